"""The few hosts that are worth trying for a node, each with an estimate of what it would cost there."""

import math

from vnembed.arrays.batch import NONE
from vnembed.arrays.network import BACKWARD, FORWARD
from vnembed.jit.kernels import kernel
from vnembed.paths.estimates import least_latency, least_price
from vnembed.paths.heap import pop, push
from vnembed.search.kernels.layout import charge_for
from vnembed.search.kernels.room import fragmentation, roomy_host, scarcest
from vnembed.search.kernels.routing import arc_charge, latency_left
from vnembed.search.kernels.state import State, below
from vnembed.search.parameters import LATER_REACH, REACH, ROOMY_SAMPLES, SHORT_LIST

BALLS = 4
MOST_CANDIDATES = 256
_MOST_ARCS = 64
_MOST_FREED = 8


@kernel
def begin(s: State, node: int) -> int:
    """Forget the last candidates, and note which places the node's groups leave it.

    Returns the host of a node that it must be together with, or NONE.
    """
    totals, partner = s.totals[0], NONE
    totals.stamp += 1
    totals.candidates, s.totals[0].placing = 0, totals.stamp
    groups = s.batch.lists[s.batch.nodes[node].groups : s.batch.nodes[node].groups_end]
    for at in range(len(groups)):
        group = s.batch.groups[groups[at]]
        s.shared_place[at] = NONE
        for member in s.batch.lists[group.members : group.members_end]:
            host = s.nodes[member].host
            if host != NONE and group.together:
                s.shared_place[at], partner = s.places[group.label, host], host
                break
            if host != NONE:
                s.taken[group.label, s.places[group.label, host]] = totals.stamp
    return partner


@kernel
def host_charge(s: State, node: int, host: int) -> float:
    """After `begin`: what the node alone would add on a host, or infinity where it may not go."""
    own, resources, rates = s.batch.nodes[node], s.batch.demand.shape[1], s.router.graph.forwarding
    s.totals[0].effort += 3
    cost = s.slots[host * resources].fee
    for resource in range(resources):
        demand = s.batch.demand[node, resource] + (own.sent * rates[host, resource] if len(rates) else 0.0)
        cost += charge_for(s, s.slots[host * resources + resource], demand)
    if cost == math.inf or not _is_listed(s, node, host):
        return math.inf
    for at in range(own.groups_end - own.groups):
        group = s.batch.groups[s.batch.lists[own.groups + at]]
        place = s.places[group.label, host]
        if group.together:
            if s.shared_place[at] != NONE and s.shared_place[at] != place:
                return math.inf
        elif s.taken[group.label, place] == s.totals[0].placing:
            return math.inf
    cost += fragmentation(s, host, node) - s.facilities[host].fragmentation
    return cost + s.totals[0].move_price * (s.previous.hosts[node] != NONE and s.previous.hosts[node] != host)


@kernel
def gather(s: State, node: int, avoided: int, budget: float) -> None:
    """Fill `candidates` from the node's own list if that is short, else from around its neighbours and the index."""
    totals, own = s.totals[0], s.batch.nodes[node]
    partner, listed = begin(s, node), own.hosts_end - own.hosts
    if avoided != NONE:
        s.seen[avoided] = totals.stamp
    if listed <= SHORT_LIST:
        for host in s.batch.lists[own.hosts : own.hosts_end]:
            _consider(s, node, host)
    balls = 0
    for number in s.batch.lists[own.edges : own.edges_end]:
        edge = s.batch.edges[number]
        origin = s.nodes[edge.target if edge.source == node else edge.source].host
        if origin != NONE and not edge.backup and balls < BALLS and (listed > SHORT_LIST or totals.candidates > 1):
            s.ball_edges[balls], way = number, BACKWARD if edge.source == node else FORWARD
            _grow_ball(s, node, balls, origin, way, edge.demand, edge.max_latency, budget)
            balls += 1
    if listed > SHORT_LIST:
        if not balls and (partner != NONE or totals.focus != NONE):
            _grow_ball(s, node, 0, totals.focus if partner == NONE else partner, FORWARD, 0.0, math.inf, math.inf)
        _consider(s, node, partner)
        _consider(s, node, s.previous.hosts[node])
        for lifted in s.lifted[max(0, totals.lifted - _MOST_FREED) : totals.lifted]:
            _consider(s, node, lifted.host)
        resource, start = scarcest(s, node)
        for _ in range(ROOMY_SAMPLES if totals.candidates else 4 * ROOMY_SAMPLES):
            _consider(s, node, roomy_host(s, resource, start))
        for _ in range(1 if totals.candidates and listed == len(s.marks) else 8):
            _consider(s, node, s.batch.lists[own.hosts + below(s, listed)])
    _add_edges(s, node, balls)


@kernel
def _is_listed(s: State, node: int, host: int) -> bool:
    low, high = s.batch.nodes[node].hosts, s.batch.nodes[node].hosts_end
    if high - low == len(s.marks):
        return True
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if s.batch.lists[middle] <= host else (low, middle)
    return high > low and s.batch.lists[low] == host


@kernel
def _consider(s: State, node: int, host: int) -> None:
    totals, stamp = s.totals[0], s.totals[0].placing
    if host >= 0 and s.seen[host] != stamp and totals.candidates < len(s.candidates):
        s.seen[host] = stamp
        new = s.candidates[totals.candidates]
        new.host, new.estimate = host, host_charge(s, node, host)
        totals.candidates += new.estimate < math.inf


@kernel
def _grow_ball(
    s: State, node: int, ball: int, origin: int, way: int, demand: float, limit: float, budget: float
) -> None:
    """Dijkstra's algorithm at the charges in force, for as long as it takes to meet some hosts for the node.

    Where hosts have many links, that meets only a few of the origin's neighbours. So those that are also next to the
    origin of an earlier ball are considered in any case.
    """
    totals, graph, heap, marks = s.totals[0], s.router.graph, s.heap, s.balls[ball, :]
    stamp, weight, own = totals.placing, max(demand, 1e-150), s.batch.nodes[node]
    wanted = LATER_REACH if ball and own.hosts_end - own.hosts > SHORT_LIST else REACH
    most, enough = wanted * (4 if ball == 0 else 1), totals.candidates + wanted
    marks[origin].stamp, marks[origin].cost, marks[origin].latency = stamp, 0.0, 0.0
    heap[0].key, heap[0].number, queued, radius = 0.0, origin, 1, math.inf
    while queued:
        distance, host = heap[0].key, heap[0].number
        if most == 0 or totals.candidates >= enough or distance >= budget:
            radius = distance
            break
        queued -= 1
        pop(heap, queued)
        if distance > marks[host].cost:
            continue
        most -= 1
        _consider(s, node, host)
        first, count = int(graph.first[way, host]), int(graph.first[way, host + 1]) - int(graph.first[way, host])
        if count > _MOST_ARCS:
            first, count = first + below(s, count - _MOST_ARCS + 1), _MOST_ARCS
        totals.effort += 3 + 2 * count
        for hop in graph.hops[way, first : first + count] if queued + count < len(heap) else graph.hops[way, :0]:
            mark = marks[hop.host]
            further = distance + arc_charge(s, hop.slot, hop.host if way == FORWARD else host, demand)
            if demand == 0:
                further += weight * s.slots[hop.slot].price
            latency = marks[host].latency + graph.arcs[hop.arc].latency if limit < math.inf else 0.0
            if further < min(budget, mark.cost if mark.stamp == stamp else math.inf) and latency <= limit:
                mark.stamp, mark.cost, mark.latency = stamp, further, latency
                push(heap, queued, further, hop.host)
                queued += 1
                if host == origin and demand <= s.slots[hop.slot].room:
                    if s.adjacent[hop.host] == stamp:
                        _consider(s, node, hop.host)
                    s.adjacent[hop.host] = stamp
    s.ball_radii[ball] = radius if radius < math.inf or limit == math.inf else 0.0


@kernel
def _add_edges(s: State, node: int, balls: int) -> None:
    """Add to each estimate the edges to placed nodes: by their balls where those reach, and else by the tables."""
    totals, own, estimates, stamp = s.totals[0], s.batch.nodes[node], s.router.estimates, s.totals[0].placing
    candidates, ball = s.candidates[: totals.candidates], 0
    for number in s.batch.lists[own.edges : own.edges_end]:
        edge = s.batch.edges[number]
        other = s.nodes[edge.target if edge.source == node else edge.source].host
        if other == NONE:
            continue
        in_ball, weight = ball < balls and s.ball_edges[ball] == number, max(edge.demand, 1e-150)
        totals.effort += len(candidates)
        for candidate in candidates:
            source, target = (candidate.host, int(other)) if edge.source == node else (int(other), candidate.host)
            cost = weight * least_price(estimates, source, target)
            if in_ball:
                mark = s.balls[ball, candidate.host]
                cost = min(mark.cost if mark.stamp == stamp else math.inf, max(cost, s.ball_radii[ball]))
            if edge.max_latency < math.inf:
                s.nodes[node].host = candidate.host
                if least_latency(estimates, source, target) > latency_left(s, number):
                    cost = math.inf
                s.nodes[node].host = NONE
            candidate.estimate += cost
        ball += in_ball
