"""The step of DynVMP that does nearly all its work: minimising a sum of tables over one node."""

import math
from typing import NamedTuple

from vnembed.jit import Array, kernel, record
from vnembed.mapping.plan import Plans

# How one input of a step is read: its stride for the eliminated node, the slowest of the step's axes that it has,
# its stride there, and where its index map over the faster axes starts (-1 if it has no other axis).
VIEW = record(offset="i8", node_stride="i8", axis="i8", stride="i8", map="i8")


class Workspace(NamedTuple):
    """Node v of the request at hand has `size[v]` hosts left. They and their costs start at `start[v]`,
    and `picked[v]` is the position among them of the one that it gets."""

    start: Array
    size: Array
    picked: Array
    hosts: Array
    costs: Array
    tables: Array
    rows: Array
    maps: Array
    views: Array


@kernel
def stride_of(plans: Plans, size: Array, factor: int, node: int) -> int:
    """The distance between a factor's entries along a node's axis, or 0 if it has no such axis."""
    stride = 1
    for at in range(plans.factors[factor].scope_end - 1, plans.factors[factor].scope - 1, -1):
        if plans.lists[at] == node:
            return stride
        stride *= size[plans.lists[at]]
    return 0


@kernel
def eliminate(plans: Plans, work: Workspace, step: Array) -> None:
    """out[separator] = min over the node's hosts h of share × cost[h] + Σ inputs[h, separator].

    For each h, the sum grows in `row` from the fastest axis outwards, and an input joins at its slowest axis. The
    slowest axis of all is never stored: its slices fold straight into `out`, along one long contiguous row.
    """
    target = plans.factors[step.factor]
    scope = plans.lists[target.scope : target.scope_end]
    views = work.views[: step.inputs_end - step.inputs]
    outer = work.size[scope[0]] if len(scope) > 1 else 1
    inner = _prepare(plans, work, step, scope) // outer
    out, row, spare = work.tables[target.offset :], work.rows[:inner], work.rows[inner : 2 * inner]
    for at in range(outer * inner):
        out[at] = math.inf
    for host in range(work.size[step.node]):
        row[0] = step.share * work.costs[work.start[step.node] + host]
        if row[0] == math.inf:
            continue
        length = 1
        for axis in range(len(scope) - 1, 0 if len(scope) > 1 else -1, -1):
            for index in range(work.size[scope[axis]] - 1, -1, -1):
                shift = _scalars(views, work.tables, axis, host, index)
                if length == 1:
                    row[index] = row[0] + shift
                    continue
                block = row[index * length : (index + 1) * length]
                for at in range(length):
                    block[at] = row[at] + shift
                _gather(views, work, axis, host, index, block, row, True)
            length *= work.size[scope[axis]]
        for index in range(outer):
            axis = 0 if len(scope) > 1 else -1
            shift = _scalars(views, work.tables, axis, host, index)
            if shift < math.inf:
                gathered = _gather(views, work, axis, host, index, spare, row, False)
                fold(out[index * inner : (index + 1) * inner], spare if gathered else row, shift)


@kernel
def fold(out: Array, row: Array, shift: float) -> None:
    """out = min(out, row + shift), in a form that becomes vector instructions."""
    for at in range(len(out)):
        value = row[at] + shift
        out[at] = value if value < out[at] else out[at]


@kernel
def _scalars(views: Array, tables: Array, axis: int, host: int, index: int) -> float:
    """The sum of the inputs whose only axis is this one."""
    total = 0.0
    for view in views:
        if view.axis == axis and view.map < 0:
            total += tables[view.offset + host * view.node_stride + index * view.stride]
    return total


@kernel
def _gather(
    views: Array, work: Workspace, axis: int, host: int, index: int, out: Array, row: Array, filled: bool
) -> bool:
    """Add to `out` the wider inputs that join at this axis, starting from `row` unless it is filled already.

    Returns whether it is filled now.
    """
    for view in views:
        if view.axis == axis and view.map >= 0:
            table = work.tables[view.offset + host * view.node_stride + index * view.stride :]
            indices = work.maps[view.map :]
            if filled:
                for at in range(len(out)):
                    out[at] += table[indices[at]]
            else:
                for at in range(len(out)):
                    out[at] = row[at] + table[indices[at]]
            filled = True
    return filled


@kernel
def _prepare(plans: Plans, work: Workspace, step: Array, scope: Array) -> int:
    """Fill in a view of each input, and return the number of entries of the result."""
    used = 0
    for number in range(step.inputs_end - step.inputs):
        factor, view = plans.lists[step.inputs + number], work.views[number]
        view.offset, view.node_stride = plans.factors[factor].offset, stride_of(plans, work.size, factor, step.node)
        view.axis, view.map = 0, -1
        while stride_of(plans, work.size, factor, scope[view.axis]) == 0:
            view.axis += 1
        view.stride = stride_of(plans, work.size, factor, scope[view.axis])
        if plans.factors[factor].scope_end - plans.factors[factor].scope > 2:
            work.maps[used], length = 0, 1
            for axis in range(len(scope) - 1, view.axis, -1):
                stride = stride_of(plans, work.size, factor, scope[axis])
                for index in range(1, work.size[scope[axis]]):
                    for at in range(length):
                        work.maps[used + index * length + at] = work.maps[used + at] + index * stride
                length *= work.size[scope[axis]]
            view.map = used if length > 1 else -1
            used += length
    entries = 1
    for node in scope:
        entries *= work.size[node]
    return entries
