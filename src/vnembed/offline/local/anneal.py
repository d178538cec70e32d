"""Simulated annealing over layouts that fit, whose every step passes through layouts that do not.

A step forces a request in, or places one afresh, whatever that overloads. Then the tenants of the overloaded slots
negotiate: a slot's penalty rises for as long as it is overloaded, edges and nodes move out of the way where that has
become cheaper, and a request leaves once the penalties that it causes pass its worth.
"""

import math
from typing import NamedTuple

from vnembed.jit import Array, kernel, record
from vnembed.mapping.batch import Batch
from vnembed.mapping.plan import Plans
from vnembed.mapping.router import Router
from vnembed.mapping.tables import Workspace
from vnembed.offline.local.layout import LAST, NONE, NOW, Layout, lift, recall, remember, save, settle, uniform
from vnembed.offline.local.moves import relocate, remap, reroute
from vnembed.references import by_reference

RULES = record(
    temperature="f8",
    thrift="f8",  # A step is judged by value − thrift × priced load, so that room is worth something.
    frozen="?",  # Keep the admitted requests, and seek the least priced load instead of the most value.
    inserts="f8",  # The share of steps that force a request in.
    growth="f8",  # Of an overloaded slot's penalty, at each turn.
    turns="i8",  # The most turns of one negotiation.
    raised="i8",
    steps="i8",
    p1="f8", p2="f8", p3="f8", p4="f8", p5="f8", p6="f8", p7="f8", p8="f8", p9="f8", p10="f8", scale="f8",
    c1="i8", c2="i8", c3="i8", c4="i8",
)


@by_reference
class Scratch(NamedTuple):
    rules: Array
    raised: Array
    spans: Array


@kernel
def anneal(
    router: Router, batch: Batch, plans: Plans, work: Workspace, layout: Layout, scratch: Scratch, queue: Array, effort: int
) -> int:
    """Try to insert the queued requests; if there are none, take random steps. Stop after about `effort` searches for
    paths, or when half of the uses are spent. Returns the number of steps taken."""
    totals, rules, slots = layout.totals[0], scratch.rules[0], router.slots
    last, steps = router.state[0].effort + effort, 0
    while steps < (len(queue) or rules.steps) and router.state[0].effort < last and 2 * totals.top < len(layout.uses):
        request = queue[steps] if len(queue) else _pick(layout, rules)
        router.state[0].effort += 50 + int(plans.programs[request].work) // 200
        steps += 1
        floor = totals.value - rules.thrift * totals.priced + rules.temperature * math.log(uniform(totals)) * (layout.tenants[request].value / rules.scale) ** rules.p8
        inserting = not layout.placed[NOW, request]
        if inserting and layout.placed[LAST, request] and uniform(totals) < rules.p6:
            recall(slots, batch, layout, request)
            fits = True
        else:
            fits = remap(router, batch, plans, work, layout, request)
        if fits:
            fits = _negotiate(router, batch, plans, work, layout, scratch, request, floor)
        for slot in scratch.raised[: rules.raised]:
            slots[slot].penalty, layout.watches[slot].raised = layout.watches[slot].base, False
        rules.raised = 0
        accept = fits and totals.value - rules.thrift * totals.priced >= floor
        score = -totals.priced if rules.frozen else totals.value
        record_set = fits and score > totals.best + 1e-12 * abs(totals.best)
        settle(slots, batch, layout, accept or record_set)
        rules.c1 += inserting
        rules.c2 += inserting and accept
        rules.c3 += (not inserting) and accept
        if record_set:
            totals.best = score
            remember(batch, layout)
    return steps


@kernel
def _pick(layout: Layout, rules: Array) -> int:
    totals, count = layout.totals[0], len(layout.roster)
    if totals.admitted < count and (totals.admitted == 0 or uniform(totals) < rules.inserts):
        for _ in range(64):
            request = layout.roster[totals.admitted + int(uniform(totals) * (count - totals.admitted))]
            if uniform(totals) < layout.tenants[request].appeal:
                return request
    request = layout.roster[int(uniform(totals) * (totals.admitted or count))]
    if uniform(totals) < rules.p10:
        other = layout.roster[int(uniform(totals) * (totals.admitted or count))]
        if layout.tenants[other].value > layout.tenants[request].value:
            return other
    return request


@kernel
def _negotiate(
    router: Router, batch: Batch, plans: Plans, work: Workspace, layout: Layout, scratch: Scratch, guest: int, floor: float
) -> bool:
    """Clear every overload without evicting the guest. False once that looks hopeless, or worth less than the floor."""
    totals, rules, slots = layout.totals[0], scratch.rules[0], router.slots
    for _ in range(rules.turns):
        if not _overloads(slots, layout):
            return True
        if totals.value - rules.thrift * totals.priced < floor - rules.p9 * layout.tenants[guest].priced and not layout.placed[1, guest]:
            return False
        rules.c4 += 1
        slot = layout.suspects[int(uniform(totals) * totals.suspects)]
        if not layout.watches[slot].raised:
            layout.watches[slot].raised, scratch.raised[rules.raised] = True, slot
            rules.raised += 1
        slots[slot].penalty *= 1 + rules.growth
        use = _culprit(slots, batch, layout, slot)
        if use == NONE:
            return False
        edge, node = layout.uses[use].edge, use
        if edge != NONE:
            if reroute(router, batch, layout, edge):
                continue
            node = batch.edges[edge].source if uniform(totals) < 0.5 else batch.edges[edge].target
        if (edge == NONE or uniform(totals) < rules.p1) and relocate(router, batch, work, layout, node, scratch.spans):
            continue
        evicted, guilt = _most_harmful(slots, batch, layout, rules, guest)
        if guilt > rules.p2:
            return False
        if evicted != NONE:
            if rules.frozen:
                return False
            if uniform(totals) < rules.p7:
                if not remap(router, batch, plans, work, layout, evicted):
                    return False
                continue
            save(batch, layout, evicted)
            lift(slots, batch, layout, evicted)
            if totals.value - rules.thrift * totals.priced < floor - rules.p3 * rules.thrift * layout.tenants[guest].priced:
                return False
    return False


@kernel
def _overloads(slots: Array, layout: Layout) -> int:
    """Clear the suspects that are not overloaded, and return how many are."""
    count = 0
    for slot in layout.suspects[: layout.totals[0].suspects]:
        layout.watches[slot].suspect = slots[slot].room < 0
        layout.suspects[count] = slot
        count += slots[slot].room < 0
    layout.totals[0].suspects = count
    return count


@kernel
def _first_use(batch: Batch, layout: Layout, slot: int) -> tuple[int, int]:
    """The head of a slot's list of uses, and its resource if it is a host's."""
    if layout.watches[slot].resource > 0:
        return layout.watches[slot - layout.watches[slot].resource].first, layout.watches[slot].resource
    return layout.watches[slot].first, 0


@kernel
def _culprit(slots: Array, batch: Batch, layout: Layout, slot: int) -> int:
    """A random use of an overloaded slot, drawn by how much of the overload its leaving would clear."""
    (use, resource), chosen, total = _first_use(batch, layout, slot), NONE, 0.0
    while use != NONE:
        demand = batch.demand[use, resource] if layout.uses[use].edge == NONE else layout.uses[use].demand
        weight = min(demand, -slots[slot].room)
        total += weight
        if uniform(layout.totals[0]) * total < weight:
            chosen = use
        use = layout.uses[use].next
    return chosen


@kernel
def _most_harmful(slots: Array, batch: Batch, layout: Layout, rules: Array, guest: int) -> tuple[int, float]:
    """The request whose penalties most exceed its worth, or NONE; and that ratio for the guest, who is never named."""
    worst, most, guilt = NONE, 1.0, 0.0
    for counting in (True, False):
        for slot in layout.suspects[: layout.totals[0].suspects]:
            here = slots[slot]
            use, resource = _first_use(batch, layout, slot)
            while use != NONE and here.room < 0:
                request = layout.uses[use].request
                tenant = layout.tenants[request]
                if counting:
                    demand = batch.demand[use, resource] if layout.uses[use].edge == NONE else layout.uses[use].demand
                    tenant.relief += here.penalty * (demand if demand < -here.room else here.margin - here.room)
                elif tenant.relief > 0:
                    ratio = tenant.relief / max(tenant.value - rules.p4 * tenant.priced, rules.p5 * tenant.value)
                    tenant.relief = 0.0
                    if request == guest:
                        guilt = ratio
                    elif ratio > most:
                        worst, most = request, ratio
                use = layout.uses[use].next
    return worst, guilt
