"""The one way in which the search routes an edge whose ends have hosts."""

import math

from vnembed.arrays.batch import NONE, FlatEdge
from vnembed.arrays.network import BACKWARD, FORWARD
from vnembed.jit.kernels import kernel
from vnembed.paths.estimates import least_latency, least_price
from vnembed.paths.heap import pop, push
from vnembed.paths.router import select
from vnembed.search.kernels.layout import charge_for, set_path, spent, undo
from vnembed.search.kernels.state import State
from vnembed.search.parameters import ESTIMATE_WEIGHT

_PAIR_TRIES = 3


@kernel
def connect(s: State, number: int, budget: float) -> bool:
    """Give an edge its cheapest path, and its twin one too. On False, some changes may be left to undo."""
    edge = s.batch.edges[number]
    if edge.twin == NONE:
        return _route(s, number, budget, 0)
    mark, ceiling, bans = s.totals[0].log, spent(s) + budget, 0
    for _ in range(_PAIR_TRIES):
        if not _route(s, number, budget, bans):
            return False
        uses, count = s.uses[s.edges[number].start : s.edges[number].end], bans
        for use in uses:
            s.banned[count] = s.router.graph.arcs[use.arc].slot
            count += 1
        if _route(s, edge.twin, ceiling - spent(s), count):
            return True
        # If there is a disjoint pair, the first path has blocked it by leaving and again entering what the second
        # search could reach. So the arcs by which it came back are banned.
        count, stamp = bans, s.totals[0].stamp
        for use in uses:
            arc = s.router.graph.arcs[use.arc]
            if s.marks[arc.head].stamp == stamp and s.marks[arc.tail].stamp != stamp:
                s.banned[count] = arc.slot
                count += 1
        if count == bans:
            return False
        bans = count
        undo(s, mark)
    return False


@kernel
def latency_left(s: State, number: int) -> float:
    """The most latency that an edge may have: by its own limit, and by what the rest of each of its chains needs."""
    edge = s.batch.edges[number]
    left = edge.max_latency
    for chain in s.batch.lists[edge.chains : edge.chains_end]:
        total, times, start = 0.0, 0, NONE
        for leg in s.batch.legs[s.batch.chains[chain].legs : s.batch.chains[chain].legs_end]:
            slowest, within = -1.0, False
            for other in s.batch.lists[leg.edges : leg.edges_end]:
                within |= other == number
                if s.edges[other].start != NONE:
                    slowest = max(slowest, s.edges[other].latency)
            # Legs without paths take at least as long as the fastest way between the hosts that enclose them.
            start = s.nodes[leg.source].host if s.nodes[leg.source].host != NONE else start
            end = s.nodes[leg.target].host
            if within:
                times += 1
            elif slowest >= 0:
                total += slowest
            elif not leg.onward:
                start = NONE
            elif start != NONE and end != NONE:
                total += least_latency(s.router.estimates, start, end)
        left = min(left, (s.batch.chains[chain].max_latency - total) / times)
    return left


@kernel
def arc_charge(s: State, slot: int, head: int, demand: float) -> float:
    cost = charge_for(s, s.slots[slot], demand) + s.slots[slot].toll
    rates = s.router.graph.forwarding
    if len(rates):
        for resource in range(rates.shape[1]):
            cost += charge_for(s, s.slots[head * rates.shape[1] + resource], demand * rates[head, resource])
    return cost


@kernel
def _route(s: State, number: int, budget: float, bans: int) -> bool:
    """Route one edge, off the links of the first few slots in `banned`."""
    edge, router = s.batch.edges[number], s.router
    source, target = s.nodes[edge.source].host, s.nodes[edge.target].host
    limit = latency_left(s, number) if edge.chains_end > edge.chains else edge.max_latency
    if source == target:
        return limit >= 0 and set_path(s, number, s.path[:0])
    select(s.slots, router.cuts, router.state[0], s.batch, edge.request, edge.demand, number)
    _ban(s, bans, True)
    start, end = s.previous.starts[number], s.previous.ends[number]
    kept = _charge_path(s, edge, source, target, start, end, limit) if start >= 0 else math.inf
    length = _search(s, edge, source, target, limit, min(budget, kept - s.totals[0].reroute_price))
    _ban(s, bans, False)
    if length > 0:
        return set_path(s, number, s.path[:length])
    return kept < budget and set_path(s, number, s.previous.arcs[start:end])


@kernel
def _ban(s: State, count: int, banned: bool) -> None:
    for number in s.banned[:count]:
        link = s.facilities[s.usage[number].facility]
        for slot in s.slots[link.slot : link.slot_end]:
            slot.toll = math.inf if banned else slot.fee


@kernel
def _charge_path(s: State, edge: FlatEdge, host: int, target: int, start: int, end: int, limit: float) -> float:
    """The cost of the edge's previous path, or infinity if it is no longer valid."""
    cost = 0.0
    for number in s.previous.arcs[start:end]:
        arc = s.router.graph.arcs[number]
        cost += arc_charge(s, arc.slot, arc.head, edge.demand) if arc.tail == host else math.inf
        host, limit = arc.head, limit - arc.latency
    return cost if host == target and limit >= 0 else math.inf


@kernel
def _search(s: State, edge: FlatEdge, source: int, target: int, limit: float, budget: float) -> int:
    """A* over labels of cost and latency. Returns the length of the cheapest path within both limits, or 0.

    Labels settle by rising cost, so one is worth keeping only if it is the fastest yet at its host.
    """
    totals, estimates, graph, labels, heap = s.totals[0], s.router.estimates, s.router.graph, s.labels, s.heap
    transit, goal, demand, timed = estimates.transit, estimates.access[target].gateway, edge.demand, limit < math.inf
    totals.stamp += 1
    totals.effort += 10
    # A pendant target is reached through its gateway, by a last arc that is chosen first.
    last = NONE
    if goal != target:
        least, spare = math.inf, limit - least_latency(estimates, source, goal)
        for hop in graph.hops[BACKWARD, graph.first[BACKWARD, target] : graph.first[BACKWARD, target + 1]]:
            cost = arc_charge(s, hop.slot, target, demand)
            if cost < least and graph.arcs[hop.arc].latency <= spare:
                last, least = hop.arc, cost
        if last == NONE:
            return 0
        budget, limit = budget - least, limit - graph.arcs[last].latency
    if not budget > demand * least_price(estimates, source, goal):
        return 0
    # An edge without demand still prefers cheap links.
    weight = max(demand, 1e-150)
    root = labels[0]
    root.cost, root.latency, root.host, root.parent = 0.0, 0.0, source, NONE
    start = s.marks[source]
    start.stamp, start.cost, start.latency, start.settled = totals.stamp, 0.0, 0.0, math.inf
    heap[0].key, heap[0].number = 0.0, 0
    count, queued, stamp, marks, access, slots = 1, 1, totals.stamp, s.marks, estimates.access, s.slots
    line, unit, forwards = access[goal].position, weight * estimates.unit[0], len(graph.forwarding) > 0
    while queued:
        at = heap[0].number
        queued -= 1
        pop(heap, queued)
        host, spent_so_far, latency_so_far = labels[at].host, labels[at].cost, labels[at].latency
        if host == goal:
            return _trace(s, at, last)
        if latency_so_far >= marks[host].settled:
            continue
        marks[host].settled = latency_so_far
        first, end = transit.first[FORWARD, host], transit.first[FORWARD, host + 1]
        totals.effort += 3 + int(end) - int(first)
        if count + end - first > len(labels):
            return 0
        for position in range(first, end):
            hop = transit.hops[FORWARD, position]
            ahead = unit * estimates.price[line, access[hop.host].position] if len(estimates.price) else 0.0
            # Most arcs fail on their price alone.
            cost, mark = spent_so_far + weight * slots[hop.slot].price, marks[hop.host]
            known = mark.stamp == stamp
            if not cost + ahead < budget or (known and not timed and cost >= mark.cost):
                continue
            slot = slots[hop.slot]
            if demand > slot.room - slot.span or slot.toll > 0 or forwards or demand > slot.limit:
                cost = spent_so_far + max(arc_charge(s, hop.slot, hop.host, demand), (weight - demand) * slot.price)
            latency = latency_so_far + graph.arcs[hop.arc].latency if timed else 0.0
            if known and (latency >= mark.settled or (cost >= mark.cost and latency >= mark.latency)):
                continue
            if not cost + ahead < budget or (timed and latency + least_latency(estimates, hop.host, goal) > limit):
                continue
            if not known:
                mark.stamp, mark.cost, mark.settled = stamp, math.inf, math.inf
            if cost < mark.cost:
                mark.cost, mark.latency = cost, latency
            if hop.host == goal:
                budget = cost
            new = labels[count]
            new.cost, new.latency, new.host, new.arc, new.parent = cost, latency, hop.host, hop.arc, at
            push(heap, queued, cost + ESTIMATE_WEIGHT * ahead, count)
            queued += 1
            count += 1
            totals.effort += 2
    return 0


@kernel
def _trace(s: State, label: int, last: int) -> int:
    length, at = 0, label
    while s.labels[at].parent != NONE:
        length, at = length + 1, s.labels[at].parent
    s.path[length] = last
    for position in range(length - 1, -1, -1):
        s.path[position], label = s.labels[label].arc, s.labels[label].parent
    return length + (last != NONE)
