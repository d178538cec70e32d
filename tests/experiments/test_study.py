"""Study files, their plans, their folders and their summaries, without a cluster."""

import importlib.util
import itertools
import json
import shutil
from collections import Counter
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

from vnembed import InputError
from vnembed.cli.main import build
from vnembed.experiments.plan import tasks_of
from vnembed.experiments.store import Store
from vnembed.experiments.study import read_study
from vnembed.experiments.summary import summary_of
from vnembed.experiments.tables import Tables

STUDIES = Path(__file__).parents[2] / "examples" / "studies"
SAMPLE = Path(__file__).parents[1] / "samples" / "study-v1"


def run(*words):
    return CliRunner().invoke(build(), ["experiment", *map(str, words)], catch_exceptions=False)


@pytest.fixture
def sample(tmp_path):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    return tmp_path / "study.yaml", tmp_path / "results"


def test_the_papers_studies_have_its_size():
    settings = {path.stem: read_study(path).settings for path in STUDIES.glob("*.yaml")}
    assert len(tasks_of(settings["quality"])) == len(tasks_of(settings["runtime"])) == 6000
    assert Counter(options["method"] for options in settings["quality"]["methods"]) == {
        "wine": 4,
        "rounding": 6,
        "search": 1,
    }
    assert len(tasks_of(settings["treewidth"])) * len(settings["treewidth"]["graphs"]["probability"]) == 41 * 91 * 1200


def test_every_beginning_of_a_plan_is_balanced():
    tasks = tasks_of(read_study(STUDIES / "quality.yaml").settings)
    assert len({task.key for task in tasks}) == len({task.draw_seed(0) for task in tasks}) == len(tasks)
    for size, axes in ((20, 2), (80, 3), (400, 4)):
        for start in range(0, 800, size):
            assert len({tuple(task.parameters.values())[:axes] for task in tasks[start : start + size]}) == size
    for axis in ("treewidth", "nrf"):
        counts = Counter(task.parameters[axis] for task in tasks[:80]).values()
        assert max(counts) - min(counts) <= 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1]", "expected a table"),
        ("seed: 1", "nothing to do"),
        ("version: 2\ninstances: {}", "version 2 is newer"),
        ("instances: {request: 5}", "instances.request: unknown key; did you mean 'requests'"),
        ("instances: {erf: [1, 0]}", "instances.erf: must be above 0"),
        ("instances: {erf: [1, 1.0]}", "instances.erf: has a value twice"),
        ("instances: {erf: []}", "has no values"),
        ("instances: {erf: [[1]]}", "expected a number"),
        ("instances: {requests: {from: 1}}", "needs 'from' and 'to'"),
        ("instances: {requests: {from: 1, to: 1e12}}", "limit"),
        ("instances: {file: none.json}", "none.json"),
        ("instances: {file: a.json, erf: 1}", "cannot stand beside"),
        ("instances: {substrate: 'fat-tree:3'}", "K even"),
        ("instances: {}\nmethods: [serch]", r"methods\[0\].method: .*did you mean 'search'"),
        ("instances: {}\nmethods: [{method: wine, threads: 2}]", "threads: unknown key"),
        ("instances: {}\nmethods: [wine, wine]", "repeats"),
        ("graphs: {nodes: 5}", "graphs.probability: is required"),
        ("graphs: {nodes: 5, probability: 2}", "at most 1"),
        ("graphs: {nodes: 5, probability: 1}\nrepetitions: 2", "repetitions: applies to 'instances'"),
    ],
)
def test_a_bad_study_is_refused_with_its_place(text, message, tmp_path):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_study(tmp_path / "s.yaml")


def test_the_frozen_sample_opens_and_is_drawn(sample):
    study, folder = sample
    summary = json.loads(run(study, "-o", folder, "--draw-only", "--json").stdout)
    assert (summary["done"], summary["planned"], summary["failed"]) == (4, 4, 0)
    stored = [json.loads(file.read_text()) for file in folder.glob("tasks/instances-*.json")]
    results = pl.read_parquet(folder / "results.parquet")
    assert sorted(results["earned"]) == sorted(row["earned"] for record in stored for row in record["rows"])
    assert pl.read_csv(folder / "results.csv")["earned"].to_list() == results["earned"].to_list()
    for name in ("treewidth", "quality", "runtime"):
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_a_folder_takes_only_its_own_study(sample):
    study, folder = sample
    with pytest.raises(InputError, match="holds files, but no study"):
        Store(study.parent, read_study(study))
    study.write_text(study.read_text() + "# A comment changes nothing.\n")
    with Store(folder, read_study(study)).claimed(), pytest.raises(InputError, match="in use by another run"):
        run(study, "-o", folder)
    study.write_text(study.read_text() + "seed: 7\n")
    with pytest.raises(InputError, match="differs in seed"):
        run(study, "-o", folder)


@pytest.mark.parametrize(("text", "message"), [('{"version": 1, "ro', "is damaged"), ('{"version": 2}', "is newer")])
def test_an_unreadable_task_is_named(sample, text, message):
    study, folder = sample
    (file := next(folder.glob("tasks/*.json"))).write_text(text)
    with pytest.raises(InputError, match=f"{file.name}.*{message}"):
        run(study, "-o", folder, "--draw-only")


def test_without_the_extra_it_says_what_to_install(sample, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "polars" else find(name))
    with pytest.raises(InputError, match=r"polars: .* pip install '\.\[experiments\]'"):
        run(sample[0], "-o", sample[1])


def test_the_summary_of_figures_worked_out_by_hand():
    variants = [("wine", None, None), *itertools.product(["rounding"], "RA", [False]), ("rounding", "A", True)]
    profits = {("a", 0.5): (120, 60, 80, 100), ("b", 1): (100, 110, 100, 140), ("c", 1): (160, 120, 140, 160)}
    rows = [
        {"task": task, "erf": float(erf), "requests": 80, "method": method, "order": order, "recompute": recompute}
        | {"variant": f"{method}{order}{recompute}", "earned": earned, "mean_earned": earned / 2, "lp_bound": 200}
        | {"seconds": 1.0, "cpu_seconds": 1.0}
        for (task, erf), own in profits.items()
        for (method, order, recompute), earned in zip(variants, own, strict=True)
    ]
    summary = summary_of(Tables(pl.DataFrame(), pl.DataFrame(rows), pl.DataFrame()), 3)
    assert summary["cells"] == [
        {"erf": 0.5, "requests": 80, "wine": 60, "rounding": 50, "count": 1},
        {"erf": 1, "requests": 80, "wine": 65, "rounding": 75, "count": 2},
    ]
    assert [variant["median_best"] for variant in summary["variants"]] == [60, 55, 50, 70]
    claims = summary["claims"]
    assert claims["recomputation_against_none"]["mean_gain_points"] == pytest.approx((10 + 15 + 10) / 3, 1e-4)
    assert claims["A_against_R_without_recomputation"]["wins_percent"] == pytest.approx(200 / 3, 1e-4)
    assert "A_against_R_with_recomputation" not in claims
    assert claims["rounding_against_wine"]["erf_under_1"]["losses_percent"] == 100
    assert claims["rounding_against_wine"]["erf_from_1"] == {
        "count": 2,
        "mean_gain_percent": 20,
        "wins_percent": 50,
        "losses_percent": 0,
        "gain_over_30_percent": 50,
    }
