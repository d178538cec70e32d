"""Where everything lies right now, with undo. Each change costs time only for what it touches.

A layout may overload slots, whose room is then negative. Every change goes through `set_host`, `set_path` or
`set_admitted`, which keep the energy, the penalties and the measures up to date.
"""

import math

from vnembed.arrays.batch import NONE
from vnembed.arrays.prices import SlotState
from vnembed.jit.kernels import kernel
from vnembed.jit.types import Ints
from vnembed.problem.objective import COST, GONE, MOVES, REROUTES
from vnembed.search.kernels.room import fragmentation, reindex, scrap
from vnembed.search.kernels.state import Change, State


@kernel
def spent(s: State) -> float:
    return s.totals[0].energy + s.totals[0].penalties


@kernel
def set_host(s: State, node: int, host: int) -> None:
    """Put an unplaced node on a host, or take a placed one off for the host NONE."""
    _note(s, node, s.nodes[node].host, 0)
    _shift_node(s, node, host)


@kernel
def set_path(s: State, edge: int, path: Ints) -> bool:
    """Put an edge that has no path on some arcs. False if the uses have run out."""
    start = s.totals[0].uses
    if start + len(path) > len(s.uses):
        return False
    for at in range(len(path)):
        s.uses[start + at].arc, s.uses[start + at].edge = path[at], edge
    s.totals[0].uses += len(path)
    _note(s, len(s.nodes) + edge, NONE, start)
    _shift_edge(s, edge, start, start + len(path))
    return True


@kernel
def set_admitted(s: State, request: int, admitted: bool) -> None:
    if s.requests[request].admitted != admitted:
        _note(s, len(s.nodes) + len(s.edges) + request, not admitted, 0)
        _shift_request(s, request, admitted)


@kernel
def lift_edge(s: State, edge: int) -> None:
    """Take off an edge's path and its twin's, if they have any."""
    for turn in range(2):
        number = s.batch.edges[edge].twin if turn else edge
        if number != NONE and s.edges[number].start != NONE:
            _note(s, len(s.nodes) + number, s.edges[number].start, s.edges[number].end)
            _shift_edge(s, number, NONE, NONE)


@kernel
def lift_node(s: State, node: int) -> None:
    """Take off a node and its edges, if it has a host."""
    if s.nodes[node].host != NONE:
        for edge in s.batch.lists[s.batch.nodes[node].edges : s.batch.nodes[node].edges_end]:
            lift_edge(s, edge)
        set_host(s, node, NONE)


@kernel
def reject(s: State, request: int) -> None:
    for node in range(s.batch.requests[request].nodes, s.batch.requests[request].nodes_end):
        lift_node(s, node)
    set_admitted(s, request, False)


@kernel
def undo(s: State, mark: int) -> None:
    """Go back to when the log had this length."""
    totals = s.totals[0]
    while totals.log > mark:
        totals.log -= 1
        change = s.log[totals.log]
        _restore(s, change)
        if change.old == NONE and change.element >= len(s.nodes):
            totals.uses = change.old_end


@kernel
def _restore(s: State, change: Change) -> None:
    edge, request = change.element - len(s.nodes), change.element - len(s.nodes) - len(s.edges)
    if edge < 0:
        if s.nodes[change.element].host != NONE:
            _shift_node(s, change.element, NONE)
        if change.old != NONE:
            _shift_node(s, change.element, change.old)
    elif request < 0:
        if s.edges[edge].start != NONE:
            _shift_edge(s, edge, NONE, NONE)
        if change.old != NONE:
            _shift_edge(s, edge, change.old, change.old_end)
    elif s.requests[request].admitted != (change.old != 0):
        _shift_request(s, request, change.old != 0)


@kernel
def fold(s: State) -> None:
    """Empty the log into the journal, which keeps only how each thing lay when the step began."""
    totals = s.totals[0]
    for change in s.log[: totals.log]:
        if not s.journalled[change.element]:
            s.journalled[change.element], s.journal[totals.journal] = True, change
            totals.journal += 1
    totals.log = 0


@kernel
def commit(s: State) -> None:
    """Keep all that the step has changed."""
    fold(s)
    totals = s.totals[0]
    for change in s.journal[: totals.journal]:
        s.journalled[change.element] = False
        if change.element < len(s.nodes):
            reindex(s, change.old)
            reindex(s, s.nodes[change.element].host)
        if not s.differs[change.element]:
            s.differs[change.element], s.changed[totals.changed] = True, change.element
            totals.changed += 1
    totals.journal, totals.settled_uses = 0, totals.uses
    for measure in range(len(s.lead)):
        s.settled_lead[measure] = s.lead[measure]


@kernel
def discard(s: State) -> None:
    """Undo all that the step has changed, and the errors of rounding that it has left in the measures."""
    fold(s)
    totals = s.totals[0]
    for change in s.journal[: totals.journal]:
        s.journalled[change.element] = False
        _restore(s, change)
    totals.journal, totals.uses = 0, totals.settled_uses
    for measure in range(len(s.lead)):
        s.lead[measure] = s.settled_lead[measure]


@kernel
def beats_best(s: State) -> bool:
    """The last column of `ranks` is the least difference that is no error of rounding."""
    for rank in s.ranks:
        lead = 0.0
        for measure in range(len(s.lead)):
            lead += rank[measure] * s.lead[measure]
        if abs(lead) > rank[len(s.lead)]:
            return lead > 0
    return False


@kernel
def remember(s: State) -> None:
    """Make the committed layout the best."""
    for element in s.changed[: s.totals[0].changed]:
        s.differs[element] = False
        edge, request = element - len(s.nodes), element - len(s.nodes) - len(s.edges)
        if edge < 0:
            s.nodes[element].best = s.nodes[element].host
        elif request < 0:
            s.edges[edge].best_start, s.edges[edge].best_end = s.edges[edge].start, s.edges[edge].end
        else:
            s.requests[request].best = s.requests[request].admitted
    s.totals[0].changed = 0
    s.totals[0].records += 1
    for measure in range(len(s.lead)):
        s.lead[measure] = s.settled_lead[measure] = 0.0


@kernel
def set_aside(s: State, number: int, found: bool) -> None:
    """Undo the step, but first note the request's mapping as its best. Its uses stay taken."""
    own, settled = s.batch.requests[number], s.totals[0].settled_uses
    s.requests[number].best = found
    for node in s.nodes[own.nodes : own.nodes_end]:
        node.best = node.host
    for edge in s.edges[own.edges : own.edges_end]:
        edge.best_start, edge.best_end = edge.start, edge.end
    s.totals[0].settled_uses = s.totals[0].uses
    discard(s)
    s.totals[0].settled_uses = settled


@kernel
def overloads(s: State) -> int:
    """Clear the suspects that are not overloaded, and return how many are."""
    count = 0
    for slot in s.suspects[: s.totals[0].suspects]:
        s.usage[slot].suspect = s.slots[slot].room < 0
        s.suspects[count] = slot
        count += s.slots[slot].room < 0
    s.totals[0].suspects = count
    return count


@kernel
def charge_for(s: State, slot: SlotState, amount: float) -> float:
    """What more load on a slot would add to the energy and the penalties, but for any toll."""
    if amount <= min(slot.room, slot.limit) or amount == 0:
        if slot.room - amount < slot.span:
            return amount * slot.price + scrap(slot, slot.room - amount) - scrap(slot, slot.room)
        return amount * slot.price
    if s.totals[0].hard or amount > slot.limit:
        return math.inf
    excess = amount if slot.room < 0 else amount - slot.room + slot.margin
    return amount * slot.price + slot.penalty * excess - scrap(slot, slot.room)


@kernel
def _note(s: State, element: int, old: int, old_end: int) -> None:
    change = s.log[s.totals[0].log]
    change.element, change.old, change.old_end = element, old, old_end
    s.totals[0].log += 1


@kernel
def _shift_request(s: State, number: int, admitted: bool) -> None:
    totals, request, sign = s.totals[0], s.requests[number], 1 if admitted else -1
    border = totals.admitted if admitted else totals.admitted - 1
    other = s.order[border]
    s.order[request.position], s.order[border] = other, number
    s.requests[other].position, request.position = request.position, border
    request.admitted = admitted
    totals.admitted += sign
    totals.energy -= sign * request.value
    for measure in range(s.gains.shape[1]):
        s.lead[measure] += sign * s.gains[number, measure]


@kernel
def _shift_node(s: State, node: int, host: int) -> None:
    own, totals, resources = s.batch.nodes[node], s.totals[0], s.batch.demand.shape[1]
    sign, place = (-1, int(s.nodes[node].host)) if host == NONE else (1, host)
    s.nodes[node].host = host
    totals.effort += 8
    _list_use(s, node, place * resources, sign)
    for resource in range(resources):
        _load(s, own.request, place * resources + resource, sign * s.batch.demand[node, resource])
    if len(s.router.graph.forwarding):
        _forward(s, own.request, place, sign * own.sent)
    totals.energy -= s.facilities[place].fragmentation
    s.facilities[place].fragmentation = fragmentation(s, place, NONE)
    totals.energy += s.facilities[place].fragmentation
    if s.previous.hosts[node] != NONE and s.previous.hosts[node] != place:
        s.lead[MOVES] += sign
        totals.energy += sign * totals.move_price


@kernel
def _shift_edge(s: State, number: int, start: int, end: int) -> None:
    """Put an edge on a run of uses, or take it off its own for the start NONE."""
    flat, edge, graph = s.batch.edges[number], s.edges[number], s.router.graph
    sign, first, last = (-1, int(edge.start), int(edge.end)) if start == NONE else (1, start, end)
    edge.start, edge.end, edge.latency = start, NONE if start == NONE else end, 0.0
    s.totals[0].effort += 2 + 4 * (last - first)
    for use in range(first, last):
        arc = graph.arcs[s.uses[use].arc]
        edge.latency += arc.latency
        _list_use(s, use, arc.slot, sign)
        _load(s, flat.request, arc.slot, sign * flat.demand)
        if len(graph.forwarding):
            _forward(s, flat.request, arc.head, sign * flat.demand)
            if flat.backup and use == first:
                _forward(s, flat.request, arc.tail, sign * flat.demand)
    if s.previous.starts[number] != NONE and _is_rerouted(s, number, first, last):
        s.lead[REROUTES] += sign
        s.totals[0].energy += sign * s.totals[0].reroute_price


@kernel
def _is_rerouted(s: State, edge: int, first: int, last: int) -> bool:
    start = s.previous.starts[edge]
    differs = start == GONE or s.previous.ends[edge] - start != last - first
    source = s.batch.edges[edge].source
    differs |= first == last and s.nodes[source].host != s.previous.hosts[source]
    for at in range(0 if differs else last - first):
        differs |= s.previous.arcs[start + at] != s.uses[first + at].arc
    return differs


@kernel
def _list_use(s: State, number: int, slot: int, sign: int) -> None:
    """Add a use to a slot's ring or remove it, and open or close the slot's facility."""
    usage, use, uses = s.usage[slot], s.uses[number], s.uses
    if sign < 0:
        uses[use.previous].next, uses[use.next].previous = use.next, use.previous
        if usage.first == number:
            usage.first = NONE if use.next == number else use.next
    elif usage.first == NONE:
        usage.first = use.next = use.previous = number
    else:
        use.next, use.previous = usage.first, uses[usage.first].previous
        usage.first = uses[use.previous].next = uses[use.next].previous = number
    facility = s.facilities[usage.facility]
    facility.users += sign
    if facility.fixed_cost > 0 and facility.users == (sign > 0):
        s.lead[COST] += sign * facility.fixed_cost
        s.totals[0].energy += sign * facility.fee
        for own in s.slots[facility.slot : facility.slot_end]:
            own.toll = own.fee = facility.fee * (sign < 0)


@kernel
def _forward(s: State, request: int, host: int, demand: float) -> None:
    rates = s.router.graph.forwarding
    for resource in range(rates.shape[1]):
        _load(s, request, host * rates.shape[1] + resource, demand * rates[host, resource])


@kernel
def _load(s: State, request: int, number: int, amount: float) -> None:
    slot, usage, totals = s.slots[number], s.usage[number], s.totals[0]
    before, after = slot.room, slot.room - amount
    slot.room = after
    s.requests[request].priced += amount * slot.price
    s.lead[COST] += amount * usage.cost
    totals.energy += amount * slot.price
    if min(before, after) < slot.span:
        totals.energy += scrap(slot, after) - scrap(slot, before)
    if before < 0:
        totals.penalties -= slot.penalty * (slot.margin - before)
    if after < 0:
        totals.penalties += slot.penalty * (slot.margin - after)
        if not usage.suspect:
            usage.suspect, s.suspects[totals.suspects] = True, number
            totals.suspects += 1
