"""The default method: for one rank of the objective after another, the search improves the solution while a prover
lowers the bound, until they meet or the rank's share of the time is up."""

import math
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache

import numpy as np

from vnembed.arrays.codes import Codes
from vnembed.bounds.knapsack import Knapsack
from vnembed.bounds.prover import Prover
from vnembed.clock import Clock
from vnembed.flow.milp import close_if_small
from vnembed.problem.objective import MOVES
from vnembed.problem.obstacles import hostless
from vnembed.problem.problem import Guide, Problem
from vnembed.problem.repairing import forced_moves
from vnembed.problem.run import MAIN, Run
from vnembed.search import parameters
from vnembed.search.energy import Energy, Goal
from vnembed.search.parameters import CYCLE_GROWTH, EFFORT_PER_SECOND, FIRST_CYCLE_EFFORT, Phase
from vnembed.search.team import Team

_SECONDS_PER_ITERATION = 2e-4
# Shares of the time that is left: for a rank that others follow, for taking back moves, and for the last look at what
# only breaks ties.
_EARLY_SHARE, _MOVES_SHARE, _POLISH_SHARE = 0.6, 0.75, 0.03
_POLISH_SECONDS, _POLISH_SECONDS_PER_NODE = 0.3, 3e-4
# The prover's shares, beside the search and in turns with it. The LP gets a few moments however short the limit is.
_PROVER_SHARES, _LONE_PROVER_SHARES, _LEAST_LP_SECONDS = (0.15, 0.4, 0.95), (0.1, 0.25, 0.5), 0.5
_LEAST_COUNTED_SECONDS = 3.0


def search(
    run: Run, iterations: int | None = None, *, improve: bool = True, prove: bool = True, ranks: int | None = None
) -> None:
    """It makes at least the first pass, and nothing more unless it may `improve`.

    Unless it may `prove`, it has only the first bound. It stops after so many `ranks`.
    """
    problem, timed = run.problem, iterations is None
    run.rule_out(hostless(problem.network, problem.batch))
    seconds = run.clock.left if iterations is None else iterations * _SECONDS_PER_ITERATION
    knapsack, merged = Knapsack(problem), cache(lambda: problem.merged(binding=True))
    with ThreadPoolExecutor(problem.threads, thread_name_prefix="vnembed") as pool:
        team = Team(run, pool, timed, min(seconds, 30))
        for rank in range(len(run.objective.ranks))[:ranks]:
            goal = Goal(problem.network, problem.batch, run.objective, rank, run.hopeless)
            if goal.weights[MOVES] and run.admitted[goal.locked].all():
                run.prove(math.fsum(goal.values) + goal.weights[MOVES] * forced_moves(run, goal.locked), rank)
            if goal.admits or (goal.economises and run.choice):
                stage = _Stage(team, goal, rank, knapsack, merged)
                stage.first_pass()
                run.answered |= rank >= MAIN
                if improve:
                    stage.pursue(seconds, pool, prove)
    run.answered = True
    if improve and prove and not run.exact and any(map(run.gap, range(len(run.bounds)))):
        close_if_small(run, run.clock, timed, brief=True)
    run.cut_short = improve and timed and run.clock.limit < math.inf and not (run.closed(0) and run.closed(MAIN))


class _Stage:
    """The pursuit of one rank."""

    def __init__(self, team: Team, goal: Goal, rank: int, knapsack: Knapsack, merged: Callable[[], Problem]) -> None:
        self.team, self.goal, self.rank, self.run, self._merged = team, goal, rank, team.run, merged
        self.prover = Prover(self.run, merged, knapsack, rank, self.enough, team.timed)
        self.clock = self.run.clock
        self._proving: Future[None] | None = None
        self._closed_at = math.inf
        self._energies: dict[bool, tuple[Guide, Energy]] = {}
        team.begin_stage()

    def first_pass(self) -> None:
        """Whatever the time limit, unless there is a solution to start from."""
        if self.goal.admits and not self.run.exact:
            self._fill(self.run.choice, self.run.clock if self.run.started else self.run.clock.unlimited(), True)

    def pursue(self, seconds: float, pool: Executor, prove: bool) -> None:
        """`seconds` is for a search that is not timed."""
        run, team, later = self.run, self.team, self.run.objective.ranks[self.rank + 1 :]
        if self._over():
            return
        if self.rank > MAIN and not self.goal.admits:
            moves = self.goal.weights[MOVES]
            self.clock = run.clock.share(1.0 if not len(later) else _MOVES_SHARE if moves else _EARLY_SHARE)
            most = seconds / 2 if moves else _POLISH_SECONDS
            most = min(most, _POLISH_SECONDS_PER_NODE * len(run.problem.batch.nodes))
            return self._cycle(min(most, self.clock.left) if team.timed else most)
        if not len(later) or (self.rank == 0 and not run.values(MAIN).any()):
            self.clock = run.clock.share(1.0)
        else:
            self.clock = run.clock.share(1 - _POLISH_SHARE if self.rank and len(later) == 1 else _EARLY_SHARE)
        seconds = self.clock.left if team.timed else seconds
        end = team.now() + seconds
        span = max(2e-3, FIRST_CYCLE_EFFORT * len(run.problem.batch.nodes) / EFFORT_PER_SECOND)
        try:
            if not self.goal.admits:
                self._fill(Codes.of({}), self._share(0.2), True)
            if prove and run.problem.threads > 1:
                self._proving = pool.submit(self._prove, seconds, _PROVER_SHARES, lambda: None)
                self._proving.add_done_callback(lambda done: self.clock.stop() if done.exception() else None)
            elif prove:
                self._prove(seconds, _LONE_PROVER_SHARES, lambda: self._cycle(min(span, (end - team.now()) / 10)))
            # Cycles grow, so that the result is good whenever the run ends.
            while (left := end - team.now()) > 0 and not self._over():
                self._cycle(left if (1 + CYCLE_GROWTH) * span > left else span)
                span *= CYCLE_GROWTH
        finally:
            self.clock.stop()
            if self._proving:
                self._proving.result()

    def enough(self) -> bool:
        run = self.run
        if not run.closed(self.rank):
            return False
        # The last tenth of a percent often goes at once, so it gets a moment.
        self._closed_at = min(self._closed_at, run.clock.elapsed)
        at_once = run.exact or run.wanted_gap is not None or not self.team.timed or run.gap(self.rank) <= 1e-8
        return at_once or run.clock.elapsed > 1.25 * self._closed_at + 0.1

    def _over(self) -> bool:
        return self.clock.expired or self.enough()

    def _share(self, fraction: float) -> Clock:
        """No share of the time may affect a search that is not timed."""
        return self.clock.share(fraction) if self.team.timed else self.clock

    def _prove(self, seconds: float, shares: tuple[float, float, float], between: Callable[[], None]) -> None:
        self._merged().threads = 1  # The other threads are searching.
        clock = self.clock if self.team.timed else self.clock.counted(max(seconds, _LEAST_COUNTED_SECONDS))
        self.prover.begin(clock.share(max(shares[0], min(0.5, _LEAST_LP_SECONDS / max(seconds, 1e-9)))))
        between()
        if not self._over():
            self.prover.tighten(clock.share(shares[1]))
        if self.team.timed and not self._over():
            close_if_small(self.run, clock.share(shares[2]), True)

    def _threads(self) -> int:
        return self.run.problem.threads - bool(self._proving and not self._proving.done())

    def _cycle(self, seconds: float) -> None:
        goal, run = self.goal, self.run
        phases = parameters.admitting(self._doubt()) if goal.admits else []
        if goal.cost_weight or not goal.admits:
            effort = seconds * EFFORT_PER_SECOND / max(1, len(run.problem.batch.nodes)) if self.rank <= MAIN else 0.0
            fees = bool(goal.cost_weight and run.problem.network.fixed_cost.any())
            last = parameters.costing(
                fees, goal.admits or not run.admitted[goal.locked].all(), parameters.heat_for(effort)
            )
            phases = [phases[0]._replace(share=0.5), last._replace(share=0.5)] if phases else [last]
        self._energies.clear()
        self.team.cycle(phases, seconds, self._energy, self._threads, self._over)
        if goal.admits and not self._over():
            self._fill(self.team.best, self._share(0.05), False)

    def _doubt(self) -> float:
        gap = (self.run.bounds[self.rank] - self.run.score(self.rank)) / max(self.prover.guide.stake, 1e-300)
        return min(1.0, max(parameters.LEAST_DOUBT, gap / parameters.DOUBTFUL_GAP))

    def _energy(self, phase: Phase | None = None) -> Energy:
        costs, guide = phase.costs if phase else not self.goal.admits, self.prover.guide
        if costs not in self._energies or self._energies[costs][0] is not guide:
            if costs:
                energy = self.goal.costing(self.run.problem.network.cost, guide.prices)
            else:
                energy = self.goal.admitting(guide, self.team.best, self.team.congestion, self._doubt())
            self._energies[costs] = guide, energy
        return self._energies[costs][1]

    def _fill(self, start: Codes, clock: Clock, thrifty_first: bool) -> None:
        """Those that earn most for their load go first, and among equals the largest."""
        goal, cheapest = self.goal, self.prover.guide.cheapest
        with np.errstate(divide="ignore", over="ignore"):
            ratios = np.divide(goal.values, cheapest, out=np.zeros(len(cheapest)), where=goal.values > 0)
        order = np.lexsort((-cheapest * goal.locked, -goal.values, -ratios, ~goal.locked))
        order = order[((goal.locked | (goal.values > 0)) & ~self.run.hopeless)[order]]
        if thrifty_first:
            start = self.team.fill(self._energy(), start, order, clock, thrifty=True)
        self.team.fill(self._energy(), start, order, clock, thrifty=False)
