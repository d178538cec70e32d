"""Studies on real Dask processes, all on loopback."""

import json
import subprocess
import sys
import time

import pytest

import vnembed
from vnembed import InputError
from vnembed.experiments import cluster
from vnembed.experiments.store import Store, failure_of
from vnembed.experiments.study import read_study
from vnembed.experiments.tables import tables_of
from vnembed.experiments.work import perform, warm_up

STUDY = """
repetitions: 6
instances: {substrate: lab.json, requests: [4, 6], max_nodes: 4, erf: 4, allowed: 0.5}
methods: [{method: rounding, samples: 2}]
"""


def store_of(folder, text):
    (folder / "study.yaml").write_text(text)
    return Store(folder / "out", read_study(folder / "study.yaml"))


@pytest.fixture
def start(tmp_path):
    """Starts Dask commands in a folder that has none of the study's files."""
    processes, elsewhere = [], tmp_path / "elsewhere"
    elsewhere.mkdir()

    def started(*words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *map(str, words), *local]
        processes.append(subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL))
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.wait()


def test_a_run_outlives_a_worker_resumes_and_notices_a_lost_scheduler(tmp_path, start):
    scheduler = start("scheduler", "--port", 0, "--scheduler-file", file := tmp_path / "scheduler.json")
    workers = [start("worker", "--scheduler-file", file, "--nthreads", 1, "--no-nanny") for _ in range(2)]
    vnembed.write(vnembed.generate("waxman:8:3", requests=1, profit="demand"), tmp_path / "lab.json")
    store = store_of(tmp_path, STUDY)
    (tmp_path / "lab.json").unlink()  # Workers get its content from the client.
    while not (file.exists() and file.read_text().rstrip().endswith("}")):
        assert scheduler.poll() is None
        time.sleep(0.05)
    address, seen = json.loads(file.read_text())["address"], []

    def kill_a_worker_then_stop(now):
        seen.append(now)
        if now.done >= 2 and now.threads == 2:
            workers[0].kill()
        if now.done >= 6:
            raise KeyboardInterrupt

    with cluster.distributed.Client(address) as client:
        client.wait_for_workers(2)
    with pytest.raises(KeyboardInterrupt):
        cluster.run(store, scheduler=address, on_progress=kill_a_worker_then_stop)
    assert workers[0].wait() != 0 and seen[-1].seconds_left > 0
    early = {task.key: record for task, record in store.records()}
    assert 6 <= len(early) < 12

    cluster.run(store, scheduler=address)
    records = list(store.records())
    assert len(records) == 12 and not any(failure_of(record) for _, record in records)
    assert all(early.get(task.key, record) == record for task, record in records)
    for task, record in records:
        here = perform(task, store.study.settings, store.study.files)
        assert record["rows"][0]["earned"] == here["rows"][0]["earned"]
        assert record["vnembed"] == vnembed.__version__

    next(store.folder.glob("tasks/*.json")).unlink()
    with pytest.raises(InputError, match="scheduler: was lost"):
        cluster.run(store, scheduler=address, on_progress=lambda _: (scheduler.kill(), scheduler.wait()))
    assert len(list(store.records())) == 11


def test_on_a_local_cluster_failures_are_recorded_and_the_rest_go_on(tmp_path):
    bare = {
        "nodes": [{"id": name, "capacity": 9} for name in "ab"],
        "edges": [{"source": "a", "target": "b", "capacity": 9}],
    }
    (tmp_path / "bare.json").write_text(json.dumps({"substrate": bare}))
    store = store_of(
        tmp_path,
        "instances: {substrate: [bare.json, geant], latency: 2, requests: 3, max_nodes: 3, nrf: 0.05, erf: 50}\n"
        "methods: [{method: wine, memory_limit: [0.0001, 100]}]",
    )
    cluster.run(store, workers=1)
    tables = tables_of(store)
    assert "bare.json: latency: needs a substrate" in tables.tasks["error"][0]
    assert [status == "failed" for status in tables.results["status"]] == [True, False]
    assert "raise the limit" in tables.results["error"][0] and tables.results["earned"][1] > 0
    cluster.run(store, workers=1)
    assert tables_of(store).tasks.equals(tables.tasks)


def test_a_bad_option_of_a_method_shows_in_the_warm_up():
    with pytest.raises(InputError, match=r"methods: wine weights=cots.*did you mean 'cost'"):
        warm_up({"methods": [{"method": "wine", "weights": "cots"}]})
