"""What the commands say about plans that they cannot use, and about what is proven."""

import json
import shutil
from pathlib import Path

import pytest

import vnembed
from vnembed.cli.main import main

RACKS = "racks.yaml", "racks-plan.yaml"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    for name in RACKS:
        shutil.copy(Path(__file__).parents[2] / "examples" / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("vnembed.cli.main.end_as_ctrl_c", lambda: None)
    monkeypatch.setattr("vnembed.clock.compilation.watch", None)

    def command(*words):
        monkeypatch.setattr("sys.argv", ["vnembed", *words])
        try:
            code = main()
        except SystemExit as end:
            code = end.code
        return code or 0, "".join(capsys.readouterr())

    return command


def edit(change):
    tree = vnembed.read("racks.yaml").to_dict()
    change(tree)
    Path("now.json").write_text(json.dumps(tree))


@pytest.mark.parametrize("command", ["replan", "failures"])
def test_a_simulation_is_refused_only_if_requests_depart(run, command):
    plan = vnembed.read_solution("racks-plan.yaml").to_dict() | {"mode": "online"}
    Path("run.json").write_text(json.dumps(plan))
    assert run(command, "racks.yaml", "run.json")[0] == 0
    edit(lambda tree: tree["requests"][1].update(lifetime=3))
    code, said = run(command, "now.json", "run.json")
    assert code == 2 and "run.json: is the result of a simulation" in said


def test_replan_lists_what_it_took_out_and_proves_only_about_the_rest(run):
    assert "without   link a1-a2 (in-a)\n" in run("replan", *RACKS, "--without", "a1,a2")[1]
    edit(lambda tree: tree["requests"][1].update(required=True))
    racks = "--without", "rack=a", "--without", "rack=b"
    code, said = run("replan", "now.json", "racks-plan.yaml", *racks, "--report", "page.html")
    assert code == 1 and "host a1, host a2, host b1, host b2" in said and "every host that it may use is down" in said
    for text in said, Path("page.html").read_text(encoding="utf-8"):
        assert "cannot all be embedded on what is still up." in text


def test_a_proof_beside_kept_requests_says_so(run):
    nodes = [{"id": "vm", "demand": 7}]
    edit(lambda tree: tree["requests"].extend({"id": name, "required": True, "nodes": nodes} for name in "xy"))
    code, said = run("solve", "now.json", "--keep", "racks-plan.yaml")
    assert code == 1 and "cannot all be embedded beside the kept ones." in said


def test_reordered_links_lead_to_replan_and_other_faults_do_not(run):
    edit(lambda tree: tree["substrate"]["edges"].reverse())
    for command, expected in ("verify", 1), ("report", 2):
        code, said = run(command, "now.json", "racks-plan.yaml")
        assert code == expected and "`vnembed replan`" in said
    edit(lambda tree: tree["requests"][1].update(profit=1))
    code, said = run("verify", "now.json", "racks-plan.yaml")
    assert code == 1 and "replan" not in said


def test_verify_names_the_required_requests_that_a_valid_plan_lacks(run):
    edit(lambda tree: tree["requests"].append({"id": "huge", "required": True, "nodes": [{"id": "vm", "demand": 99}]}))
    run("solve", "now.json", "-o", "plan.json")
    code, said = run("verify", "now.json", "plan.json")
    assert code == 0 and "it leaves out 1 required request: huge" in said


@pytest.mark.parametrize("words", [("failures", *RACKS), ("diff", RACKS[1], RACKS[1])])
def test_only_one_form_is_printed(run, words):
    code, said = run(*words, "--json", "--csv")
    assert code == 2 and "--csv: cannot go with --json" in said
