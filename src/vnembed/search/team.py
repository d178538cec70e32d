"""The engines of all threads, taken through the phases of the search for one goal."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Executor
from functools import reduce

import numpy as np

from vnembed.arrays.codes import Codes
from vnembed.clock import Clock
from vnembed.jit.types import Floats, Ints
from vnembed.paths.estimates import Estimates, Estimator
from vnembed.problem.run import Run
from vnembed.search import regions
from vnembed.search.energy import Energy
from vnembed.search.engine import CALL_EFFORT, Engine, plans_for
from vnembed.search.parameters import CONGESTION_KEPT, EFFORT_PER_SECOND, Phase, filling

# Threads meet at the end of an epoch. It is longer where laying out a choice takes long.
_EPOCH_SECONDS, _EPOCH_SECONDS_PER_ENTRY = 0.25, 5e-6
# Threads split a problem only if they are too short of time to search it well: a region has fewer ways to make room.
_MOST_EFFORT_TO_SPLIT, _LEAST_REQUESTS_TO_SPLIT = 1.5e4, 150
_TABLE_STEPS_PER_SECOND, _TABLE_SHARE = 5e7, 0.15


class Team:
    """Its time is in seconds. Unless it is `timed`, those are counted in effort, on one thread.

    `best` is the best choice of its own making. The run's may differ by requests that were squeezed in at any price.
    `congestion` is by slot, and how far penalties have lately been above their least.
    """

    def __init__(self, run: Run, pool: Executor, timed: bool, seconds: float) -> None:
        problem, self.run, self.timed, self._pool = run.problem, run, timed, pool
        self._plans = plans_for(problem.network, problem.batch, problem.memory_mb, problem.threads)
        self._seeds = run.rng.integers(2**63, size=problem.threads).tolist()
        self._engines: list[Engine] = []
        self._estimator = Estimator(
            problem.network, problem.batch, max(2e6, _TABLE_SHARE * _TABLE_STEPS_PER_SECOND * seconds)
        )
        self._estimated: tuple[Floats, Estimates] | None = None
        self._hurried = seconds * EFFORT_PER_SECOND < _MOST_EFFORT_TO_SPLIT * len(problem.batch.nodes)
        self._lead, self._clock = self._engine(0), Clock()
        self.begin_stage()

    def begin_stage(self) -> None:
        self.best = self.run.choice
        self.congestion: Floats = np.zeros(len(self.run.problem.network.limit))

    def now(self) -> float:
        return self._clock.elapsed if self.timed else self._lead.totals.effort / EFFORT_PER_SECOND

    def fill(self, energy: Energy, start: Codes, order: Ints, clock: Clock, thrifty: bool) -> Codes:
        """Offer each request in turn where it fits: at any price, or if `thrifty` only where its mapping pays."""
        engine, queue, found = self._lead, order[~np.isin(order, start.requests)], start
        if len(queue):
            engine.aim(energy, self._estimates(energy), filling(thrifty))
            engine.restart(start)
            while len(queue) and not clock.expired:
                queue = queue[engine.run(CALL_EFFORT, queue=queue) :]
            start, found = engine.current(), engine.best()
        self.run.offer(found)
        if thrifty:
            self._adopt(start)
        return start

    def cycle(
        self,
        phases: list[Phase],
        seconds: float,
        energy: Callable[[Phase], Energy],
        threads: Callable[[], int],
        over: Callable[[], bool],
    ) -> None:
        """From the best choice, and each later phase from each engine's best. The functions are asked every epoch."""
        bests = [self.best]
        for phase in phases:
            length, began, currents = phase.share * seconds, self.now(), bests
            aimed: dict[Engine, Energy] = {}
            while (elapsed := self.now() - began) < length and not over():
                engines = [self._engine(number) for number in range(threads())]
                self._aim(engines, energy(phase), phase, aimed)
                until = min(length, elapsed + max(_EPOCH_SECONDS, _EPOCH_SECONDS_PER_ENTRY * len(currents[0].joined)))
                if phase.explores and elapsed < 0.55 * length:
                    # The next phase should start from something new, even if that is worse than the best so far.
                    bests, until = currents, min(until, length / 2) if elapsed < 0.45 * length else until
                currents, bests = self._epoch(engines, currents, bests, (began, length, until), over)
                if phase.explores:
                    self.congestion += 0.3 * (
                        np.minimum(self._lead.congestion(), 3 * aimed[self._lead].penalties) - self.congestion
                    )
            if phase.explores and self.run.problem.network.fixed_cost.any():
                bests = currents  # Only the next phase closes what does not pay its fixed cost.

    def _engine(self, number: int) -> Engine:
        problem = self.run.problem
        while len(self._engines) <= number:
            seed = self._seeds[len(self._engines)]
            self._engines.append(Engine(problem.network, problem.batch, self.run.objective, self._plans, seed))
        return self._engines[number]

    def _estimates(self, energy: Energy) -> Estimates:
        """The last ones serve for as long as no link has grown cheaper, nor all of them much dearer."""
        prices = energy.prices[self.run.problem.network.host_slots :]
        if not self._estimated or (self._estimated[0] > prices).any() or prices.sum() > 1.05 * self._estimated[0].sum():
            self._estimated = prices, self._estimator.at(energy.prices)
        return self._estimated[1]

    def _adopt(self, codes: Codes) -> None:
        if self.run.objective.beats(self._lead.measures(codes), self._lead.measures(self.best)):
            self.best = codes

    def _aim(self, engines: list[Engine], energy: Energy, phase: Phase, aimed: dict[Engine, Energy]) -> None:
        congestion = self._lead.congestion() if aimed else CONGESTION_KEPT * self.congestion * phase.explores
        for engine in engines:
            if aimed.get(engine) is not energy:
                engine.aim(energy, self._estimates(energy), phase)
                engine.set_congestion(congestion)
                aimed[engine] = energy

    def _epoch(
        self,
        engines: list[Engine],
        currents: list[Codes],
        bests: list[Codes],
        times: tuple[float, float, float],
        over: Callable[[], bool],
    ) -> tuple[list[Codes], list[Codes]]:
        """Returns each engine's current and best choice, or one of each if they have split the problem."""
        large = len(engines) > 1 and self._hurried and len(currents[0]) >= _LEAST_REQUESTS_TO_SPLIT * len(engines)
        split = regions.split(self.run.problem, currents[0], len(engines), self.run.rng) if large else None
        done = threading.Event()

        def follow(number: int) -> tuple[Codes, Codes]:
            engine = engines[number]
            if split:
                engine.restart(split.parts[number], share=split.shares[number])
            else:
                engine.restart(currents[number % len(currents)], bests[number % len(bests)])
            self._follow(engine, *times, lambda: done.is_set() or over())
            if not split:
                done.set()
            return engine.current(), engine.best()

        others = [self._pool.submit(follow, number) for number in range(1, len(engines))]
        results = [follow(0), *(other.result() for other in others)]
        currents, found = [current for current, _ in results], [best for _, best in results]
        if split:
            currents, found = [reduce(Codes.beside, currents)], [reduce(Codes.beside, found)]
            congestion = (split.weights * [engine.congestion() for engine in engines]).sum(axis=0)
            promises = np.select([share.requests for share in split.shares], [engine.promises for engine in engines])
            for engine in engines:
                engine.set_congestion(congestion)
                engine.promises = promises.copy()
            if self.run.objective.beats(self._lead.measures(bests[0]), self._lead.measures(found[0])):
                found = bests[:1]
        for best in found:
            self.run.offer(best)
            self._adopt(best)
        return currents, found

    def _follow(self, engine: Engine, began: float, length: float, until: float, over: Callable[[], bool]) -> None:
        while (elapsed := self.now() - began) < until and not over():
            if engine.phase.explores:
                engine.generalise()
            seconds = min(CALL_EFFORT / EFFORT_PER_SECOND, until - elapsed, max(length / 8, 1e-3))
            engine.run(math.ceil(seconds * EFFORT_PER_SECOND), elapsed / length, (elapsed + seconds) / length)
            if engine.totals.records and engine.totals.admitted == engine.totals.offered and not engine.phase.costs:
                return  # Everything is in, which the run should hear at once.
