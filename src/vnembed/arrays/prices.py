"""What it costs to put a demand on a slot: the prices and the room that every mapping question comes with."""

import math

from vnembed.jit.kernels import kernel
from vnembed.jit.types import Record, Records


class SlotState(Record):
    limit: float  # A single demand above this is not valid here.
    price: float  # For each unit.
    room: float  # What is free; negative where the slot is overloaded.
    penalty: float  # For each unit past the room. Infinite where the room is a hard limit.
    toll: float  # The share of the cuts for the demand at hand; infinite where the edge at hand is banned.
    fee: float  # The toll where nothing else is in force: the fixed cost of a host or link that is not in use yet.
    margin: float  # Units of overload added to any at all, so that a slight one is not nearly free.
    span: float  # For the search: room is in useless bits where there is less than this.


class Cut(Record):
    """A row of the master LP with its dual price: the demands on `slot`, each taken at its `rounded` share, add up to
    at most 1. With an `owner` it counts that request alone, and the limit is the fraction of it that is admitted."""

    slot: int
    owner: int
    divisor: float
    capacity: float
    price: float


EVERYONE = -1


@kernel
def charge(slot: SlotState, demand: float) -> float:
    """The cost of one more demand on a slot."""
    cost = demand * slot.price + slot.toll
    if demand > slot.room and demand > 0:
        if demand > slot.limit:
            return math.inf
        cost += slot.penalty * (demand if slot.room < 0 else demand - slot.room + slot.margin)
    return cost


@kernel
def rounded(demand: float, divisor: float, capacity: float) -> float:
    """A share of a slot, such that demands which fit together have shares that add up to at most 1.

    This is the mixed-integer rounding function of the slot's knapsack row. It is superadditive and monotone, which is
    the whole proof. The divisor must be at most the capacity, and must not divide it to within rounding from above.
    A divisor of 0 gives the plain share.
    """
    if divisor == 0:
        return demand / capacity
    whole, rest = math.floor(capacity / divisor), capacity / divisor - math.floor(capacity / divisor)
    count = math.floor(demand / divisor)
    return (count + max(0.0, demand / divisor - count - rest) / (1 - rest)) / whole


@kernel
def set_tolls(slots: Records[SlotState], cuts: Records[Cut], request: int, demand: float) -> None:
    """Set the tolls that the cuts put on one demand of a request."""
    for cut in cuts:
        slots[cut.slot].toll = 0.0
    for cut in cuts:
        if cut.owner == EVERYONE or cut.owner == request:
            slots[cut.slot].toll += cut.price * rounded(demand, cut.divisor, cut.capacity)
