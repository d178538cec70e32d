"""Reports of changes, of failures and of several solutions, from the commands that write them."""

import dataclasses
import html
import re
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from typer.testing import CliRunner

import vnembed
from vnembed.cli.main import build

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(autouse=True)
def files(ring, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for part, name in zip(ring, ("ring.json", "old.json", "new.json"), strict=True):
        vnembed.write(part, name)
    foreign = {name: {"cost": 0, "hosts": {"n": name}} for name in "xyz"}
    vnembed.write(vnembed.Solution.from_dict({"profit": 0, "cost": 0, "embeddings": foreign}), "foreign.json")


def run(line):
    result = CliRunner().invoke(build(), line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def cells(name, section):
    """The rows of a section's table, each as its words."""
    markup = re.search(rf'(?s)<section id="{section}".*?</section>', Path(name).read_text("utf-8"))[0]
    rows = re.findall("(?s)<tr.*?</tr>", markup)
    return [" ".join(html.unescape(re.sub("<[^>]*>", " ", row)).split()) for row in rows]


def classes(name):
    """What the legend calls the colour of each host and link, by the first line of its tooltip."""
    root = ElementTree.parse(name).getroot()
    legend = list(root.find(f"{SVG}g[@class='legend']"))
    names = {part.get("fill"): legend[at + 1].text for at, part in enumerate(legend) if part.tag == f"{SVG}rect"}
    hosts = {host[0].text: host.get("fill") for host in root.iter(f"{SVG}circle")}
    links = {link[0].text: link[1].get("stroke") for link in root.find(f"{SVG}g[@class='links']")}
    return {text.splitlines()[0]: names[colour] for text, colour in (hosts | links).items()}


def test_the_changes_from_a_previous_plan():
    run("report ring.json new.json --previous old.json -o a.html -o a.svg -o a.xlsx")
    assert cells("a.html", "changes")[1:] == [
        "drop job It is full.",
        "move web app b d",
        "reroute web in->app a > b a > d",
    ]
    assert "0 requests added, 1 dropped, 1 node moved and 1 edge rerouted" in Path("a.html").read_text("utf-8")
    assert {name: kind for name, kind in classes("a.svg").items() if kind != "unchanged"} == {
        "b": "loses",
        "d": "gains and loses",
        "link a – b (#0)": "loses",
        "link d – a (#3)": "gains",
    }
    assert list(openpyxl.load_workbook("a.xlsx")["changes"].values)[2] == ("move", "web", "app", "b", "d")


def test_the_previous_plan_may_be_of_another_state(ring):
    instance, old, new = ring
    substrate = dataclasses.replace(instance.substrate, edges=instance.substrate.edges[:0:-1])
    today = vnembed.Instance(substrate, instance.requests[:1])
    tree = new.to_dict() | {"rejected": {}}
    tree["embeddings"]["web"]["paths"][0]["edges"] = [0]
    for name in "a.html", "a.svg":
        vnembed.write_report(today, tree, name, previous=old.to_dict())
    assert cells("a.html", "changes")[1] == "drop job It is no longer in the instance."
    links = {name: kind for name, kind in classes("a.svg").items() if name.startswith("link")}
    assert links == {"link d – a (#0)": "gains", "link c – d (#1)": "unchanged", "link b – c (#2)": "unchanged"}


def test_replan_marks_what_is_down():
    run("replan ring.json old.json --without b --threads 1 --time-limit 1 -o old.json --report a.svg")
    assert [classes("a.svg")[host] for host in "abcd"] == ["gains", "down", "unchanged", "gains and loses"]


def test_failures_colour_the_network():
    run("failures ring.json old.json --iterations 20 --threads 1 --report a.svg")
    assert {name: kind for name, kind in classes("a.svg").items() if kind != "hits nothing"} == {
        "a": "loses ≤ 30",
        "b": "all restored",
        "d": "all restored",
        "link a – b (#0)": "all restored",
    }


def test_failures_by_label_of_a_plan_for_an_earlier_state(ring):
    instance = ring[0]
    substrate = dataclasses.replace(instance.substrate, edges=instance.substrate.edges[::-1])
    newcomer = dataclasses.replace(instance.requests[1], id="late")
    vnembed.write(vnembed.Instance(substrate, (newcomer, *instance.requests)), "ring.json")
    run("failures ring.json old.json --by site --iterations 20 --threads 1 --report a.html")
    worst, other = cells("a.html", "failures")[1:]
    assert re.fullmatch(r"site x 1 30 0 30 \d+ web", worst)
    assert other == "site y 1 2 0 0 0"
    assert cells("a.html", "rejections")[-1] == "late 2 not_reached The plan was made before this request was added."


def test_solutions_side_by_side():
    assert run("report ring.json old.json new.json") == "Wrote the page to comparison.html\n"
    figures, markup = cells("comparison.html", "figures"), Path("comparison.html").read_text("utf-8")
    assert {"old new", "Profit 32 30", "Acceptance 100.0 % 50.0 %", "Nodes moved from the first – 1"} <= set(figures)
    assert re.findall(r'best">(\d+)', markup) == ["32"]
    assert markup.count('class="substrate"') == 2
    assert cells("comparison.html", "disputed")[1:] == ["job 2 embedded rejected"]


def test_solutions_with_one_stem_go_by_their_paths(ring):
    Path("run").mkdir()
    vnembed.write(ring[2], "run/old.json")
    run("report ring.json old.json run/old.json -o a.xlsx")
    assert list(openpyxl.load_workbook("a.xlsx")["requests"].values) == [
        ("request", "profit", "old.json", str(Path("run/old.json"))),
        ("web", 30, "embedded", "embedded"),
        ("job", 2, "embedded", "rejected"),
    ]


def test_a_solution_that_does_not_fit_is_not_the_best(ring):
    tree = ring[1].to_dict()
    tree["embeddings"]["job"]["hosts"]["n"] = "b"
    vnembed.write(vnembed.Solution.from_dict(tree), "<i>.json")
    run("report ring.json <i>.json new.json")
    markup = Path("comparison.html").read_text("utf-8")
    assert re.findall(r'best">(\d+)', markup) == ["30"]
    assert "<b>&lt;i&gt;</b> exceeds a capacity" in markup
    assert "<i>" not in markup


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("report ring.json new.json --previous foreign.json", "^foreign.json: is a solution of another instance"),
        ("report ring.json new.json foreign.json", "^foreign.json: the solution does not match"),
        ("report ring.json new.json new.json", "^new.json: is named twice"),
        ("report ring.json new.json old.json --previous old.json", "^--previous: goes with one solution"),
        ("report ring.json new.json old.json -o a.html -o a.csv", "^a.csv: .* must end in .html or .xlsx"),
        ("failures ring.json old.json --report a.pdf", "^a.pdf: the name of a report must end in"),
        ("failures ring.json old.json -o a.csv --report a.csv", "^a.csv: is named by both"),
        ("replan ring.json old.json -o a.xlsx", "^a.xlsx: a solution is JSON or YAML"),
    ],
)
def test_bad_usage_writes_nothing(line, message):
    before = set(Path().iterdir())
    with pytest.raises(vnembed.InputError, match=message):
        run(line)
    assert set(Path().iterdir()) == before
