"""What the colours of hosts and links stand for, and the usual meaning: their load."""

from collections.abc import Iterator
from typing import NamedTuple

from vnembed.formats.units import units_of
from vnembed.model.instance import Instance
from vnembed.model.loads import Slot, name_of
from vnembed.model.substrate import Substrate
from vnembed.report.markup import amount, labelled, number, percentage
from vnembed.report.plan import Plan
from vnembed.report.usage import Use, host_slots, idle_usage, link_slots, unit_of


class Shade(NamedTuple):
    """A class in a legend. More is both darker and thicker, so that the order survives printing in grey.

    A `hollow` host is white, and a `dashed` one has a dashed outline. Either makes a link dashed.
    """

    name: str
    colour: str
    thickness: float
    hollow: bool = False
    dashed: bool = False

    @property
    def fill(self) -> str:
        return "#ffffff" if self.hollow else self.colour


class Mark(NamedTuple):
    """A host or a link: the lines of its tooltip, and a shade for each of its parts."""

    lines: list[str]
    shades: list[Shade]


class Colouring(NamedTuple):
    """`hosts` and `links` follow the substrate's lists."""

    title: str
    legend: list[Shade]
    note: str
    hosts: list[Mark]
    links: list[Mark]


IDLE = Shade("idle", "#cdd5df", 0.16)
_ABSENT = Shade("no capacity", IDLE.colour, 0.14, hollow=True)
_OFF = Shade("off", IDLE.colour, 0.14, hollow=True, dashed=True)
_PLAIN = Shade("", "#8fa3ba", 0.2)
_OVER = Shade("overloaded", "#6d1fc4", 0.75)
SCALE = {
    0.25: Shade("≤ 25 %", "#a9d6c6", 0.24),
    0.5: Shade("≤ 50 %", "#e6c65a", 0.32),
    0.75: Shade("≤ 75 %", "#f09a3e", 0.4),
    0.9: Shade("≤ 90 %", "#e0603a", 0.48),
    1.0: Shade("≤ 100 %", "#b0213c", 0.56),
}


def shade_of(use: Use) -> Shade:
    if use.overloaded:
        return _OVER
    if not use.load:
        return IDLE if use.capacity else _ABSENT
    return next((shade for limit, shade in SCALE.items() if use.utilisation <= limit), SCALE[1.0])


def link_name(substrate: Substrate, position: int) -> str:
    link = substrate.edges[position]
    joint = " → " if substrate.edge_mode == "directed" else " – "
    return f"{link.source}{joint}{link.target} ({f'#{position}' if link.id is None else link.id})"


def by_load(instance: Instance, plan: Plan | None) -> Colouring:
    """Without a plan, it tells only what has capacity."""
    substrate, units = instance.substrate, units_of(instance)
    usage = plan.usage if plan else idle_usage(substrate)

    def line(name: str, slot: Slot) -> str:
        return f"{name}: {_told(usage[slot], unit_of(units, slot), plan)}"

    def shade(use: Use, off: bool) -> Shade:
        return _PLAIN if plan is None and use.capacity else _OFF if off and not use.peak else shade_of(use)

    def hosts() -> Iterator[Mark]:
        for at, host in enumerate(substrate.nodes):
            slots, on = host_slots(substrate, at), plan.spending["hosts"][at].on if plan and host.fixed_cost else None
            uses = (usage[slot] for slot in slots)
            fullest = max(uses, key=lambda use: (use.overloaded, use.utilisation, use.capacity), default=Use(0))
            lines = [host.id, *[labelled(host.labels)] * bool(host.labels), *(line(s.resource, s) for s in slots)]
            yield Mark(lines + _state(host.fixed_cost, on), [shade(fullest, on is False)])

    def links() -> Iterator[Mark]:
        for at, link in enumerate(substrate.edges):
            slots, on = link_slots(substrate, at), plan.spending["links"][at].on if plan and link.fixed_cost else None
            lines = [line(name_of(substrate, slot), slot) for slot in slots]
            lines += [f"latency {amount(link.latency, units.latency)}"] * bool(link.latency)
            yield Mark(lines + _state(link.fixed_cost, on), [shade(usage[slot], on is False) for slot in slots])

    colouring = Colouring("Mean load" if plan and plan.online else "Load", [], "", list(hosts()), list(links()))
    if plan is None:
        return colouring
    legend = [*[_OFF] * plan.has_fixed_costs, IDLE, *SCALE.values(), *[_OVER] * bool(plan.overloads)]
    note = "A host shows its fullest resource. " * (len(substrate.resources) > 1)
    note += "Each half of a link shows the traffic that leaves its end." * (substrate.edge_mode == "duplex")
    return colouring._replace(legend=legend, note=note)


def _told(use: Use, unit: str, plan: Plan | None) -> str:
    if plan is None or not (use.capacity or use.peak):
        return f"capacity {amount(use.capacity, unit)}"
    told = f"{number(use.load)} of {amount(use.capacity, unit)}"
    told += f" ({percentage(use.utilisation)})" * bool(use.capacity)
    told += f" on average, peak {number(use.peak)}" * plan.online
    return told + f", {number(use.forwarding)} of the load for forwarding" * bool(use.forwarding)


def _state(fixed_cost: float, on: bool | None) -> list[str]:
    words = {None: "fixed cost", True: "on, at a fixed cost of", False: "off, which saves"}
    return [f"{words[on]} {number(fixed_cost)}"] if fixed_cost else []
