"""Allocating a search's state."""

import math

import numpy as np

from vnembed.arrays.batch import Batch, spans
from vnembed.arrays.network import Network
from vnembed.dynvmp.plan import Plans
from vnembed.dynvmp.recurrence import workspace_for
from vnembed.jit.types import Floats, Ints
from vnembed.paths.heap import HeapEntry
from vnembed.paths.router import Label, router_for
from vnembed.problem.objective import MEASURES, Objective
from vnembed.search.kernels import state
from vnembed.search.kernels.candidates import BALLS, MOST_CANDIDATES
from vnembed.search.kernels.moves import MOST_LIFTED
from vnembed.search.kernels.room import LEVELS, LEVELS_PER_DOUBLING
from vnembed.search.kernels.state import RoomIndex, State
from vnembed.search.parameters import SHORT_LIST


def state_for(network: Network, batch: Batch, objective: Objective, plans: Plans) -> State:
    """With an empty layout, and no prices."""
    hosts, slots, arcs, own = network.hosts, len(network.limit), len(network.graph.arcs), batch.requests
    nodes = own["nodes_end"] - own["nodes"]
    totals, router = state.Totals.zeros(1), router_for(network, batch)
    largest = int((nodes + own["edges_end"] - own["edges"]).max(initial=0))
    elements = len(batch.nodes) + len(batch.edges) + len(own)
    router.state["linear"] = 0
    usage, facilities = state.SlotUsage.zeros(slots), state.Facility.zeros(len(network.fixed_cost))
    usage["cost"], usage["facility"], facilities["fixed_cost"] = network.cost, network.facility, network.fixed_cost
    bounds = np.searchsorted(network.facility, np.arange(len(facilities) + 1))
    facilities["slot"], facilities["slot_end"] = bounds[:-1], bounds[1:]
    labels = 4 * arcs + 4096

    def integers(size: int | tuple[int, int]) -> Ints:
        return np.zeros(size, np.int32)

    return State(
        batch=batch,
        places=network.places,
        previous=objective.previous,
        gains=objective.gains,
        ranks=_with_resolution(network, batch, objective),
        nearby=_nearby(batch, hosts),
        bundle=batch.demand.sum(axis=0) / max(1, np.count_nonzero(batch.demand.any(axis=1))),
        router=router,
        plans=plans,
        work=workspace_for(batch, plans),
        totals=totals,
        moves=state.Move.zeros(0),
        schedule=state.Schedule.zeros(2),
        slots=router.slots,
        usage=usage,
        facilities=facilities,
        requests=state.RequestState.zeros(len(own)),
        nodes=state.NodeState.zeros(len(batch.nodes)),
        edges=state.EdgeState.zeros(len(batch.edges)),
        uses=state.Use.zeros(0),
        order=integers(len(own)),
        room_index=_index(network),
        lead=np.zeros(MEASURES),
        settled_lead=np.zeros(MEASURES),
        log=state.Change.zeros(4 * largest + 16),
        journal=state.Change.zeros(elements),
        journalled=np.zeros(elements, bool),
        changed=integers(elements),
        differs=np.zeros(elements, bool),
        suspects=integers(slots),
        raised=integers(slots),
        lifted=state.Lifted.zeros(MOST_LIFTED),
        cut=integers(MOST_LIFTED),
        evicted=integers(8),
        pending=integers(int(nodes.max(initial=0)) + MOST_LIFTED + 1),
        proposal=integers(len(batch.nodes)),
        candidates=state.Candidate.zeros(MOST_CANDIDATES),
        seen=np.zeros(hosts, np.int64),
        adjacent=np.zeros(hosts, np.int64),
        taken=np.zeros(network.places.shape, np.int64),
        shared_place=integers(int((batch.nodes["groups_end"] - batch.nodes["groups"]).max(initial=0))),
        marks=state.HostMark.zeros(hosts),
        balls=state.HostMark.zeros((BALLS, hosts)),
        ball_edges=integers(BALLS),
        ball_radii=np.zeros(BALLS),
        labels=Label.zeros(labels),
        heap=HeapEntry.zeros(labels + 1),
        path=integers(hosts + 1),
        banned=integers(4 * hosts),
    )


def _with_resolution(network: Network, batch: Batch, objective: Objective) -> Floats:
    """Each rank, and after it a difference that is far below any true one."""

    def least(amounts: Floats) -> float:
        return float(amounts[amounts > 0].min(initial=math.inf))

    load = min(least(batch.demand), least(batch.edges["demand"]))
    steps = np.array(
        [1, *map(least, objective.gains.T[1:]), 1, 1, min(load * least(network.cost), least(network.fixed_cost))]
    )
    weighted = np.abs(objective.ranks) * np.where(steps < math.inf, steps, 0.0)
    return np.column_stack([objective.ranks, [1e-5 * least(row) if row.any() else 0.0 for row in weighted]])


def _nearby(batch: Batch, hosts: int) -> Ints:
    few = batch.nodes[batch.nodes["hosts_end"] - batch.nodes["hosts"] <= min(SHORT_LIST, hosts // 4)]
    which, at = spans(few["hosts"], few["hosts_end"])
    starts = hosts + 1 + np.append(0, np.cumsum(np.bincount(batch.lists[at], minlength=hosts)))
    return np.append(starts, few["request"][which[np.argsort(batch.lists[at], kind="stable")]]).astype(np.int32)


def _index(network: Network) -> RoomIndex:
    """With every host on the lowest level."""
    order = np.tile(np.arange(network.hosts, dtype=np.int32), (len(network.resources), 1))
    starts = np.full((len(order), LEVELS + 1), network.hosts, np.int32)
    starts[:, 0] = 0
    most = network.by_host(network.limit).max(axis=0, initial=0.0)
    unit = np.maximum(most * 2.0 ** ((2 - LEVELS) / LEVELS_PER_DOUBLING) * (1 - 1e-6), 1e-300)
    return RoomIndex(order, order.copy(), np.zeros_like(order), starts, unit)
