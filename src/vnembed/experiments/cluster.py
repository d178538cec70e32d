"""Running tasks on Dask. Only this process writes, so the cluster needs no shared files."""

import concurrent.futures
import contextlib
import logging
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import dask
import distributed

from vnembed.clock import Clock
from vnembed.experiments.plan import Task
from vnembed.experiments.store import Store, failure_of
from vnembed.experiments.work import described, perform, record_of, warm_up
from vnembed.model import arguments
from vnembed.model.errors import InputError

_TICK = 0.5
_QUEUED_PER_THREAD = 2  # Enough to keep a thread busy, and few enough that tasks finish in about the plan's order.
_CONNECT_SECONDS = 10
# Ctrl-C reaches the whole process group, and each worker would answer it with a traceback.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
_LOST = (OSError, concurrent.futures.CancelledError)


class Standing(NamedTuple):
    done: int
    failed: int
    total: int
    threads: int
    seconds_left: float | None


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
    with store.claimed():
        failed = {task.key: bool(failure_of(record)) for task, record in store.records()}
        kept = {key: bad for key, bad in failed.items() if not (bad and retry)}
        if waiting := deque(task for task in store.tasks if task.key not in kept):
            with _client(scheduler, min(count, len(waiting))) as client:
                _Dispatcher(client, store, waiting, sum(kept.values()), clock, on_progress).run()


@contextlib.contextmanager
def _client(scheduler: str | None, workers: int) -> Iterator[distributed.Client]:
    with contextlib.ExitStack() as stack:
        # Dask's profilers and monitors would take a few percent of a core from the timed methods.
        quiet = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"}
        stack.enter_context(dask.config.set(quiet))
        target = scheduler or stack.enter_context(
            distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",  # Dask serves health checks even without a dashboard.
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
                preload=[_IGNORE_CTRL_C],
            )
        )
        try:
            client = stack.enter_context(distributed.Client(target, timeout=_CONNECT_SECONDS))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be reached: {error}", "scheduler") from None
        yield client


class _Dispatcher:
    def __init__(
        self,
        client: distributed.Client,
        store: Store,
        waiting: deque[Task],
        failed: int,
        clock: Clock,
        on_progress: Callable[[Standing], None],
    ) -> None:
        self.client, self.store, self.waiting, self.clock, self.on_progress = client, store, waiting, clock, on_progress
        self.settings, self.failed = store.study.settings, failed
        self.running: dict[distributed.Future, Task] = {}
        self.seconds: dict[str, list[float]] = {task.kind: [] for task in waiting}
        self.left = {kind: sum(task.kind == kind for task in waiting) for kind in self.seconds}
        self.threads = 0

    def run(self) -> None:
        self._warm_up()
        while (self.waiting or self.running) and not self.clock.expired:
            self._survey()
            while self.waiting and len(self.running) < _QUEUED_PER_THREAD * max(1, self.threads):
                self._submit(self.waiting.popleft())
            for future in self._finished(list(self.running)):
                self._collect(future)

    def _warm_up(self) -> None:
        """One worker on each machine compiles first. The others there then read its cache."""
        while not (workers := self._survey()) and not self.clock.expired:
            with contextlib.suppress(TimeoutError):
                self.client.wait_for_workers(1, timeout=_TICK)
        firsts = {distributed.comm.get_address_host(address): address for address in workers}
        futures = [
            self.client.submit(warm_up, self.settings, workers=[address], allow_other_workers=True, pure=False)
            for address in firsts.values()
        ]
        while futures and not self.clock.expired:
            self._survey()
            for future in self._finished(futures):
                futures.remove(future)
                try:
                    future.result()
                except InputError:
                    raise
                except Exception as error:
                    cause = f"a worker cannot run the study; each needs vnembed[experiments]. {described(error)}"
                    raise InputError(cause) from None

    def _survey(self) -> list[str]:
        """Count the threads, tell the caller how things stand, and return the workers' addresses."""
        with self._connected():
            threads = self.client.nthreads()
        self.threads, total, estimate = sum(threads.values()), len(self.store.tasks), None
        if self.threads and all(self.seconds[kind] for kind, left in self.left.items() if left):
            work = (self.left[kind] * sum(spent) / len(spent) for kind, spent in self.seconds.items() if spent)
            estimate = sum(work) / self.threads
        self.on_progress(Standing(total - sum(self.left.values()), self.failed, total, self.threads, estimate))
        return list(threads)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        with contextlib.suppress(*_LOST):
            if self.client.status == "running":
                yield
                return
        raise InputError("was lost; finished tasks are stored, and the same command resumes", "scheduler")

    def _submit(self, task: Task) -> None:
        files = {name: data for name, data in self.store.study.files.items() if name in task.parameters.values()}
        future = self.client.submit(perform, task, self.settings, files, priority=len(self.waiting), pure=False)
        self.running[future] = task

    def _finished(self, futures: list[distributed.Future]) -> list[distributed.Future]:
        with contextlib.suppress(TimeoutError, *_LOST):
            distributed.wait(futures, timeout=_TICK, return_when="FIRST_COMPLETED")
        # A result that was lost with its worker is "done" to Dask, but is being computed again.
        return [future for future in futures if future.status in ("finished", "error", "cancelled")]

    def _collect(self, future: distributed.Future) -> None:
        task = self.running[future]
        if future.status == "error":  # The task has killed its workers, or one of them cannot run vnembed.
            record = record_of(task, self.settings, error=described(future.exception()))
        else:
            with self._connected():
                record = future.result()
        self.store.save(task, record)
        del self.running[future]
        self.left[task.kind] -= 1
        self.failed += bool(failure_of(record))
        self.seconds[task.kind].append(record.get("seconds", 0.0))
