"""The exact flow MILP for a whole batch, one rank of the objective after another."""

import math

import numpy as np

from vnembed.arrays.codes import Choice
from vnembed.clock import Clock
from vnembed.flow.formulation import FlowModel
from vnembed.flow.solver import MILP_COLUMNS_PER_MB, FlowMilp, flow_size
from vnembed.jit.types import Floats, Ints
from vnembed.model.errors import InputError
from vnembed.problem.objective import MOVES
from vnembed.problem.run import MAIN, Run

# HiGHS settles the smallest models in moments, and models of costs best. Where the question is which requests fit
# together, CP-SAT is about ten times as fast, but it takes half a second to start.
_MOST_SMALL_COLUMNS, _MOST_TINY_COLUMNS, _MOST_SAT_COLUMNS = 2500, 600, 12_000
_BRIEF_SECONDS, _UNTIMED_NODES = 0.5, 500
# A value under this share of the largest is lost in the tolerances.
_VISIBLE = 1e-7


def check_size(run: Run) -> None:
    if (needed := _size(run) / MILP_COLUMNS_PER_MB) > run.problem.memory_mb:
        raise InputError(
            f"milp needs about {needed:,.0f} MB for this instance, and the memory limit is "
            f"{run.problem.memory_mb:,g} MB; raise the limit, or use the method search",
            "method",
        )


def close_gap(run: Run, clock: Clock, node_limit: int | None = None, by_sat: bool = False) -> bool:
    """Improve on the run's choice and bounds. True if it is proven best in every rank.

    `node_limit` holds for each search of HiGHS. With `by_sat`, CP-SAT takes the ranks that only admission decides.
    It ends once a wanted gap above 0 is proven. Only a tiny model then gets a moment for the ranks that break ties.
    """
    problem, objective, requests = run.problem, run.objective, _candidates(run)
    if clock.expired or _size(run) / MILP_COLUMNS_PER_MB > problem.memory_mb:
        return False
    tiny = _size(run) <= _MOST_TINY_COLUMNS
    if not tiny and _close_enough(run):
        return False
    model = FlowModel(problem.network, problem.batch, requests, problem.network.limit, objective.previous)
    solver, measures = FlowMilp(model), model.measures(objective)
    for rank, weights in enumerate(objective.ranks):
        costs, sat = -(weights @ measures), by_sat and not weights[MOVES:].any()
        if not costs.any():
            run.prove(0.0, rank)
            continue
        if run.gap(rank) > 0:
            if _close_enough(run) and (rank == MAIN or not tiny):
                return False
            if run.wanted_gap and rank > MAIN and node_limit is None:
                clock = clock.share(1.0, _BRIEF_SECONDS)
            if by_sat and not sat and run.closed(1):
                return False
            if not _minimise(run, solver, costs, rank, clock, node_limit, sat):
                return False
        if rank + 1 < len(objective.ranks):
            _hold(solver, costs, model.encode(run.snapshot()[0]))
    run.exact = True
    return True


def close_if_small(run: Run, clock: Clock, timed: bool, brief: bool = False) -> bool:
    """Try to settle a small instance, and say whether that worked. Untimed, a number of nodes limits the effort."""
    size = _size(run)
    if not timed:
        return size <= _MOST_SMALL_COLUMNS and close_gap(run, clock, _UNTIMED_NODES)
    if brief:
        return size <= _MOST_TINY_COLUMNS and close_gap(run, clock.share(0.7, _BRIEF_SECONDS))
    admission = not run.closed(0) or (not run.objective.ranks[1, MOVES:].any() and not run.closed(1))
    return size <= (_MOST_SAT_COLUMNS if admission else _MOST_SMALL_COLUMNS) and close_gap(run, clock, None, admission)


def _close_enough(run: Run) -> bool:
    return bool(run.wanted_gap) and run.gap(0) == 0 and run.closed(MAIN)


def _minimise(run: Run, solver: FlowMilp, costs: Floats, rank: int, clock: Clock, nodes: int | None, sat: bool) -> bool:
    """Values that are too small to count beside the largest get further searches, with the large ones decided."""
    limits, count = (solver.lower.copy(), solver.upper.copy()), len(solver.model.requests)
    clock = clock.share(1.0)

    def stop_if_close() -> None:
        if rank == MAIN and _close_enough(run) and run.gap(MAIN) > 1e-6:  # Any closer, and it is about to end anyway.
            clock.stop()

    def offer(choice: Choice) -> None:
        run.offer(choice)
        stop_if_close()

    def report(bound: float) -> None:
        if (solver.lower == limits[0]).all() and (solver.upper == limits[1]).all():
            run.prove(-bound, rank)
            stop_if_close()

    while proven := solver.minimise(
        costs,
        clock,
        start=run.snapshot()[0],
        node_limit=nodes,
        by_sat=sat,
        on_choice=offer,
        on_bound=report,
    ).proven:
        sizes = np.abs(costs) * (solver.lower < solver.upper)
        largest = sizes[:count].max(initial=0.0)
        if not ((sizes > 0) & (sizes < _VISIBLE * largest)).any():
            break
        large = np.flatnonzero(sizes[:count] > math.sqrt(_VISIBLE) * largest)
        solver.lower[large] = solver.upper[large] = solver.model.encode(run.snapshot()[0])[large]
    solver.lower, solver.upper = limits
    return proven


def _hold(solver: FlowMilp, costs: Floats, values: Floats) -> None:
    """Allow only solutions that cost no more than this one. Columns that no such solution can change are fixed, as the
    row is rounded in proportion to its largest entry."""
    slack = math.fsum(costs[values > 0]) - math.fsum(costs[(costs < 0) & (solver.upper > 0)])
    fixed = np.abs(costs) > slack * (1 + 1e-9) + 1e-14 * np.abs(costs).max()
    solver.lower[fixed] = solver.upper[fixed] = values[fixed]
    if (rest := costs * ~fixed).any():
        solver.require(rest, math.fsum(rest[values > 0]) + 1e-14 * np.abs(rest) @ values)


def _candidates(run: Run) -> Ints:
    wanted = run.objective.wanted
    return np.flatnonzero((wanted & ~run.hopeless) | run.admitted)


def _size(run: Run) -> int:
    return flow_size(run.problem.network, run.problem.batch, _candidates(run))
