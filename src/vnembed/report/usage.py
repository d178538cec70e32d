"""How full each capacity of the substrate is: the figures under the picture, the page and the table of loads."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from vnembed.formats.units import Units
from vnembed.model.instance import Instance
from vnembed.model.limits import SLACK
from vnembed.model.loads import HostSlot, LinkSlot, Slot, capacity_of, slot_of
from vnembed.model.solution import Solution
from vnembed.model.substrate import Substrate
from vnembed.model.timeline import Timeline, timeline_of


class Use(NamedTuple):
    """One capacity. For an online solution `load` is the mean over time; otherwise it equals `peak`.

    `forwarding` is the part of a host's `load` that it spends on paths.
    """

    capacity: float
    load: float = 0.0
    peak: float = 0.0
    price: float | None = None
    forwarding: float = 0.0

    @property
    def utilisation(self) -> float:
        return self.load / self.capacity if self.capacity else 0.0

    @property
    def peak_utilisation(self) -> float:
        return self.peak / self.capacity if self.capacity else math.inf if self.peak else 0.0

    @property
    def overloaded(self) -> bool:
        return self.peak > self.capacity * SLACK


Usage = dict[Slot, Use]


def idle_usage(substrate: Substrate) -> Usage:
    return {slot: Use(capacity_of(substrate, slot)) for slot in _slots(substrate)}


def usage_of(instance: Instance, solution: Solution, timeline: Timeline) -> Usage:
    """Every capacity, hosts first. A solution that has prices gives 0 to the capacities that it leaves out."""
    substrate, forwarding = instance.substrate, _forwarding(instance, solution)
    prices = {slot_of(substrate, price): price.price for price in solution.prices}
    loads = _loads(solution, timeline)
    return {
        slot: Use(
            capacity_of(substrate, slot),
            loads.get(slot, 0.0),
            timeline.peak_loads.get(slot, 0.0),
            prices.get(slot, 0.0) if prices else None,
            forwarding.get(slot, 0.0),
        )
        for slot in _slots(substrate)
    }


def bottlenecks(usage: Usage, by_price: bool) -> list[tuple[Slot, Use]]:
    """Capacities that are used or priced: overloads first, then the dearest if `by_price`, then the fullest."""

    def rank(item: tuple[Slot, Use]) -> tuple[float, float, float]:
        use = item[1]
        # Price × capacity does not depend on the unit, so it can compare bandwidth with memory.
        worth = (use.price or 0.0) * use.capacity * by_price
        return use.peak_utilisation if use.overloaded else -math.inf, worth, use.utilisation

    return sorted((item for item in usage.items() if item[1].peak or item[1].price), key=rank, reverse=True)


def unit_of(units: Units, slot: Slot) -> str:
    return units.resources.get(slot.resource, "") if isinstance(slot, HostSlot) else units.bandwidth


def host_slots(substrate: Substrate, position: int) -> list[HostSlot]:
    """With those that the host spends on forwarding without having any."""
    host = substrate.nodes[position]
    return [HostSlot(position, resource) for resource in {**host.capacity, **host.forwarding}]


def link_slots(substrate: Substrate, link: int) -> list[LinkSlot]:
    return [LinkSlot(link, backward) for backward in ((False, True) if substrate.edge_mode == "duplex" else (False,))]


def _loads(solution: Solution, timeline: Timeline) -> dict[Slot, float]:
    return timeline.mean_loads if solution.mode == "online" else timeline.peak_loads


def _forwarding(instance: Instance, solution: Solution) -> dict[Slot, float]:
    """The load that hosts would have if nodes demanded nothing."""
    if not instance.substrate._forwards:
        return {}
    bare = tuple(replace(r, nodes=tuple(replace(node, demand={}) for node in r.nodes)) for r in instance.requests)
    loads = _loads(solution, timeline_of(Instance(instance.substrate, bare), solution))
    return {slot: load for slot, load in loads.items() if isinstance(slot, HostSlot)}


def _slots(substrate: Substrate) -> Iterator[Slot]:
    for host in range(len(substrate.nodes)):
        yield from host_slots(substrate, host)
    for link in range(len(substrate.edges)):
        yield from link_slots(substrate, link)
