"""Handing tasks to workers, and storing what comes back.

Each task goes to a named worker that has a free thread, and never waits in a queue of Dask's. So only checked workers
get tasks, and when a worker dies it is known what was running there.
"""

import asyncio
import concurrent.futures
import contextlib
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import distributed

from vnembed.clock import Clock
from vnembed.experiments.plan import Task
from vnembed.experiments.store import Store, failure_of
from vnembed.experiments.study import Options
from vnembed.experiments.work import described, files_for, package_version, perform, record_of, warm_up
from vnembed.experiments.workers import Worker, Workers
from vnembed.model.errors import InputError

_TICK = 0.5
_WARM_UP = "warm-up"
# A worker may also die of other causes, such as the end of a batch job, so one death does not fail a task.
MOST_DEATHS = 3
_LOST = (OSError, concurrent.futures.CancelledError)


class Standing(NamedTuple):
    done: int
    failed: int
    total: int
    threads: int
    seconds_left: float | None


class _Job(NamedTuple):
    """Without a task, it compiles the kernels for all workers of its machine. `alone` keeps others off its worker."""

    task: Task | None
    worker: Worker
    alone: bool


class Dispatcher:
    def __init__(
        self,
        client: distributed.Client,
        store: Store,
        waiting: Sequence[Task],
        failed: int,
        clock: Clock,
        on_progress: Callable[[Standing], None],
    ) -> None:
        self.client, self.store, self.clock, self.on_progress = client, store, clock, on_progress
        self.settings, self.failed, self.workers = store.study.settings, failed, Workers(client)
        self.waiting, self.running = deque(waiting), dict[distributed.Future, _Job]()
        self.compiled: set[str] = set()  # Machines.
        self.suspects: set[str] = (
            set()
        )  # Tasks that were running on a worker when it died. They run alone from then on.
        self.deaths: Counter[str] = Counter()  # By task, of the workers that ran nothing else.
        self.left = Counter(task.kind for task in waiting)
        self.timed, self.seconds = Counter[str](), dict.fromkeys(self.left, 0.0)

    def run(self) -> None:
        while (self.waiting or self.running) and not self.clock.expired:
            with self._connected():
                self.workers.survey()
                self._take_back()
                self._hand_out()
            self._report()
            self.workers.check_any_of_use()
            for future in self._finished():
                self._collect(future)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        with contextlib.suppress(*_LOST):
            if self.client.status == "running":
                yield
                return
        raise InputError("was lost; finished tasks are stored, and the same command resumes", "scheduler")

    def _report(self) -> None:
        threads = sum(worker.threads for worker in self.workers.present.values() if worker.usable)
        total, estimate = len(self.store.tasks), None
        if threads and all(self.timed[kind] for kind in +self.left):
            estimate = (
                sum(left * self.seconds[kind] / self.timed[kind] for kind, left in (+self.left).items()) / threads
            )
        self.on_progress(Standing(total - self.left.total(), self.failed, total, threads, estimate))

    def _hand_out(self) -> None:
        jobs = list(self.running.values())
        busy, reserved = Counter(job.worker.address for job in jobs), {job.worker.address for job in jobs if job.alone}
        compiling = {job.worker.host for job in jobs if job.task is None}
        for address, worker in self.workers.present.items():
            if not self.waiting or not worker.usable or address in reserved or worker.host in compiling:
                continue
            if worker.host not in self.compiled:
                compiling.add(worker.host)
                self._submit(_Job(None, worker, True))
                continue
            while self.waiting and busy[address] < worker.threads:
                alone = worker.threads == 1 or self.waiting[0].key in self.suspects
                if alone and busy[address]:
                    break
                self._submit(_Job(self.waiting.popleft(), worker, alone))
                busy[address] += worker.threads if alone else 1

    def _submit(self, job: _Job) -> None:
        where = {"workers": [job.worker.address], "pure": False}
        future: distributed.Future
        if job.task is None:
            future = self.client.submit(warm_up, self.settings, **where)
        else:
            future = self.client.submit(
                perform, job.task, self.settings, files_for(job.task, self.store.study), **where
            )
        self.running[future] = job

    def _take_back(self) -> None:
        """The jobs of workers that are gone, or that will not start them."""
        for future, job in list(self.running.items()):
            gone = self.workers.present.get(job.worker.address) is not job.worker
            if gone or (job.worker.stalled and not future.done()):
                self._again(future, died=gone)

    def _again(self, future: distributed.Future, died: bool) -> None:
        task, _, alone = self.running.pop(future)
        future.cancel()
        key = task.key if task else _WARM_UP
        if died:
            self.suspects.add(key)
            self.deaths[key] += alone
        if self.deaths[key] < MOST_DEATHS:
            self.waiting.extendleft([task] if task else [])
            return
        cause = (
            f"{MOST_DEATHS} workers died while running only this; it may crash them, or need more memory than they have"
        )
        if task is None:
            raise InputError(f"the kernels cannot be compiled: {cause}")
        self._save(task, record_of(task, self.settings, error=f"KilledWorker: {cause}"))

    def _finished(self) -> list[distributed.Future]:
        if not self.running:
            time.sleep(_TICK if self.waiting else 0)
            return []
        with contextlib.suppress(TimeoutError, *_LOST):
            distributed.wait(list(self.running), timeout=_TICK, return_when="FIRST_COMPLETED")
        return [future for future in self.running if future.status in ("finished", "error", "cancelled")]

    def _collect(self, future: distributed.Future) -> None:
        task, worker, _ = self.running[future]
        error = record = None
        with self._connected():
            if future.status == "error":
                error = future.exception()
            elif future.status == "cancelled":
                raise concurrent.futures.CancelledError
            elif task and (record := self._fetched(future)) is None:
                return
        if isinstance(error, distributed.KilledWorker):
            self._again(future, died=True)
        elif record and record["vnembed"] != package_version():  # Another worker has come up at the same address.
            self.workers.present.pop(worker.address, None)
            self._again(future, died=False)
        elif task:
            del self.running[future]
            self._save(task, record_of(task, self.settings, error=described(error)) if error else record or {})
        elif error:
            cause = f"a worker cannot run the study; each needs vnembed[experiments]. {described(error)}"
            raise error if isinstance(error, InputError) else InputError(cause) from None
        else:
            del self.running[future]
            self.compiled.add(worker.host)
            self.deaths.pop(_WARM_UP, None)

    def _fetched(self, future: distributed.Future) -> Options | None:
        """None if the result is lost with its worker. Dask would wait for ever, as no other may compute it again."""

        async def fetch() -> Options | None:
            gathering = asyncio.ensure_future(self.client.gather(future, asynchronous=True))
            while future.status == "finished" and not gathering.done():
                await asyncio.wait([gathering], timeout=_TICK)
            return None if gathering.cancel() else gathering.result()

        return self.client.sync(fetch)

    def _save(self, task: Task, record: Options) -> None:
        self.store.save(task, record)
        self.left[task.kind] -= 1
        self.failed += bool(failure_of(record))
        self.timed[task.kind] += 1
        self.seconds[task.kind] += record.get("seconds", 0.0)
