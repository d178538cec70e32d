"""The search's other half: ever better bounds on one rank of the objective, and the prices that guide the search.

Prices go from coarse to fine, each level starting from the last: one for each kind of resource, one for each class of
alike slots, and one for each slot. Cuts, branching and the exact solvers follow, as far as the time allows.
"""

import math
from collections.abc import Callable

import numpy as np

from vnembed.arrays.codes import sum_by
from vnembed.bounds.admission import falling_bounds
from vnembed.bounds.columns import ColumnGeneration
from vnembed.bounds.knapsack import Knapsack
from vnembed.bounds.lagrangian import Lagrangian
from vnembed.bounds.lp import PRICE_TOLERANCE, pooled, stake_of
from vnembed.bounds.screening import screen_by_branching, screen_by_outlets
from vnembed.clock import Clock
from vnembed.dynvmp.pricing import WORK_PER_SECOND
from vnembed.flow.milp import close_if_small
from vnembed.jit.types import Floats
from vnembed.problem.objective import COST, REQUIRED
from vnembed.problem.problem import Guide, Problem
from vnembed.problem.run import MAIN, Run

# Past this many distinct requests and priced slots, one solve of the master takes longer than many first-order steps.
_MOST_MASTER_ROWS = 3000
# A phase ends once so many of its steps have gained less than this share of the bound.
_STALL = 5e-4
_ROUGH, _FINE = 3e-3, 3e-4
# Pricing is begun only if the time should last for this many rounds.
_LEAST_ROUNDS, _UNTIMED_SECONDS = 10, 2.0


class Prover:
    """`merged` gives the run's problem with its equal requests merged. `enough` says when to stop, and `timed` is false
    where no clock may affect the result. The first bound and the first guide are there at once."""

    def __init__(
        self,
        run: Run,
        merged: Callable[[], Problem],
        knapsack: Knapsack,
        rank: int,
        enough: Callable[[], bool],
        timed: bool,
    ) -> None:
        self.run, self.rank, self.enough, self.timed, self._merge = run, rank, enough, timed, merged
        self._values, self._cost_weight = run.values(rank) * ~run.hopeless, -run.objective.ranks[rank, COST]
        # The required requests can be forced in once a solution shows that they fit together.
        self._forced = (run.objective.gains[:, REQUIRED] > 0) & ~run.hopeless
        self._forced &= rank > 0 and run.admitted[self._forced].all()
        self._coarse = coarse = knapsack.solve(self._values, self._forced, self._cost_weight)
        run.prove(coarse.bound, rank)
        self._stake = stake_of(self._values, np.ones(len(self._values))) or self._cost_weight * run.measures[COST]
        self._paid = 0.0  # Fixed costs that every solution pays.
        spread = self._cost_weight * self._spread_fixed_costs() if self._cost_weight else 0 * coarse.prices
        self._costs = self._cost_weight * run.problem.network.cost + spread
        self.guide = Guide(
            np.maximum(coarse.prices - spread, 0.0), self._costs, coarse.cheapest, self._stake_at(coarse.bound)
        )
        self._guide_bound = coarse.bound
        self._lagrangian: Lagrangian | None = None
        self._lp: ColumnGeneration | None = None
        self._note_prices(self.guide.prices, rough=True)

    @property
    def _merged(self) -> Problem:
        return self._merge()

    def _stake_at(self, bound: float) -> float:
        """Less what no solution can earn. What outsize values add to the bound is no part of it, if they all fit."""
        outsize = math.fsum(self._values) - self._stake
        bound -= outsize * (bound > outsize)
        return self._stake if self._cost_weight else min(self._stake, max(bound, 1e-3 * self._stake))

    def begin(self, clock: Clock) -> None:
        """Solve LP 1 roughly, if there is time to price the requests often enough."""
        seconds = clock.left if self.timed else _UNTIMED_SECONDS
        if self.enough() or not self._stake or _least_work(self._merged) * _LEAST_ROUNDS > seconds * WORK_PER_SECOND:
            return
        if not self.run.cheapest:
            self.run.survey(self._merged, clock.share(0.25))
            screen_by_outlets(self.run, clock.share(0.1))
        problem, start, known = self._relaxation(), self.guide.prices, self.run.bounds[self.rank]
        if (coarse := pooled(problem)) is not None:
            first = self._solved(Lagrangian(coarse, self._stake, start), clock.share(0.6))
            start = first.lagrangian.prices
            self._cut(first, clock.share(0.6))
            if not any(node.allowed or node.forbidden for request in problem.requests for node in request.nodes):
                return  # No request tells alike hosts apart, so prices of their own would add little.
        lagrangian, lp = Lagrangian(problem, self._stake, start), None
        if np.count_nonzero(problem.copies) + np.count_nonzero(problem.network.limit) > _MOST_MASTER_ROWS:
            self._descend(lagrangian, clock, 40)
        else:
            lp = self._solved(lagrangian, clock)
            self._note_prices(lp.prices, rough=not lp.within(PRICE_TOLERANCE))
        # Where fine prices have neither converged nor beaten the coarse ones by now, the search needs the time more.
        if not clock.expired or self.run.bounds[self.rank] < known - _STALL * self.guide.stake:
            self._lagrangian, self._lp = lagrangian, lp

    def tighten(self, clock: Clock) -> None:
        run, lp, lagrangian = self.run, self._lp, self._lagrangian
        if lp:
            self._cut(lp, clock)
        if lagrangian and (not lp or lp.failed):
            self._descend(lagrangian, clock, 1000)
        if lagrangian and not self.enough() and screen_by_branching(run, clock.share(0.2)):
            lagrangian.value[run.hopeless] = 0.0
            if lp:
                lp.master.revalue(lp.problem.with_(value=lagrangian.value.copy()))
                self._cut(lp, clock)
        if self.enough() or close_if_small(run, clock, self.timed, brief=True):
            return
        if lp and self._values.any() and not lp.failed:
            trail = [lp.lagrangian.bound]
            for bound in falling_bounds(lp, clock):
                run.prove(bound - self._paid, self.rank)
                trail.append(bound)
                if self.enough() or self._stalled(trail, 8) or (not self.timed and len(trail) > 30):
                    break

    def _relaxation(self) -> Problem:
        merged, values, bonus = self._merged, self._values * ~self.run.hopeless, self._forced * 10 * self._stake
        return merged.with_(value=values, costs=self._costs, bonus=bonus, pricer=merged.pricer)

    def _spread_fixed_costs(self) -> Floats:
        """By slot: a unit cost such that a facility's loads never pay more than its fixed cost.

        The hosts of pinned nodes that are forced in pay in full instead. A host that forwards pays nothing, as it can
        have a load without being in use.
        """
        network, batch = self.run.problem.network, self.run.problem.batch
        fixed = network.fixed_cost.copy()
        pinned = batch.nodes[
            self._forced[batch.nodes["request"]] & (batch.nodes["hosts_end"] - batch.nodes["hosts"] == 1)
        ]
        needed = np.unique(batch.lists[pinned["hosts"]])
        self._paid = self._cost_weight * math.fsum(fixed[needed]) * (1 - 1e-12)
        fixed[needed] = fixed[np.flatnonzero(network.graph.forwarding.any(axis=1))] = 0.0
        shares = (self._coarse.prices + 1e-6 * network.per_unit * self._stake / max(1, len(fixed))) * network.limit
        totals = sum_by(network.facility, shares, len(fixed))[network.facility]
        return fixed[network.facility] * network.per_unit * shares / np.maximum(totals * (1 + 1e-12), 1e-300)

    def _solved(self, lagrangian: Lagrangian, clock: Clock) -> ColumnGeneration:
        lp, choice = ColumnGeneration(lagrangian), self.run.snapshot()[0]
        if self.timed or self._forced.any():
            first = self._merged.first_equal
            lp.master.add_columns({int(first[request]): code for request, code in choice.items()})
        lp.seed(clock.share(0.6))
        lp.converge(_ROUGH, clock, 100)
        self._publish(lagrangian)
        return lp

    def _descend(self, lagrangian: Lagrangian, clock: Clock, steps: int) -> None:
        trail: list[float] = []
        for _ in range(steps):
            if clock.expired or self.enough() or self._stalled(trail, 30) or self._behind(trail, clock, lagrangian):
                break
            lagrangian.step(clock, level=True)
            trail.append(lagrangian.priced)
            self._publish(lagrangian, guide=len(trail) % 10 == 0)
        self._publish(lagrangian)

    def _cut(self, lp: ColumnGeneration, clock: Clock) -> None:
        lp.converge(_ROUGH, clock, 100)
        trail: list[float] = []
        while not (clock.expired or self.enough() or self._stalled(trail, 3)) and lp.add_cuts():
            lp.converge(_ROUGH, clock, 4)
            trail.append(min(lp.master.value, *trail[-1:], lp.lagrangian.bound))
            self._publish(lp.lagrangian, guide=False)
        if not self.enough():
            lp.converge(_FINE, clock, 100)
        self._publish(lp.lagrangian)

    def _behind(self, trail: list[float], clock: Clock, lagrangian: Lagrangian) -> bool:
        """Whether a descent is too slow to get below the bound that is known, in the time that it has."""
        if len(trail) < 4 or not self.timed:
            return False
        rate = (trail[0] - trail[-1] + _STALL * self.guide.stake) / lagrangian.seconds
        return trail[-1] - self._paid - rate * clock.left > self.run.bounds[self.rank]

    def _stalled(self, trail: list[float], steps: int) -> bool:
        return len(trail) > steps and trail[-1 - steps] - trail[-1] <= _STALL * min(abs(trail[-1]), self._stake)

    def _publish(self, lagrangian: Lagrangian, guide: bool = True) -> None:
        self.run.prove(lagrangian.bound - self._paid, self.rank)
        # Finer prices guide better even where they prove a little less.
        if guide and lagrangian.priced - self._paid < self._guide_bound + 0.02 * self.guide.stake:
            self._guide_bound = min(self._guide_bound, lagrangian.priced - self._paid)
            cheapest = lagrangian.cheapest[self._merged.first_equal]
            self.guide = Guide(lagrangian.prices, self._costs, cheapest, self._stake_at(self._guide_bound))
            if self.run.stats.get("rough_prices") and not self._lp:
                self._note_prices(lagrangian.prices, rough=True)

    def _note_prices(self, prices: Floats, rough: bool) -> None:
        if self.rank == MAIN:
            self.run.prices = prices
            others = {name: value for name, value in self.run.stats.items() if name != "rough_prices"}
            self.run.stats = others | ({"rough_prices": 1} if rough and prices.any() else {})


def _least_work(problem: Problem) -> float:
    """Of one round of pricing: for each edge, a table of its ends' hosts or a search of the substrate."""
    batch, sizes = problem.batch, problem.batch.nodes["hosts_end"] - problem.batch.nodes["hosts"]
    edges = batch.edges[problem.copies[batch.edges["request"]] > 0]
    tables = 8.0 * sizes[edges["source"]] * sizes[edges["target"]]
    return float(np.minimum(tables, 60 * len(problem.network.graph.arcs)).sum() + 10 * sizes.sum())
