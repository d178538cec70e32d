"""Free room: an index that finds a host with enough, and the energy of leaving it in useless bits."""

import math

from vnembed.arrays.batch import NONE
from vnembed.arrays.prices import SlotState
from vnembed.jit.kernels import kernel
from vnembed.search.kernels.state import State, uniform
from vnembed.search.parameters import SCATTERED, SCRAP, STRANDED

LEVELS = 32
LEVELS_PER_DOUBLING = 2


@kernel
def level_of(amount: float, unit: float) -> int:
    return (
        int(min(LEVELS - 1.0, 1 + LEVELS_PER_DOUBLING * (math.log2(min(amount, unit * 2.0**LEVELS) / unit))))
        if amount >= unit
        else 0
    )


@kernel
def reindex(s: State, host: int) -> None:
    """Move a host to the levels of its room, by one swap for each level that it passes."""
    index = s.room_index
    for resource in range(0 if host == NONE else len(index.unit)):
        order, position, starts = index.order[resource], index.position[resource], index.starts[resource]
        level, goal = (
            int(index.level[resource, host]),
            level_of(s.slots[host * len(index.unit) + resource].room, index.unit[resource]),
        )
        index.level[resource, host] = goal
        while level != goal:
            if level < goal:
                level += 1
                starts[level] -= 1
                border = starts[level]
            else:
                border = starts[level]
                starts[level] += 1
                level -= 1
            other = order[border]
            order[position[host]], order[border] = other, host
            position[other], position[host] = position[host], border


@kernel
def scarcest(s: State, node: int) -> tuple[int, int]:
    """The resource of which the fewest hosts have about enough for a node, and where those start in the index."""
    best, latest = 0, 0
    for resource in range(len(s.room_index.unit)):
        start = s.room_index.starts[resource, level_of(s.batch.demand[node, resource], s.room_index.unit[resource])]
        if start > latest:
            best, latest = resource, int(start)
    return best, latest


@kernel
def roomy_host(s: State, resource: int, start: int) -> int:
    """A random host from a position of the index onwards, by preference a tight one; NONE if there is none."""
    count = s.room_index.order.shape[1] - start
    return s.room_index.order[resource, start + int(count * uniform(s) ** 2)] if count else NONE


@kernel
def fragmentation(s: State, host: int, node: int) -> float:
    """The worth of the free room that is unlikely to be of use, once a further node (or NONE) is on the host.

    Room is counted in bundles, the demands of an average node. Whatever one resource has beyond the bundles that all
    of them make up is stranded. And a few bundles are worth less on each of many hosts than together on one.
    """
    bundles, worth, bundle_worth = math.inf, 0.0, 0.0
    for resource in range(len(s.bundle)):
        number = host * len(s.bundle) + resource
        if s.slots[number].limit > 0 and s.bundle[resource] > 0:
            free = max(0.0, s.slots[number].room - (0.0 if node == NONE else s.batch.demand[node, resource]))
            bundles = min(bundles, free / s.bundle[resource])
            worth += s.usage[number].scarcity * free
            bundle_worth += s.usage[number].scarcity * s.bundle[resource]
    if bundle_worth == 0:
        return 0.0
    scattered = max(0.0, 1 - bundles / s.facilities[host].span)
    return STRANDED * (worth - bundle_worth * bundles) + SCATTERED * bundle_worth * bundles * scattered


@kernel
def scrap(slot: SlotState, room: float) -> float:
    """The worth that some free room on a link loses for being too small for most edges. It makes paths fit tightly."""
    return SCRAP * slot.price * room * (1 - room / slot.span) if 0 < room < slot.span else 0.0
