import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

import vnembed

COMMAND = Path(sys.executable).with_name("vnembed")
RING = {
    "substrate": {
        "nodes": [{"id": name, "capacity": 4} for name in ("ams", "fra", "par")],
        "edges": [
            {"source": u, "target": v, "capacity": 9} for u, v in (("ams", "fra"), ("fra", "par"), ("par", "ams"))
        ],
    },
    "requests": [
        {
            "id": "=shop",
            "profit": 5,
            "nodes": [{"id": "web", "allowed": ["ams"]}, {"id": "db", "allowed": ["fra"]}],
            "edges": [{"source": "web", "target": "db", "demand": 2}],
        }
    ],
}


def run(*words):
    return subprocess.run([COMMAND, *words], text=True, check=False, capture_output=True)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ring.json").write_text(json.dumps(RING))
    vnembed.write(vnembed.solve(vnembed.read("ring.json")), "plan.json")


def test_a_repair_and_its_difference_in_each_form():
    result = run("replan", "ring.json", "plan.json", "--without", "fra-ams", "-o", "new.json")
    assert result.returncode == 0 and "0 nodes moved, 1 edge rerouted" in result.stdout
    assert not vnembed.verify(vnembed.read("ring.json"), vnembed.read_solution("new.json"))
    assert "ams > par > fra" in run("diff", "plan.json", "new.json").stdout
    assert json.loads(run("diff", "plan.json", "new.json", "--json").stdout)["rerouted"][0]["new"]["edges"] == [2, 1]
    rows = list(csv.reader(run("diff", "plan.json", "new.json", "--csv").stdout.splitlines()))
    assert rows[1:] == [["reroute", "'=shop", "web->db", "ams > fra", "ams > par > fra"]]


def test_a_repair_may_replace_its_plan_and_says_why_it_dropped_a_request():
    result = run("replan", "ring.json", "plan.json", "--without", "fra", "-o", "plan.json")
    assert "1 request dropped" in result.stdout and "No host fits node db" in result.stdout
    assert list(vnembed.read_solution("plan.json").rejected) == ["=shop"]


def test_an_unknown_name_leaves_the_plan_alone():
    before, result = (
        Path("plan.json").read_text(),
        run("replan", "ring.json", "plan.json", "--without", "x", "-o", "plan.json"),
    )
    assert result.returncode == 2 and result.stderr.startswith("error: --without: 'x' is no host or link")
    assert Path("plan.json").read_text() == before


def test_failures_are_ranked_by_what_cannot_be_restored():
    result = run("failures", "ring.json", "plan.json", "-o", "failures.csv")
    assert "Of 6 failures, 3 hit a request and 2 lose profit" in result.stdout
    rows = list(csv.DictReader(Path("failures.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [(row["name"], float(row["hit"]), float(row["lost"])) for row in rows[:3]] == [
        ("ams", 5, 5),
        ("fra", 5, 5),
        ("ams-fra", 5, 0),
    ]
