"""Which of a cluster's workers can be given a task."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import distributed
from distributed.versions import get_versions

from vnembed.clock import Clock
from vnembed.experiments.study import tell
from vnembed.experiments.work import described
from vnembed.model.errors import InputError

DASK_PACKAGES = ("python", "dask", "distributed")
# A pause counts once it has lasted so long, by when a heartbeat has told whether the worker is still computing.
PAUSE_SECONDS = 6.0
# How long to wait for another worker, when there are some but none can be used.
PATIENCE_SECONDS = 30.0


@dataclass
class Worker:
    address: str
    host: str
    threads: int
    obstacle: str = ""  # Why it gets no tasks, for good.
    paused: Clock | None = None
    computing: bool = False
    pause_told: bool = False

    @property
    def usable(self) -> bool:
        return not self.obstacle and self.paused is None

    @property
    def stalled(self) -> bool:
        """Whether it holds on to tasks that it will not start."""
        return self.paused is not None and self.paused.elapsed >= PAUSE_SECONDS and not self.computing

    @property
    def trouble(self) -> str:
        advice = "restart it with a higher --memory-limit"
        return f"the worker {self.address} {self.obstacle or f'is paused by Dask for lack of memory; {advice}'}"


class Workers:
    """The workers that are there now, by address. Each has its versions checked once, when it is first seen."""

    def __init__(self, client: distributed.Client) -> None:
        self._client, self.present = client, dict[str, Worker]()
        self._useless: Clock | None = None

    def survey(self) -> None:
        facts = self._client.sync(self._client.scheduler.identity)["workers"]  # `scheduler_info` may omit some.
        self.present = {address: worker for address, worker in self.present.items() if address in facts}
        if new := [address for address in facts if address not in self.present]:
            for address, found in self._client.run(get_versions, ["vnembed"], workers=new, on_error="return").items():
                if not isinstance(found, OSError):  # It is leaving, or will be asked again.
                    self._admit(Worker(address, facts[address]["host"], facts[address]["nthreads"]), found)
        for address, worker in self.present.items():
            worker.paused = (worker.paused or Clock()) if facts[address]["status"] == "paused" else None
            worker.computing = bool(facts[address]["metrics"].get("task_counts", {}).get("executing"))
            if worker.stalled and not worker.pause_told:
                worker.pause_told = True
                tell(worker.trouble)

    def check_any_of_use(self) -> None:
        """A cluster with no worker at all may be waiting in a batch queue, so that is no error."""
        if not self.present or not all(worker.obstacle or worker.stalled for worker in self.present.values()):
            self._useless = None
            return
        self._useless = self._useless or Clock()
        if self._useless.elapsed >= PATIENCE_SECONDS:
            trouble = next(iter(self.present.values())).trouble
            raise InputError(f"has no worker that can be used: {trouble}. The same command then resumes", "scheduler")

    def _admit(self, worker: Worker, versions: Any) -> None:
        self.present[worker.address] = worker
        if isinstance(versions, Exception):
            worker.obstacle = f"cannot tell its versions ({described(versions)})"
        elif different := differences(versions, ("vnembed", *DASK_PACKAGES)):
            worker.obstacle = f"has {different}"
        if worker.obstacle:
            tell(f"{worker.trouble}, so it gets no tasks")


def differences(versions: Mapping[str, Any], packages: Sequence[str]) -> str:
    """How another process's versions, as Dask reports them, differ from ours. Of Python, only the series counts."""
    found = []
    for name in packages:
        theirs, ours = (side["packages"].get(name) for side in (versions, get_versions(["vnembed"])))
        if name == "python":
            theirs, ours = (".".join(str(version).split(".")[:2]) for version in (theirs, ours))
        if theirs != ours:
            found.append(f"{f'{name} {theirs}' if theirs else f'no {name}'} (here: {ours})")
    return " and ".join(found)
