"""One thread's view of the substrate: its tariff, and all the memory that finding paths needs."""

import math
from typing import NamedTuple

import numpy as np

from vnembed.jit import Array, kernel, record
from vnembed.mapping.batch import Batch
from vnembed.mapping.network import Graph, Network
from vnembed.mapping.tariff import CUT, SLOT, levy
from vnembed.references import by_reference

# Up to this many hosts, whole rows of distances are kept. Past it, each search stops at the hosts that it wants.
MAX_CACHED_HOSTS = 2048
_CACHE_ENTRIES = 2**22

STATE = record(
    stamp="i8",  # Changes with the tariff, which voids all that is cached.
    linear="i8",  # Whether charges are proportional to demand, so that a lane can share its distances.
    edge="i8",  # The edge whose bans are in force, or -1.
    request="i8",  # The request and demand whose tolls are in force.
    demand="f8",
    touched="i8",
    queued="i8",
    search="i8",  # Numbers the searches; a host is wanted when its mark has this number.
    wanted="i8",
    effort="i8",  # Hosts and labels reached in all searches so far.
    length="i8",  # Of the path in `Router.path`.
    labels="i8",
    label_stamp="i8",
    label_budget="i8",
    epsilon="f8",
    stretch="f8",  # The largest factor by which a distance given out may exceed the least.
)
MARK = record(distance="f8", via="i4", root="i4", wanted="i8", key="f8")
ENTRY = record(key="f8", host="u4")
ROW = record(stamp="i8", tag="i8", lane="i8", demand="f8", stretch="f8")
LABEL = record(key="f8", latency="f8", cost="f8", host="i4", arc="i4", parent="i4", sibling="i4")


@by_reference
class Frontiers(NamedTuple):
    """Cached Pareto labels: `heads[row, host]` starts a list of `labels`, linked by `sibling`."""

    rows: Array
    heads: Array
    labels: Array
    queue: Array


@by_reference
class Router(NamedTuple):
    graph: Graph
    slots: Array
    cuts: Array
    state: Array
    marks: Array
    touched: Array
    heap: Array
    path: Array
    rows: Array
    distances: Array
    frontiers: Frontiers


def router_for(network: Network, batch: Batch, epsilon: float = 0.0) -> Router:
    """A router at the substrate's own costs, with no limit on room."""
    hosts, arcs = network.hosts, len(network.graph.arcs)
    slots, state, marks = np.zeros(len(network.limit), SLOT), np.zeros(1, STATE), np.zeros(hosts, MARK)
    slots["limit"] = slots["room"] = network.limit
    slots["price"] = network.cost
    marks["distance"] = math.inf
    state["stamp"], state["linear"], state["edge"], state["request"], state["stretch"] = 1, 1, -1, -1, 1
    state["epsilon"], state["label_budget"] = epsilon, 20_000 + 16 * arcs
    lanes = int(batch.edges["lane"].max(initial=0)) + 1
    blocks = min(2 * lanes, max(1, _CACHE_ENTRIES // max(1, hosts) ** 2))
    rows = blocks * hosts if hosts <= MAX_CACHED_HOSTS else 0
    limited = bool(np.isfinite(batch.edges["max_latency"]).any())
    # Pages are untouched until they are used, so a generous pool costs nothing on easy graphs.
    pool, fronts = (2**20 + 64 * arcs, rows or 16) if limited else (0, 0)
    return Router(
        graph=network.graph,
        slots=slots,
        cuts=np.zeros(0, CUT),
        state=state,
        marks=marks,
        touched=np.zeros(hosts + 1, np.uint32),
        heap=np.zeros(hosts + arcs + 1, ENTRY),
        path=np.zeros(hosts, np.int32),
        rows=np.zeros(rows, ROW),
        distances=np.zeros((rows, -(-hosts // 8) * 8)),
        frontiers=Frontiers(
            np.zeros(fronts, ROW), np.zeros((fronts, hosts), np.int32), np.zeros(pool, LABEL), np.zeros(pool, np.int32)
        ),
    )


def repriced(router: Router, prices: Array, cuts: Array | None = None) -> Router:
    """The same memory under new prices. Use the result in place of the argument."""
    cuts = np.zeros(0, CUT) if cuts is None else cuts
    router.slots["price"], router.slots["toll"] = prices, 0.0
    state = router.state
    state["stamp"] += 1
    state["edge"] = state["request"] = -1
    state["linear"] = not len(cuts) and not router.slots["penalty"].any()
    return router._replace(cuts=cuts)


@kernel
def select(slots: Array, cuts: Array, state: Array, batch: Batch, request: int, demand: float, edge: int) -> None:
    """Put in force the tolls on a demand of a request, and the bans of an edge (-1 for a node)."""
    if state.edge >= 0:
        for at in range(batch.edges[state.edge].bans, batch.edges[state.edge].bans_end):
            slots[batch.lists[at]].toll = 0.0
        state.edge = state.request = -1
    if len(cuts) and (state.request != request or state.demand != demand):
        levy(slots, cuts, request, demand)
        state.request, state.demand = request, demand
    if edge >= 0:
        for at in range(batch.edges[edge].bans, batch.edges[edge].bans_end):
            slots[batch.lists[at]].toll = math.inf
            state.edge = edge


@kernel
def row_of(rows: Array, state: Array, edge: Array, way: int, host: int, hosts: int) -> tuple[int, int]:
    """Where a cache keeps the distances of an edge from or to a host, and the tag that they have there."""
    tag = (2 * (edge.lane if state.linear else edge.request) + way) * hosts + host
    row = tag if state.linear else way * hosts + host
    return row if row < len(rows) else row % len(rows), tag


@kernel
def holds(row: Array, state: Array, edge: Array, tag: int) -> bool:
    """Whether a cached row is good for this edge, after scaling from the row's demand to its own."""
    if row.stamp != state.stamp or row.tag != tag:
        return False
    return state.linear != 0 or (row.demand == edge.demand and row.lane == edge.lane)


@kernel
def claim(row: Array, state: Array, edge: Array, tag: int) -> None:
    row.stamp, row.tag, row.lane, row.demand = state.stamp, tag, edge.lane, edge.demand
