"""What the page says, read from its HTML."""

import html
import re

import pytest

import vnembed
from vnembed.report.markup import brief


@pytest.fixture
def page(tmp_path):
    def write(instance, solution):
        vnembed.write_report(instance, solution, tmp_path / "page.html")
        return (tmp_path / "page.html").read_text("utf-8")

    return write


def words(markup):
    return " ".join(html.unescape(re.sub(r"(?s)<(style|script).*?</\1>|<[^>]*>", " ", markup)).split())


def test_figures_bottlenecks_and_rejections(case, page):
    prices = [{"host": "vie", "resource": "cpu", "price": 2}, {"edge": 0, "source": "ams", "price": 1.75}]
    text = words(page(*case(prices=prices, inexact=["web"], stats={"alpha": 0.25})))
    for expected in (
        "Profit 40 at a cost of 117 Bound 50",
        "Gap 20.00 %",
        "Accepted 50.0 % 1 of 2 requests",
        "link ams->fra (#0) 80 % 8 / 10 1.75 0.175 cpu on vie 50 % 4 / 8 2 0.16 ram on ams 95 % 95 / 100 0 0",
        "big 15 too_large No host has 99 cpu.",
        "may loosen the bound: web.",
        "alpha 0.25",
    ):
        assert expected in text
    assert "exceeds" not in text


def test_an_overload_is_told_and_voids_the_gap(case, page):
    text = words(page(*case(capacity=6.4, method="approximation", bound=30)))
    assert "This solution exceeds 1 capacity" in text
    assert "Used link ams->fra (#0) 125 % 8 / 6.4" in text
    assert "Gap – the bound does not apply" in text
    assert "false" not in text


def test_a_short_overload_counts_in_a_simulation(case, page):
    assert "The worst carries 125.0 % of its limit" in words(page(*case(capacity=6.4, mode="online")))


def test_a_false_bound_is_not_passed_on_as_proof(case, page):
    text = words(page(*case(bound=30)))
    assert "The stated bound is false" in text
    assert "Gap –" in text


def test_a_cost_has_no_gap_while_requests_are_missing(case, page):
    text = words(page(*case(objective="cost", bound=200)))
    assert "Cost 117 for a profit of 40 Bound 200 nothing that fits costs less Gap –" in text


def test_progress_is_drawn_to_scale(case, page):
    history = [
        {"seconds": 0, "profit": 0, "cost": 0, "bound": None, "gap": None},
        {"seconds": 1, "profit": 40, "cost": 117, "bound": 50, "gap": 0.2},
    ]
    markup = page(*case(history=history, seconds=2))
    levels = {text: float(y) for y, text in re.findall(r'M64,([\d.]+)H.*\n.*"end">(\d+)<', markup)}
    bound, profit = re.findall(r'class="line" d="([^"]*)"', markup)
    assert [float(y) for y in re.findall(r"V([\d.]+)", profit)] == [levels["0"], levels["40"]]
    assert [float(y) for y in re.findall(r"V([\d.]+)", bound)] == [levels["50"]]


def test_a_simulation_shows_acceptance_and_utilisation(case, page):
    markup = page(*case(mode="online", bound=None))
    assert markup.count('class="line"') == 3
    assert "Host utilisation 24 % on average; peak 95 %" in words(markup)
    assert "Bound" not in words(markup)


@pytest.mark.parametrize("mode", ["offline", "online"])
def test_nothing_to_show(page, mode):
    instance = vnembed.Instance.from_dict({"substrate": {"nodes": []}})
    text = words(page(instance, {"mode": mode, "profit": 0, "cost": 0, "embeddings": {}}))
    assert "Accepted – 0 of 0 requests" in text
    assert "No capacity is in use." in text


def test_large_figures_are_shortened_to_fit():
    told = [" ".join(brief(value).split()) for value in (999_999, 1e6, 170_561_807_000, 2e20)]
    assert told == ["999,999", "1 M", "170.56 G", "2e+20"]
