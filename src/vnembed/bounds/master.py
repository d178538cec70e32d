"""LP 1 over the mappings found so far, on HiGHS.

Its first rows admit each request at most as often as it has copies. Every other row is a Cut: a capacity, or a tighter
statement of one. A slot's share of a row is at most 1, so that the units of the instance do not matter.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from vnembed.arrays.codes import Choice, Code, Uses, sum_by
from vnembed.arrays.prices import EVERYONE, Cut, rounded
from vnembed.clock import Clock
from vnembed.jit.kernels import kernel
from vnembed.jit.types import Bools, Floats, Ints, Records
from vnembed.problem.problem import Problem

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
# On larger substrates a capacity gets its row only once a solution passes it.
_EAGER_SLOTS = 512
_LARGEST_COST = 1e12
_SECONDS_PER_ROW = 1e-7  # In a step of the simplex method.


class _Entries(NamedTuple):
    """A sparse matrix by columns."""

    start: Ints
    row: Ints
    value: Floats


class Master:
    """Column k is the mapping `codes[k]` of request `owners[k]`. After `solve`, it has the weight `weights[k]`, row i
    has the dual price `duals[i]`, and request r has the dual `surplus[r]`, all in units of the objective."""

    def __init__(self, problem: Problem, stake: float) -> None:
        self.problem, self._unit, self._count = problem, _unit_of(problem, stake), len(problem.value)
        self._sizes = problem.pool_sizes
        self.codes: list[Code] = []
        self.owners, self.values, self.idle = np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64)
        self.rows = Cut.zeros(0)
        self.weights, self.duals, self.surplus, self.value = (
            np.zeros(0),
            np.zeros(0),
            np.zeros(self._count),
            -float(problem.bonus @ problem.copies),
        )
        self._uses = [problem.uses({})]
        self._known: set[tuple[int, bytes]] = set()
        # No mapping that fits puts anything on an empty slot.
        self._has_row = (problem.network.limit <= 0) | (self._sizes == 0)
        self._strategy = _PRIMAL_SIMPLEX
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_scale_strategy", 0)
        self._add_rows(1.0 * problem.copies, _Entries(np.zeros(self._count + 1, int), np.zeros(0, int), np.zeros(0)))
        if np.count_nonzero(self._sizes) <= _EAGER_SLOTS:
            self.add_capacities(np.arange(len(self._has_row)))

    @property
    def uses(self) -> Uses:
        """What each column puts on the slots."""
        if len(self._uses) > 1:
            self._uses = [Uses(*map(np.concatenate, zip(*self._uses, strict=True)))]
        return self._uses[0]

    @property
    def admitted(self) -> Floats:
        """The fraction of each request, summed over its copies, in the solution."""
        return sum_by(self.owners, self.weights, self._count)

    def loads(self) -> Floats:
        uses = self.uses
        return sum_by(uses.slot, uses.demand * self.weights[uses.mapping], len(self._has_row))

    def add_columns(self, choice: Choice, only_improving: bool = False) -> int:
        """Add the mappings that are new (and of positive reduced value, if asked), and return their number."""
        choice = {r: code for r, code in choice.items() if (r, code.tobytes()) not in self._known}
        owners, uses = np.array(list(choice), np.int64), self.problem.uses(choice)
        entries = self._entries(uses, owners, self.rows)
        values = (self.problem.value + self.problem.bonus)[owners]
        values -= sum_by(uses.mapping, uses.demand * self.problem.costs[uses.slot], len(owners))
        if only_improving and len(owners):
            charged = np.concatenate([self.surplus, self.duals])[entries.row] * entries.value
            keep = values - np.add.reduceat(charged, entries.start[:-1]) > 1e-8 * self._unit
            choice = {r: code for (r, code), kept in zip(choice.items(), keep.tolist(), strict=True) if kept}
            lengths = np.diff(entries.start)
            within = np.repeat(keep, lengths)
            entries = _Entries(np.append(0, np.cumsum(lengths[keep])), entries.row[within], entries.value[within])
            owners, values, uses = owners[keep], values[keep], _subset(uses, keep)
        if count := len(owners):
            # No upper bounds: the request's row implies them, and they would take over its dual price.
            lower, upper = np.zeros(count), np.full(count, math.inf)
            self._check(self.highs.addCols(count, self._scaled(values), lower, upper, *_for_highs(entries)))
            self._uses.append(uses._replace(mapping=uses.mapping + len(self.codes)))
            self._known.update((r, code.tobytes()) for r, code in choice.items())
            self.codes += choice.values()
            self.owners, self.values = np.append(self.owners, owners), np.append(self.values, values)
            self.idle, self.weights = (
                np.append(self.idle, np.zeros(count, int)),
                np.append(self.weights, np.zeros(count)),
            )
            self._strategy = _PRIMAL_SIMPLEX
        return count

    def add_capacities(self, slots: Ints) -> int:
        slots = slots[~self._has_row[slots]]
        self._has_row[slots] = True
        rows = Cut.zeros(len(slots))
        rows["slot"], rows["owner"], rows["capacity"] = slots, EVERYONE, self.problem.network.limit[slots]
        self.add_cuts(rows)
        return len(slots)

    def add_cuts(self, rows: Records[Cut]) -> None:
        if not len(rows):
            return
        entries = self._entries(self.uses, self.owners, rows)
        columns = np.repeat(np.arange(len(self.owners)), np.diff(entries.start))
        order = np.argsort(entries.row, kind="stable")[len(self.owners) :]
        start = np.append(0, np.cumsum(np.bincount(entries.row[order] - self._count, minlength=len(rows))))
        self._add_rows(
            1.0 * self._sizes[rows["slot"]] * (rows["owner"] == EVERYONE),
            _Entries(start, columns[order], entries.value[order]),
        )
        self.rows, self.duals = Cut.joined(self.rows, rows), np.append(self.duals, np.zeros(len(rows)))

    def drop_columns(self, drop: Bools) -> None:
        self._check(self.highs.deleteCols(int(drop.sum()), np.flatnonzero(drop).astype(np.int32)))
        self._known -= {(int(self.owners[k]), self.codes[k].tobytes()) for k in np.flatnonzero(drop)}
        keep = ~drop
        self._uses = [_subset(self.uses, keep)]
        self.codes = [self.codes[k] for k in np.flatnonzero(keep)]
        self.owners, self.values = self.owners[keep], self.values[keep]
        self.idle, self.weights = self.idle[keep], self.weights[keep]

    def drop_cuts(self, drop: Bools) -> None:
        self._check(self.highs.deleteRows(int(drop.sum()), (self._count + np.flatnonzero(drop)).astype(np.int32)))
        self.rows, self.duals = self.rows[~drop], self.duals[~drop]

    def revalue(self, problem: Problem) -> None:
        """Go on with the same batch under other values of its requests."""
        self.values = (
            self.values + (problem.value + problem.bonus - self.problem.value - self.problem.bonus)[self.owners]
        )
        self.problem, count = problem, len(self.values)
        self._check(self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), self._scaled(self.values)))
        self._strategy = _PRIMAL_SIMPLEX

    def bound_columns(self, columns: Ints, lower: float, upper: float) -> None:
        count = len(columns)
        limits = np.full(count, float(lower)), np.full(count, float(upper))
        self._check(self.highs.changeColsBounds(count, np.asarray(columns, np.int32), *limits))
        self._strategy = _DUAL_SIMPLEX

    def solve(self, clock: Clock) -> bool:
        """False if the time ran out or HiGHS failed; the last solution then stands."""
        while self.codes:
            if not self._run(clock):
                return False
            solution = self.highs.getSolution()
            before, self.weights = self.weights, np.maximum(solution.col_value, 0.0)
            if not self._has_row.all():
                over = np.flatnonzero(self.loads() > self.problem.network.limit * self._sizes * (1 + 1e-7))
                if self.add_capacities(over):
                    self.weights = before
                    continue
            duals = np.maximum(-self._unit * np.array(solution.row_dual), 0.0)
            self.surplus, self.duals = duals[: self._count], duals[self._count :]
            self.value = float(self.weights @ self.values - self.problem.bonus @ self.problem.copies)
            self.idle = np.where(np.array(solution.col_dual) > 1e-7, self.idle + 1, 0)
            break
        return True

    def _run(self, clock: Clock) -> bool:
        for strategy in (self._strategy, _DUAL_SIMPLEX):
            if clock.expired:
                return False
            self.highs.setOptionValue("simplex_strategy", strategy)
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + clock.left)  # It counts all runs.
            self.highs.run()
            clock.charge(_SECONDS_PER_ROW * self.highs.getNumRow() * self.highs.getInfo().simplex_iteration_count)
            status = self.highs.getModelStatus()
            if status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
                return status == highspy.HighsModelStatus.kOptimal
            self.highs.clearSolver()
        return False

    def _scaled(self, values: Floats) -> NDArray[np.float64]:
        return np.clip(-values / self._unit, -_LARGEST_COST, _LARGEST_COST).astype(float)

    def _add_rows(self, limits: Floats, entries: _Entries) -> None:
        self._check(
            self.highs.addRows(len(limits), np.full(len(limits), -math.inf), limits.astype(float), *_for_highs(entries))
        )
        self._strategy = _DUAL_SIMPLEX

    def _entries(self, uses: Uses, owners: Ints, rows: Records[Cut]) -> _Entries:
        """Each mapping's entry in its request's row, and then in the given rows, numbered from there."""
        slots = len(self._has_row)
        shared = rows["owner"] == EVERYONE
        keys = np.where(shared, rows["slot"], slots + rows["owner"])
        first = np.append(0, np.cumsum(np.bincount(keys, minlength=slots + self._count)))
        counts = np.diff(first)
        most = int(counts[uses.slot].sum() + counts[slots + owners].sum()) + len(owners)
        entries = _Entries(np.zeros(len(owners) + 1, np.int64), np.empty(most, np.int64), np.empty(most))
        _fill(uses, owners, rows, first, np.argsort(keys, kind="stable"), slots, np.zeros(len(rows), np.int64), entries)
        return _Entries(entries.start, entries.row[: entries.start[-1]], entries.value[: entries.start[-1]])

    @staticmethod
    def _check(status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused a change to the master LP")


def _unit_of(problem: Problem, stake: float) -> float:
    """What HiGHS sees as 1. Its tolerances are absolute, so this stays near the smallest values if it can."""
    values = problem.value[(problem.value > 0) & (problem.copies > 0)]
    unit = min(stake / max(1, problem.copies.sum()), 1e3 * values.min(initial=math.inf))
    return float(max(unit, values.max(initial=0.0) * 100 / _LARGEST_COST)) or 1.0


def _for_highs(entries: _Entries) -> tuple[int, NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
    return (
        len(entries.row),
        entries.start[:-1].astype(np.int32),
        entries.row.astype(np.int32),
        entries.value.astype(float),
    )


def _subset(uses: Uses, keep: Bools) -> Uses:
    kept = keep[uses.mapping]
    return Uses((np.cumsum(keep) - 1)[uses.mapping[kept]], uses.slot[kept], uses.demand[kept])


@kernel
def _fill(
    uses: Uses, owners: Ints, rows: Records[Cut], first: Ints, order: Ints, slots: int, place: Ints, entries: _Entries
) -> None:
    """`order[first[k]:first[k + 1]]` are the shared rows of slot k, or the own rows of request k − slots."""
    requests, use, count = len(first) - 1 - slots, 0, 0
    for column in range(len(owners)):
        start, begin = count, use
        entries.row[count], entries.value[count] = owners[column], 1.0
        count += 1
        while use < len(uses.mapping) and uses.mapping[use] == column:
            for row in order[first[uses.slot[use]] : first[uses.slot[use] + 1]]:
                if place[row] <= start:
                    place[row], entries.row[count], entries.value[count] = count, requests + row, 0.0
                    count += 1
                entries.value[place[row]] += rounded(uses.demand[use], rows[row].divisor, rows[row].capacity)
            use += 1
        for row in order[first[slots + owners[column]] : first[slots + owners[column] + 1]]:
            share = -1.0
            for at in range(begin, use):
                if uses.slot[at] == rows[row].slot:
                    share += rounded(uses.demand[at], rows[row].divisor, rows[row].capacity)
            entries.row[count], entries.value[count] = requests + row, share
            count += 1
        entries.start[column + 1] = count
