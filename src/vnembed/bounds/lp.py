"""LP 1 from start to end, for `relax` and the methods that round it."""

from collections.abc import Callable

import numpy as np

from vnembed.arrays.symmetry import alike_slots
from vnembed.bounds.columns import ColumnGeneration
from vnembed.bounds.knapsack import Knapsack
from vnembed.bounds.lagrangian import Lagrangian
from vnembed.clock import Clock
from vnembed.jit.types import Floats
from vnembed.problem.problem import Problem
from vnembed.problem.run import Run

TOLERANCE = 1e-3
PRICE_TOLERANCE = 1e-2  # Further from its optimum, the LP's prices are rough.
# With fewer slots, a price for each is found as soon as coarser ones.
_LEAST_SLOTS_TO_COARSEN = 300
_MOST_TYPICAL = 30


def solved_lp(
    problem: Problem, clock: Clock, tolerance: float = TOLERANCE, watch: Callable[[ColumnGeneration], object] = id
) -> ColumnGeneration:
    """`watch` gets each LP before the work on it begins. The bound of each holds for LP 1."""
    stake, start, bound = stake_of(problem.value, problem.copies), None, np.inf
    if len(problem.pool) >= _LEAST_SLOTS_TO_COARSEN:
        # What must cross a link is known only of mappings that fit, so it could take the bound below LP 1.
        # Its prices thus ignore the links, and are too poor a start for any but the pooled LP.
        bound, even, _ = Knapsack(problem, links=False).solve(problem.value, problem.bonus > 0, 0.0)
    if (coarse := pooled(problem)) is not None:
        watch(lp := ColumnGeneration(Lagrangian(coarse, stake, even)))
        lp.seed(clock.share(0.2))
        lp.converge(max(1e-5, tolerance / 2), clock.share(0.4), 50)
        start, bound = lp.lagrangian.prices, min(bound, lp.lagrangian.bound)
    lp = ColumnGeneration(Lagrangian(problem, stake, start))
    lp.lagrangian.bound = min(lp.lagrangian.bound, bound)
    watch(lp)
    lp.seed(clock.share(0.5))
    # Scaling the solution into its limits may cost a trace of value, so aim a little closer.
    lp.converge(max(1e-9, 0.999 * tolerance), clock)
    if problem.epsilon:
        # Lemma 5.2: with (1 + ε)-paths, it is at 1 + ε times the duals that the bound is within 1 + ε of the value.
        lp.lagrangian.evaluate((1 + problem.epsilon) * lp.prices * problem.network.limit, clock)
    return lp


def pooled(problem: Problem) -> Problem | None:
    """The problem in which alike slots share a price, if that leaves far fewer."""
    if len(problem.pool) < _LEAST_SLOTS_TO_COARSEN:
        return None
    pool = alike_slots(problem.network)
    return problem.with_(pool=pool, pricer=problem.pricer) if 4 * len(np.unique(pool)) <= len(pool) else None


def stake_of(values: Floats, copies: Floats | np.ndarray) -> float:
    """The total value, in which no request counts for more than a few dozen typical ones."""
    positive = values[values > 0]
    return float(np.minimum(values, _MOST_TYPICAL * np.median(positive)) @ copies) if len(positive) else 0.0


def report_lp(run: Run, lp: ColumnGeneration) -> None:
    """Note in a run what its LP has shown."""
    run.prove(lp.lagrangian.bound)
    run.prices = lp.prices
    if not lp.within(PRICE_TOLERANCE):
        run.stats["rough_prices"] = 1
