"""Column generation (§5): the master LP asks for mappings at its dual prices, and DynVMP answers."""

import math
from collections import deque

import numpy as np

from vnembed.arrays.codes import Choice, sum_by
from vnembed.arrays.prices import EVERYONE, Cut
from vnembed.bounds.cuts import violated_cuts
from vnembed.bounds.lagrangian import Lagrangian
from vnembed.bounds.master import Master
from vnembed.clock import Clock
from vnembed.jit.types import Bools, Floats, Records

_SMOOTHING = 0.65  # The weight of the best prices against the duals.
_IDLE_ROUNDS = 3  # A column that has been of no use for longer is dropped.
_SEEDED_ROUNDS = 6


class ColumnGeneration:
    """At all times, `master.value` ≤ the LP's optimum ≤ `lagrangian.bound`.

    The price of each of the master's rows holds its share of the best prices so far. Duals swing wildly from round to
    round, so pricing happens between the two.
    """

    def __init__(self, lagrangian: Lagrangian, master: Master | None = None) -> None:
        self.lagrangian, self.problem = lagrangian, lagrangian.problem
        self.master = master or Master(self.problem, lagrangian.stake)
        if master:
            master.revalue(self.problem)
        self.master_seconds = 0.0
        self.failed = False

    @property
    def prices(self) -> Floats:
        """The master's dual price of one unit of each slot."""
        rows, duals = self.master.rows, self.master.duals
        plain = is_capacity(rows) & (duals > 1e-9 * self.lagrangian.stake)
        return sum_by(rows["slot"][plain], duals[plain] / rows["capacity"][plain], len(self.problem.pool))[
            self.problem.pool
        ]

    def seed(self, clock: Clock, steps: int | None = None) -> None:
        """First prices and columns, from a few first-order steps.

        All copies of a request take one mapping in a step, which may keep the steps from settling. So where most
        requests are copies, the steps end once they have stopped improving.
        """
        lagrangian, master, idle, copies = self.lagrangian, self.master, 0, self.problem.copies
        patience = _SEEDED_ROUNDS if copies.sum() > 2 * np.count_nonzero(copies) else math.inf
        latest: deque[Choice] = deque(maxlen=_SEEDED_ROUNDS)
        for _ in range(steps or min(5 + int(np.count_nonzero(self.problem.pool_sizes)) // 50, 40)):
            if clock.expired or idle == patience:
                break
            before = lagrangian.priced
            latest.append(lagrangian.step(clock))
            idle = 0 if lagrangian.priced < before else idle + 1
        for choice in latest:
            master.add_columns(choice)
        master.add_capacities(
            np.flatnonzero(
                lagrangian.multipliers > 0.1 * lagrangian.multipliers.sum() / (len(lagrangian.multipliers) or 1)
            )
        )
        master.rows["price"] = lagrangian.multipliers[master.rows["slot"]]

    def converge(self, tolerance: float, clock: Clock, rounds: int = 10**9) -> bool:
        """Add columns until the bound is within the tolerance of the value, or none helps. False if cut short."""
        master = self.master
        for _ in range(rounds):
            timer = Clock()
            solved = master.solve(clock)
            self.master_seconds += timer.elapsed
            if not solved:
                self.failed = not clock.expired
                return False
            if self.within(tolerance):
                return True
            stale = master.idle > _IDLE_ROUNDS
            if stale.sum() > np.count_nonzero(self.problem.copies):
                master.drop_columns(stale)
            for weight in (_SMOOTHING, _SMOOTHING / 2, 0.0):
                added = self._price(weight, tolerance, clock)
                if added or self.within(tolerance):
                    break
            if not added:
                return not clock.expired
        return False

    def add_cuts(self) -> int:
        """Swap the cuts that have lost their price for those that the master's solution violates; count the latter."""
        master = self.master
        cuts = violated_cuts(master, most=100 + int(np.count_nonzero(self.problem.copies)) // 2)
        if len(cuts):
            spent = (master.duals == 0) & (master.rows["price"] < 1e-5 * self.lagrangian.stake)
            master.drop_cuts(spent & ~is_capacity(master.rows))
            master.add_cuts(cuts)
        return len(cuts)

    def within(self, tolerance: float) -> bool:
        """No request counts here for far more than the dearest that is not wholly in, or it could dwarf the rest."""
        value, values, admitted = self.master.value, self.lagrangian.value, self.master.admitted
        size = abs(value)
        if len(missed := values[(admitted < self.problem.copies - 1e-6) & (values > 0)]):
            size = min(size, np.minimum(values, 10 * missed.max()) @ admitted)
        return bool(self.lagrangian.bound - value <= tolerance * size + 1e-14 * abs(value))

    def _price(self, weight: float, tolerance: float, clock: Clock) -> int:
        master, slots = self.master, len(self.lagrangian.multipliers)
        rows = master.rows.copy()
        rows["price"] = weight * rows["price"] + (1 - weight) * master.duals
        plain = is_capacity(rows)
        # A trace of a price everywhere makes pricing frugal with the slots that are free for now.
        trace = 0.01 * min(tolerance, 1e-3) * min(abs(master.value), self.lagrangian.stake) / max(1, slots)
        multipliers = sum_by(rows["slot"][plain], rows["price"][plain], slots) + trace
        priced, better = self.lagrangian.evaluate(multipliers, clock, rows[~plain & (rows["price"] > 0)])
        if better:
            master.rows["price"] = rows["price"]
        return master.add_columns(priced.codes, only_improving=True)


def is_capacity(rows: Records[Cut]) -> Bools:
    return (rows["divisor"] == 0) & (rows["owner"] == EVERYONE)
