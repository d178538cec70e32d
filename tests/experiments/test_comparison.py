"""Online studies, own methods, objectives and the comparison of methods, without a cluster."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

import vnembed
from vnembed import InputError
from vnembed.cli.main import build
from vnembed.experiments.comparison import curves, paired
from vnembed.experiments.intervals import t_quantile
from vnembed.experiments.own_code import check_own_methods
from vnembed.experiments.publish import publish
from vnembed.experiments.store import Store, failure_of, holds_offline_results
from vnembed.experiments.study import Study, read_study
from vnembed.experiments.work import files_for, perform
from vnembed.formats.text.notes import listening

SAMPLES = Path(__file__).parents[1] / "samples"
TRACES = "instances: {substrate: 'waxman:8', arrival_rate: [0.1, 0.5], requests: 5, max_nodes: 3}\n"
MINE = """
calls = []
def place(request, room, most=9):
    calls.append(request.id)
    if len(calls) > 5 or most < 0:
        raise KeyError(most)
    return dict(zip(request.index, room.hosts)) if len(calls) <= most else None
def plan(instance):
    return {}
"""


def study_of(folder, text):
    (folder / "mine.py").write_text(MINE)
    (folder / "study.yaml").write_text(text)
    return read_study(folder / "study.yaml")


def filled(store):
    with store.claimed():
        for task in store.tasks:
            store.save(task, perform(task, store.study.settings, files_for(task, store.study)))
    return store


def draw(folder):
    words = ["experiment", str(folder / "study.yaml"), "-o", str(folder / "results"), "--draw-only", "--json"]
    return CliRunner().invoke(build(), words, catch_exceptions=False)


def test_an_online_study_simulates_and_a_failure_stays_with_its_method(tmp_path):
    study = study_of(tmp_path, TRACES + "methods: [grc, {method: 'mine.py:place', most: [1, -1]}]")
    store = filled(Store(tmp_path / "results", study))
    for task, record in store.records():
        grc, first, failed = record["rows"]
        run = vnembed.simulate(vnembed.generate(**task.parameters, seed=record["draw_seed"]), method="grc")
        assert (grc["revenue"], grc["acceptance"]) == (run.profit, run.stats["acceptance"])
        assert first["status"] == "finished" and first["embedded"] <= 1
        assert "KeyError: -1" in failure_of(record) and "raise KeyError(most)" in failed["traceback"]
    result = draw(tmp_path)
    assert result.exit_code == 1 and 'File "mine.py", line 6, in place' in result.stderr
    (tmp_path / "mine.py").write_text(MINE + "# Changed.\n")
    with pytest.raises(InputError, match=r"differs in files \(mine.py\)"):
        draw(tmp_path)


def test_an_objective_reaches_every_method_and_bounds_an_own_one(tmp_path):
    (tmp_path / "in.json").write_text(
        json.dumps(
            {
                "substrate": {"nodes": [{"id": "a", "capacity": 9}]},
                "requests": [{"id": p, "profit": p, "nodes": [{"id": "v", "demand": 3}]} for p in (2, 7)],
            }
        )
    )
    text = "instances: {file: in.json}\nobjective: net\nmethods: [search, 'mine.py:plan']\nfigure: {x: file, y: gap}"
    store = filled(Store(tmp_path / "results", study_of(tmp_path, text)))
    ours, own = next(store.records())[1]["rows"]
    assert (ours["net"], ours["embedded"], own["net"], own["bound"]) == (4, 1, 0, pytest.approx(4))
    assert [(row["result"], row["wins"]) for row in publish(store)["comparison"]] == [("net", 1), ("gap", 1)]
    assert (store.folder / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_a_stored_trace_study_of_release_1_0_resumes_offline(tmp_path):
    shutil.copytree(SAMPLES / "study-v1-trace", tmp_path, dirs_exist_ok=True)
    assert read_study(tmp_path / "study.yaml").online
    with listening((told := []).append):
        study = read_study(tmp_path / "study.yaml", holds_offline_results(tmp_path / "results"))
    assert "ignores arrivals" in told[0]
    task, stored = next(Store(tmp_path / "results", study).records())
    again = perform(task, study.settings, {})["rows"][0]
    assert (again["method"], again["earned"]) == ("search", stored["rows"][0]["earned"])


def test_the_frozen_online_sample_opens_and_is_drawn(tmp_path):
    shutil.copytree(SAMPLES / "study-v1-online", tmp_path, dirs_exist_ok=True)
    summary = json.loads(draw(tmp_path).stdout)
    assert (summary["done"], summary["planned"], summary["comparison"][0]["count"]) == (4, 4, 4)
    points = pl.read_csv(tmp_path / "results" / "online.csv")
    assert len(points) == 4 * 2 * 2 and points["low"].null_count() == 0
    assert (tmp_path / "results" / "online.pdf").read_bytes().startswith(b"%PDF")


def test_a_trace_with_offline_methods_still_runs_offline(tmp_path):
    assert not study_of(tmp_path, TRACES + "methods: [wine, 'mine.py:plan']").online
    assert study_of(tmp_path, TRACES + "methods: ['mine.py:place']").online


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRACES + "methods: [beam, wine]", r"methods\[1\].method: wine is an offline method"),
        (TRACES + "methods: [{method: beam, time_limit: 1}]", "time_limit: unknown key"),
        (TRACES + "methods: [beam]\nobjective: net", "objective: is only for an offline study"),
        (TRACES + "methods: [{method: 'mine.py:place', cost: 1}]", "cost: is the name of another column"),
        (TRACES + "methods: [{method: 'mine.py:place', mots: 1}]", "did you mean 'most'"),
        (TRACES + "methods: ['mine.py:plan']", r"cannot be called as plan\(request, room\)"),
        (TRACES + "methods: ['other.py:place']", "other.py: .*cannot be read"),
        (TRACES + "methods: ['no_such.module:place']", "no module"),
        (TRACES + "methods: [[1]]", "expected a table"),
        (TRACES + "figure: {x: erf, y: revenue}", "figure.x: 'erf' is not one of"),
        (TRACES + "figure: {x: requests, y: revnue}", "figure.y: .*did you mean 'revenue'"),
        (TRACES + "figure: {x: requests}", "figure.y: is required"),
        ("instances: {}\nmethods: [grc]", "needs 'arrival_rate' or 'file'"),
        ("instances: {}\nmethods: [wine]\nobjective: cost", "wine can only seek profit"),
    ],
)
def test_a_bad_study_is_refused_before_it_runs(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        study = study_of(tmp_path, text)
        check_own_methods(study.settings, study.files)


def test_a_worker_with_another_copy_of_a_module_does_not_run_it(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "declining.py").write_text("def place(request, room): pass")
    store = Store(tmp_path / "results", study_of(tmp_path, TRACES + "methods: ['declining:place']"))
    assert not failure_of(perform(store.tasks[0], store.study.settings, store.study.files))
    assert "another version" in failure_of(perform(store.tasks[0], store.study.settings, {"declining": b"newer"}))


def test_quantiles_are_those_of_the_tables():
    table = {1: 12.7062, 2: 4.3027, 5: 2.5706, 10: 2.2281, 30: 2.0423, 1000: 1.9623, 1001: 1.9623}
    assert {freedom: round(t_quantile(freedom), 4) for freedom in table} == table


def test_comparisons_worked_out_by_hand():
    methods = [{"method": "search", "time_limit": 1}, {"method": "search", "time_limit": 2}, {"method": "milp"}]
    study = Study({"instances": {"erf": [1]}, "methods": methods, "objective": "cost"}, {})
    costs = {"search time_limit=1": (10, 20, 30, 5), "search time_limit=2": (9, 20, 25, 50), "milp": (7, 8, 9, 8)}
    results = pl.DataFrame(
        {"variant": variant, "erf": 1, "draw_seed": at, "seed": seed, "cost": cost + seed, "missing": int(cost == 5)}
        for variant, own in costs.items()
        for at, cost in enumerate(own)
        for seed in (-1, 1)
    )
    first = paired(results, study).row(0, named=True)
    assert [first[key] for key in ("count", "wins", "ties", "losses", "mean_difference")] == [3, 0, 1, 2, 2]
    assert (first["low"], first["high"]) == pytest.approx((2 - 6.5724, 2 + 6.5724), abs=1e-3)
    points = curves(results, study, "time_limit", "cost").select("method", "time_limit", "count", "mean").rows()
    assert points == [("search", 1, 3, 20), ("search", 2, 4, 26), ("milp", None, 4, 8)]
