"""How full each capacity of the substrate is: the figures under the picture, the page and the table of loads."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from vnembed.model.limits import SLACK
from vnembed.model.loads import HostSlot, LinkSlot, Slot, capacity_of, slot_of
from vnembed.model.solution import Solution
from vnembed.model.substrate import Substrate
from vnembed.model.timeline import Timeline


class Use(NamedTuple):
    """One capacity. For an online solution `load` is the mean over time; otherwise it equals `peak`."""

    capacity: float
    load: float = 0.0
    peak: float = 0.0
    price: float | None = None

    @property
    def utilisation(self) -> float:
        return self.load / self.capacity if self.capacity else 0.0

    @property
    def peak_utilisation(self) -> float:
        return self.peak / self.capacity if self.capacity else 0.0

    @property
    def overloaded(self) -> bool:
        return self.peak > self.capacity * SLACK


Usage = dict[Slot, Use]


def idle_usage(substrate: Substrate) -> Usage:
    return {slot: Use(capacity_of(substrate, slot)) for slot in _slots(substrate)}


def usage_of(substrate: Substrate, solution: Solution, timeline: Timeline) -> Usage:
    """Every capacity, hosts first. A solution that has prices gives 0 to the capacities that it leaves out."""
    prices = {slot_of(substrate, price): price.price for price in solution.prices}
    loads = timeline.mean_loads if solution.mode == "online" else timeline.peak_loads
    return {
        slot: Use(
            capacity_of(substrate, slot),
            loads.get(slot, 0.0),
            timeline.peak_loads.get(slot, 0.0),
            prices.get(slot, 0.0) if prices else None,
        )
        for slot in _slots(substrate)
    }


def bottlenecks(usage: Usage) -> list[tuple[Slot, Use]]:
    """Capacities that are used or priced: overloads first, then the dearest, then the fullest."""

    def rank(item: tuple[Slot, Use]) -> tuple[float, float, float]:
        use = item[1]
        # Price × capacity does not depend on the unit, so it can compare bandwidth with memory.
        worth = (use.price or 0.0) * use.capacity
        return use.peak_utilisation if use.overloaded else -math.inf, worth, use.utilisation

    return sorted((item for item in usage.items() if item[1].peak or item[1].price), key=rank, reverse=True)


def link_slots(substrate: Substrate, link: int) -> list[LinkSlot]:
    return [LinkSlot(link, backward) for backward in ((False, True) if substrate.edge_mode == "duplex" else (False,))]


def _slots(substrate: Substrate) -> Iterator[Slot]:
    for position, host in enumerate(substrate.nodes):
        yield from (HostSlot(position, resource) for resource in host.capacity)
    for link in range(len(substrate.edges)):
        yield from link_slots(substrate, link)
