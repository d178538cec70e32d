"""The capacities of a substrate by name, and what an embedding takes of them."""

import math
from collections import defaultdict
from typing import NamedTuple

from vnembed.model.request import Request
from vnembed.model.solution import Embedding, Price
from vnembed.model.substrate import Substrate


class HostSlot(NamedTuple):
    """One resource of the host at a position of `substrate.nodes`."""

    host: int
    resource: str


class LinkSlot(NamedTuple):
    """The link at a position of `substrate.edges`; `backward` is the second direction of a duplex link."""

    link: int
    backward: bool


Slot = HostSlot | LinkSlot


def capacity_of(substrate: Substrate, slot: Slot) -> float:
    if isinstance(slot, HostSlot):
        return substrate.nodes[slot.host].capacity.get(slot.resource, 0.0)
    return substrate.edges[slot.link].capacity


def ends_of(substrate: Substrate, slot: LinkSlot) -> tuple[str, str]:
    link = substrate.edges[slot.link]
    return (link.target, link.source) if slot.backward else (link.source, link.target)


def name_of(substrate: Substrate, slot: Slot) -> str:
    """Such as "cpu on ams", or "link ams->fra (#0)"."""
    if isinstance(slot, HostSlot):
        return f"{slot.resource} on {substrate.nodes[slot.host].id}"
    joint = "<->" if substrate.edge_mode == "shared" else "->"
    return f"link {joint.join(ends_of(substrate, slot))} (#{slot.link})"


def price_of(substrate: Substrate, slot: Slot, price: float) -> Price:
    if isinstance(slot, HostSlot):
        return Price(host=substrate.nodes[slot.host].id, resource=slot.resource, price=price)
    source, target = ends_of(substrate, slot)
    return Price(edge=slot.link, source=source, target=target, price=price)


def slot_of(substrate: Substrate, price: Price) -> Slot | None:
    """The slot that a price is for, or None if the substrate has no such."""
    if price.host in substrate.index and price.resource is not None:
        return HostSlot(substrate.index[price.host], price.resource)
    if price.edge is not None and 0 <= price.edge < len(substrate.edges):
        return _crossing(substrate, price.edge, price.source)
    return None


def loads_of(substrate: Substrate, request: Request, embedding: Embedding) -> dict[Slot, float]:
    """The allocations of a valid embedding (Definition 2.2)."""
    loads: dict[Slot, float] = defaultdict(float)
    for node in request.nodes:
        host = substrate.index[embedding.hosts[node.id]]
        for resource, amount in node.demand.items():
            loads[HostSlot(host, resource)] += amount
    for edge, path in zip(request.edges, embedding.paths, strict=True):
        for link, tail in zip(path.edges, path.nodes, strict=False):
            loads[_crossing(substrate, link, tail)] += edge.demand
    return dict(loads)


def cost_of(substrate: Substrate, loads: dict[Slot, float]) -> float:
    return math.fsum(amount * _unit_cost(substrate, slot) for slot, amount in loads.items())


def _unit_cost(substrate: Substrate, slot: Slot) -> float:
    if isinstance(slot, HostSlot):
        return substrate.nodes[slot.host].unit_cost(slot.resource)
    return substrate.edges[slot.link].cost


def _crossing(substrate: Substrate, link: int, tail: str | None) -> LinkSlot:
    return LinkSlot(link, substrate.edge_mode == "duplex" and tail != substrate.edges[link].source)
