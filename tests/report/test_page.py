"""What the page says, read from its HTML."""

import html
import re

import pytest

import vnembed
from vnembed.report.markup import brief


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


def test_rejections_lead_with_a_summary(case, page):
    rejected = {"big": {"reason": "no_room", "detail": "It lacks cpu on vie (99 wanted, 4 free)."}}
    assert (
        "Rejections 1 request with a profit of 15 Why Requests Profit not enough room is left 1 15 "
        "The capacity that they lack most Requests Profit cpu on vie 1 15 Each request"
    ) in words(page(*case(rejected=rejected)))


def test_rough_prices_are_no_advice(case, page):
    prices = [{"host": "vie", "resource": "cpu", "price": 2}]
    text = words(page(*case(prices=prices, stats={"rough_prices": 1})))
    assert "Rough price ram on ams 95 % 95 / 100 0 link" in text
    assert "The prices are rough" in text
    assert "Worth" not in text
    assert "rough" not in words(page(*case(prices=prices))).lower()


def test_the_keys_of_version_2(metro, page):
    text = words(page(*metro()))
    for expected in (
        "1 required request is left out: vault .",
        "Net 414 profit 900 − cost 486",
        "Gap – the bound does not apply",
        "1 of 2 requests, with 1 of 2 required",
        "vault required 5 no_host",
        "Forwarding cpu on a 50 % 4 / 8 cores 2 cpu on b 25 % 8 / 32 cores – link a->b (east) 10 % 10 / 100 Gb/s –",
        "Use of hosts 16 3 % Use of links 20 4 % Fixed cost of hosts 400 82 % Fixed cost of links 50 10 %",
        "2 of 3 hosts run a node, and 2 of 3 links carry a path.",
        "3 on and 2 off, which saves 77",
        "host a rack=007 on 300 8 host b rack=2 on 100 8 link a – b (east) on 50 10 "
        "host c off 70 0 link b – c (#2) off",
        "shop lb → db 5.5 / 11 ms 50 %",
    ):
        assert expected in text


def test_a_loss_is_drawn_below_zero(case, page):
    history = [{"seconds": 1, "profit": 40, "cost": 117, "bound": -70, "gap": None}]
    markup = page(*case(objective="net", bound=-70, history=history, seconds=2))
    levels = {int(text): float(y) for y, text in re.findall(r'M64,([\d.]+)H.*\n.*"end">(-?\d+)<', markup)}
    _, net = re.findall(r'class="line" d="M\d+,([\d.]+)', markup)
    assert float(net) == pytest.approx(levels[0] + (levels[-80] - levels[0]) * 77 / 80, abs=0.1)
    assert "Net -77 profit 40 − cost 117 Bound -70 nothing that fits nets more Gap 9.09 %" in words(markup)


def test_forwarding_without_capacity_is_an_overload(page):
    request = {"id": "r", "nodes": [{"id": "u"}, {"id": "v"}], "edges": [{"source": "u", "target": "v", "demand": 2}]}
    instance = vnembed.Instance.from_dict(
        {"substrate": {"nodes": [{"id": "h", "forwarding": 1}]}, "requests": [request]}
    )
    path = {"source": "u", "target": "v", "nodes": ["h"], "edges": []}
    embedding = {"cost": 2, "hosts": {"u": "h", "v": "h"}, "paths": [path]}
    text = words(page(instance, {"profit": 2, "cost": 2, "embeddings": {"r": embedding}}))
    assert "The worst has a load, and a capacity of 0." in text
    assert "cpu on h – 2 / 0" in text
