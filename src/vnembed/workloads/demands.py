"""Requests from shapes: how much they ask for, and when."""

import math
from collections.abc import Sequence

import numpy as np

from vnembed.model.request import Request, VirtualEdge, VirtualNode
from vnembed.model.substrate import Substrate
from vnembed.workloads.recipe import Recipe
from vnembed.workloads.shapes import Shape
from vnembed.workloads.topologies import short

_MOST_TRACE_NODE_DEMAND, _MOST_TRACE_EDGE_DEMAND = 20, 50


def batch(substrate: Substrate, shapes: Sequence[Shape], recipe: Recipe, rng: np.random.Generator) -> list[Request]:
    """The paper's rule: one exponential draw a request, within the capacities, then scaled to meet NRF and ERF."""
    node_sizes = np.array([sum(shape.nodes.values()) for shape in shapes])
    edge_sizes = np.array([sum(size for *_, size in shape.edges) for shape in shapes])
    hosts = {name: [host.capacity.get(name, 0.0) for host in substrate.nodes] for name in substrate.resources}
    links = [link.capacity for link in substrate.edges]
    node_totals = {name: recipe.nrf * math.fsum(amounts) for name, amounts in hosts.items() if any(amounts)}
    edge_total = math.fsum(links) * (2 if substrate.edge_mode == "duplex" else 1) / recipe.erf

    # The draw, in multiples of the mean, at which a demand would fit on no host or link.
    limits = [max(hosts[name]) * node_sizes.sum() / total for name, total in node_totals.items()]
    limit = min(*limits, max(links) * edge_sizes.sum() / edge_total)
    # Inverting the truncated distribution is the same as drawing again, and takes no longer when few draws fit.
    draws = -np.log1p(rng.random(len(shapes)) * np.expm1(-limit))
    node_shares, edge_shares = draws / (draws @ node_sizes), draws / (draws @ edge_sizes)
    return [
        Request(
            id=_name(shape, number),
            nodes=tuple(
                VirtualNode(node, {name: short(size * node_share * total) for name, total in node_totals.items()})
                for node, size in shape.nodes.items()
            ),
            edges=tuple(VirtualEdge(u, v, short(size * edge_share * edge_total)) for u, v, size in shape.edges),
        )
        for number, (shape, node_share, edge_share) in enumerate(zip(shapes, node_shares, edge_shares, strict=True))
    ]


def trace(substrate: Substrate, shapes: Sequence[Shape], recipe: Recipe, rng: np.random.Generator) -> list[Request]:
    """Virne's rule: uniform whole demands, exponential lifetimes, and gaps that are themselves Poisson numbers."""

    def draw(size: float, most: int) -> float:
        return short(size * rng.integers(most, endpoint=True))

    arrivals = rng.poisson(1 / recipe.arrival_rate, len(shapes)).cumsum()
    return [
        Request(
            id=_name(shape, number),
            arrival=float(arrival),
            lifetime=short(rng.exponential(recipe.lifetime)),
            distinct_hosts=True,
            nodes=tuple(
                VirtualNode(node, {name: draw(size, _MOST_TRACE_NODE_DEMAND) for name in substrate.resources})
                for node, size in shape.nodes.items()
            ),
            edges=tuple(VirtualEdge(u, v, draw(size, _MOST_TRACE_EDGE_DEMAND)) for u, v, size in shape.edges),
        )
        for number, (shape, arrival) in enumerate(zip(shapes, arrivals, strict=True))
    ]


def _name(shape: Shape, position: int) -> str:
    return f"r{position + 1}" if shape.kind in ("random", "dense") else f"{shape.kind}-{position + 1}"
