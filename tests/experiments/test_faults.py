"""Clusters that misbehave, all on loopback. But for the signals, their workers are threads of this process."""

import logging
import signal
import subprocess
import sys

import distributed
import pytest
from distributed.core import Status
from distributed.versions import get_versions

from vnembed import InputError
from vnembed.experiments import cluster, dispatch, workers
from vnembed.experiments.store import Store, failure_of
from vnembed.experiments.study import read_study
from vnembed.formats.text.notes import listening

STUDY = "instances: {substrate: 'waxman:6', arrival_rate: 1, requests: [1, 2, 3, 4]}\nmethods: ['mine.py:place']"


def store_of(folder, code="def place(request, room): pass"):
    (folder / "mine.py").write_text(code)
    (folder / "study.yaml").write_text(STUDY)
    return Store(folder / "out", read_study(folder / "study.yaml"))


def local(count, threads=1):
    return distributed.LocalCluster(
        n_workers=count,
        threads_per_worker=threads,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
        memory_limit=0,
    )


@pytest.fixture
def told(monkeypatch):
    monkeypatch.setattr(workers, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(dispatch, "_TICK", 0.05)
    with listening((notes := []).append):
        yield notes


def pause(dask, worker):
    async def paused():
        worker.status = Status.paused

    dask.sync(paused)


def test_a_paused_worker_is_named_and_its_task_goes_to_another(tmp_path, told, monkeypatch):
    store, submit, victims = store_of(tmp_path), dispatch.Dispatcher._submit, []
    with local(2) as dask:

        def pausing_first(self, job):
            if job.task and not victims:
                victims.extend(worker for worker in dask.workers.values() if worker.address == job.worker.address)
                pause(dask, victims[0])
            submit(self, job)

        monkeypatch.setattr(dispatch.Dispatcher, "_submit", pausing_first)
        cluster.run(store, scheduler=dask.scheduler_address)
        assert [failure_of(record) for _, record in store.records()] == [None] * 4
        assert len(told) == 1 and f"{victims[0].address} is paused by Dask" in told[0]

        next(store.folder.glob("tasks/*.json")).unlink()
        for worker in dask.workers.values():
            pause(dask, worker)
        with pytest.raises(InputError, match=r"no worker that can be used: .* is paused"):
            cluster.run(store, scheduler=dask.scheduler_address)


def test_only_the_task_that_kills_its_workers_fails(tmp_path, told):
    # To the scheduler, a worker whose connection breaks has died. Only one task has a fourth request.
    code = """
import threading, distributed
calls = []
def place(request, room):
    calls.append(request)
    if len(calls) == 4:
        worker, gone = distributed.get_worker(), threading.Event()
        worker.loop.add_callback(lambda: (worker.batched_stream.abort(), gone.set()))
        gone.wait()
"""
    store = store_of(tmp_path, code)
    with local(dispatch.MOST_DEATHS + 2, threads=4) as dask:
        cluster.run(store, scheduler=dask.scheduler_address)
    failures = {task.parameters["requests"]: failure_of(record) for task, record in store.records()}
    assert "3 workers died" in failures.pop(4) and failures == {1: None, 2: None, 3: None}


def with_version(package, version):
    versions = get_versions(["vnembed"])
    return versions | {"packages": versions["packages"] | {package: version}}


def test_a_scheduler_of_another_version_is_refused_in_words(tmp_path):
    with local(0) as dask:
        dask.scheduler.handlers["versions"] = lambda: with_version("distributed", "2020.1")
        dask.scheduler.handlers["identity"] = lambda: {}  # As in older versions, it takes no arguments.
        with pytest.raises(InputError, match=r"scheduler: has distributed 2020.1 \(here: "):
            cluster.run(store_of(tmp_path), scheduler=dask.scheduler_address)


@pytest.mark.parametrize(("version", "words"), [("0.9", "has vnembed 0.9"), (None, "has no vnembed")])
def test_a_worker_with_another_vnembed_gets_no_task(tmp_path, told, version, words):
    store = store_of(tmp_path)
    with local(2) as dask:
        old, good = dask.workers.values()
        old.handlers["run"] = lambda **_: {"status": "OK", "result": with_version("vnembed", version)}
        cluster.run(store, scheduler=dask.scheduler_address)
        assert (old.state.executed_count, len(list(store.records()))) == (0, 4)
        assert len(told) == 1 and f"{old.address} {words}" in told[0]

        next(store.folder.glob("tasks/*.json")).unlink()
        good.handlers["run"] = old.handlers["run"]
        with pytest.raises(InputError, match=f"no worker that can be used: .*{words}"):
            cluster.run(store, scheduler=dask.scheduler_address)


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_stops_a_study_and_keeps_what_is_finished(tmp_path, name):
    code = f"""
import os, pathlib, signal, time
calls = []
def place(request, room):
    calls.append(request)
    if len(calls) == 2:
        pid = pathlib.Path({str(tmp_path / "pid")!r})
        os.kill(int(pid.read_text()), signal.{name})
        while pid.exists():
            time.sleep(0.02)
"""
    store = store_of(tmp_path, code)
    # Under nohup the signal would be ignored.
    main = f"import signal, vnembed.cli.main as m; signal.signal(signal.{name}, signal.SIG_DFL); m.main()"
    main = f"import os, pathlib; pathlib.Path('pid').write_text(str(os.getpid())); {main}"
    with local(1) as dask:
        words = ["experiment", "study.yaml", "-o", "out", "--scheduler", dask.scheduler_address]
        result = subprocess.run([sys.executable, "-c", main, *words], cwd=tmp_path, capture_output=True, text=True)
        (tmp_path / "pid").unlink()
    assert (result.returncode, "Traceback" in result.stderr) == (130, False), result.stderr
    assert "1 of 4 tasks; the same command resumes" in result.stdout and (store.folder / "online.png").exists()
