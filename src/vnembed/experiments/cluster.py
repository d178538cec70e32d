"""Running a study on Dask. Only this process writes, so the cluster needs no shared files."""

import asyncio
import contextlib
import logging
import signal
import warnings
from collections.abc import Callable, Iterator
from multiprocessing import resource_tracker
from typing import Any

import dask
import distributed
from distributed.versions import VersionMismatchWarning

from vnembed.clock import Clock
from vnembed.experiments.dispatch import Dispatcher, Standing
from vnembed.experiments.own_code import check_own_methods
from vnembed.experiments.store import Store, failure_of
from vnembed.experiments.study import tell
from vnembed.experiments.work import described, package_version
from vnembed.experiments.workers import DASK_PACKAGES, differences
from vnembed.formats.text.notes import listed
from vnembed.model import arguments
from vnembed.model.errors import InputError

_CONNECT_SECONDS = 10
# Ctrl-C and a hang-up reach the whole process group. They are for this process, which then ends its workers.
_IGNORE_SIGNALS = """import signal
for name in {"SIGINT", "SIGHUP"} & set(dir(signal)):
    signal.signal(getattr(signal, name), signal.SIG_IGN)
"""
_LOCAL_CONFIG = {
    # Dask's profilers and monitors would take a few percent of a core from the timed methods.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    # A pause frees nothing, as workers hold no results. One that outgrows its limit is still replaced.
    "distributed.worker.memory.pause": False,
}


def run(
    store: Store,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    time_limit: float | None = None,
    retry: bool = False,
    on_progress: Callable[[Standing], None] = lambda _: None,
) -> None:
    """Do the tasks that the store lacks, and with `retry` those that failed. After `time_limit`, drop the rest."""
    if scheduler and workers is not None:
        raise InputError("is for a local cluster, so it cannot go with a scheduler", "workers")
    count = arguments.thread_count(None if workers is None else arguments.whole(workers, "workers", 1))
    clock = Clock(arguments.seconds(time_limit))
    check_own_methods(store.study.settings, store.study.files)
    with store.claimed():
        stored = {task.key: (bool(failure_of(record)), record.get("vnembed")) for task, record in store.records()}
        kept = {key: bad for key, (bad, _) in stored.items() if not (bad and retry)}
        if waiting := [task for task in store.tasks if task.key not in kept]:
            if others := sorted({str(stored[key][1]) for key in kept} - {package_version()}):
                tell(
                    f"the stored tasks are from vnembed {listed(others)}, and the rest will be from {package_version()}"
                )
            with _client(scheduler, min(count, len(waiting))) as client:
                Dispatcher(client, store, waiting, sum(kept.values()), clock, on_progress).run()


@contextlib.contextmanager
def _client(scheduler: str | None, workers: int) -> Iterator[distributed.Client]:
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(_LOCAL_CONFIG))
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", VersionMismatchWarning)  # The versions that matter are compared one by one.
        if not scheduler:
            _start_resource_tracker()
        target = scheduler or stack.enter_context(
            distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",  # Dask serves health checks even without a dashboard.
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
                preload=[_IGNORE_SIGNALS],
            )
        )
        with _reaching():
            different = scheduler and differences(asyncio.run(_versions_of(scheduler)), DASK_PACKAGES)
        if different:
            raise InputError(f"has {different}; install the same versions on both", "scheduler")
        with _reaching():
            client = stack.enter_context(distributed.Client(target, timeout=_CONNECT_SECONDS))
        yield client


def _start_resource_tracker() -> None:
    """Python's helper process for the workers' locks would die of a hang-up, and its successor print tracebacks."""
    if hasattr(signal, "pthread_sigmask"):
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
        try:
            resource_tracker.ensure_running()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextlib.contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be reached: {str(error) or 'it does not answer'}", "scheduler") from None
    except Exception as error:
        raise InputError(f"is no Dask scheduler that this one can use. {described(error)}", "scheduler") from None


async def _versions_of(scheduler: str) -> dict[str, Any]:
    """Asked without a client, since a client cannot even connect to a scheduler of some other versions."""
    connection = distributed.Security().get_connection_args("client")
    async with distributed.rpc(scheduler, timeout=_CONNECT_SECONDS, connection_args=connection) as remote:
        return await asyncio.wait_for(remote.versions(), 2 * _CONNECT_SECONDS)
