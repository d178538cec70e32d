"""DynVMP (Algorithm 1), as variable elimination: a plan runs forwards for the least cost, and backwards for hosts."""

import math

import numpy as np

from vnembed.jit import Array, kernel
from vnembed.mapping.batch import Batch
from vnembed.mapping.dijkstra import begin, seed, spread, want
from vnembed.mapping.distances import add_distances, cache_all_pairs
from vnembed.mapping.dominance import drop_dominated
from vnembed.mapping.network import BACKWARD, FORWARD
from vnembed.mapping.plan import ABSORB, NARROW, SPREAD, TABULATE, TRACE, Plans
from vnembed.mapping.router import Router, select
from vnembed.mapping.tables import VIEW, Workspace, eliminate, stride_of
from vnembed.mapping.tariff import charge


def workspace_for(batch: Batch, plans: Plans) -> Workspace:
    """Memory for one thread to run any of the plans, as often as it likes."""
    requests = batch.requests
    nodes = int((requests["nodes_end"] - requests["nodes"]).max(initial=0))
    running = np.concatenate([[0], np.cumsum(batch.nodes["hosts_end"] - batch.nodes["hosts"])])
    hosts = int((running[requests["nodes_end"]] - running[requests["nodes"]]).max(initial=0))
    row = int(plans.programs["row"].max(initial=0))
    return Workspace(
        start=np.zeros(nodes, np.int64),
        size=np.zeros(nodes, np.int64),
        picked=np.zeros(nodes, np.int64),
        hosts=np.zeros(hosts, np.uint32),
        costs=np.zeros(hosts),
        tables=np.zeros(int(plans.programs["entries"].max(initial=0))),
        rows=np.zeros(row),
        maps=np.zeros(row, np.uint32),
        views=np.zeros(int((plans.steps["inputs_end"] - plans.steps["inputs"]).max(initial=0)), VIEW),
    )


@kernel
def host_costs(router: Router, batch: Batch, node: int, hosts: Array, costs: Array, cutoff: float) -> int:
    """List the hosts that a node may use for less than the cutoff, with its cost on each, and return their number."""
    own, resources, count = batch.nodes[node], batch.demand.shape[1], 0
    for at in range(own.hosts_end - own.hosts):
        costs[at] = 0.0
    for resource in range(resources):
        demand = batch.demand[node, resource]
        select(router.slots, router.cuts, router.state[0], batch, own.request, demand, -1)
        for at in range(own.hosts_end - own.hosts):
            costs[at] += charge(router.slots[batch.lists[own.hosts + at] * resources + resource], demand)
    for at in range(own.hosts_end - own.hosts):
        hosts[count], costs[count] = batch.lists[own.hosts + at], costs[at]
        count += costs[at] < cutoff
    return count


@kernel
def least_cost(router: Router, batch: Batch, plans: Plans, work: Workspace, request: int) -> float:
    """A lower bound on the cost of any valid mapping at the router's tariff; infinite only if there is none.

    It is the least cost itself if the plan is exact, no path was approximated and no two nodes are rivals.
    """
    own, used, total = batch.requests[request], 0, 0.0
    router.state[0].stretch = 1.0
    for node in range(own.nodes_end - own.nodes):
        work.start[node] = used
        work.size[node] = host_costs(router, batch, own.nodes + node, work.hosts[used:], work.costs[used:], math.inf)
        used += work.size[node]
        if work.size[node] == 0:
            return math.inf
    for step in plans.steps[plans.programs[request].steps : plans.programs[request].steps_end]:
        if step.kind == ABSORB:
            other, way = _far_end(batch, own, step.edge, step.node)
            hosts, costs = domain(work, step.node)
            add_distances(router, batch, own.edges + step.edge, way, domain(work, other)[0], hosts, costs, math.inf)
        elif step.kind == TABULATE:
            _tabulate(router, batch, work, own, step.edge, work.tables[step.offset :])
        elif step.kind in (SPREAD, TRACE):
            _spread(router, batch, work, own, step)
        elif step.kind == NARROW:
            # A rival may take the host that would replace a dropped one.
            if not _has_rivals(batch, own.nodes + step.node):
                drop_dominated(plans, work, step)
        else:
            eliminate(plans, work, step)
            if step.scope_end == step.scope:
                total += work.tables[step.offset]
            elif step.scope_end == step.scope + 1:
                costs = domain(work, plans.lists[step.scope])[1]
                for at in range(len(costs)):
                    costs[at] += work.tables[step.offset + at]
    return total if total == math.inf else total / router.state[0].stretch


@kernel
def rank_hosts(router: Router, batch: Batch, plans: Plans, work: Workspace, request: int, choice: Array) -> None:
    """After `least_cost`, and once all later nodes have their hosts: set a node's costs so that the cheapest host that
    it may take gives the least total. The caller then picks one, and notes its position in `work.picked`."""
    own, node = batch.requests[request], choice.node
    hosts, costs = domain(work, node)
    for step in plans.steps[choice.steps : choice.steps_end]:
        if step.kind in (SPREAD, TRACE):
            other, way = _far_end(batch, own, step.edge, node)
            origin = domain(work, other)[0][work.picked[other] : work.picked[other] + 1]
            if step.kind == TRACE and not _has_rivals(batch, own.nodes + node):
                for at in range(len(hosts)):
                    costs[at] = 0.0 if hosts[at] == work.tables[step.offset + origin[0]] else math.inf
            else:
                add_distances(router, batch, own.edges + step.edge, way, origin, hosts, costs, math.inf)
        for factor in plans.lists[step.inputs : step.inputs_end]:
            offset, stride = plans.steps[factor].offset, stride_of(plans, work.size, factor, node)
            for other in plans.lists[plans.steps[factor].scope : plans.steps[factor].scope_end]:
                if other != node:
                    offset += work.picked[other] * stride_of(plans, work.size, factor, other)
            for at in range(len(costs)):
                costs[at] += work.tables[offset + at * stride]


@kernel
def best_host(batch: Batch, node: int, hosts: Array, costs: Array, placed: Array) -> int:
    """The position of the cheapest host that no rival of the node has in `placed`, or -1."""
    while True:
        best, least = -1, math.inf
        for at in range(len(costs)):
            if costs[at] < least:
                best, least = at, costs[at]
        if best < 0:
            return -1
        for rival in batch.lists[batch.nodes[node].rivals : batch.nodes[node].rivals_end]:
            if rival != node and placed[rival] == hosts[best]:
                costs[best] = math.inf
        if costs[best] < math.inf:
            return best


@kernel
def domain(work: Workspace, node: int) -> tuple[Array, Array]:
    first, last = work.start[node], work.start[node] + work.size[node]
    return work.hosts[first:last], work.costs[first:last]


@kernel
def _has_rivals(batch: Batch, node: int) -> bool:
    return batch.nodes[node].rivals_end > batch.nodes[node].rivals


@kernel
def _far_end(batch: Batch, own: Array, edge: int, node: int) -> tuple[int, int]:
    """An edge's end other than the node, and the way that leads from there to the node."""
    source, target = batch.edges[own.edges + edge].source - own.nodes, batch.edges[own.edges + edge].target - own.nodes
    return (source, FORWARD) if target == node else (target, BACKWARD)


@kernel
def _tabulate(router: Router, batch: Batch, work: Workspace, own: Array, edge: int, table: Array) -> None:
    """table[source's host, target's host] = the edge's cost. Searches start from the end with fewer hosts."""
    number = own.edges + edge
    sources = domain(work, batch.edges[number].source - own.nodes)[0]
    targets = domain(work, batch.edges[number].target - own.nodes)[0]
    rows, columns = len(sources), len(targets)
    for at in range(rows * columns):
        table[at] = 0.0
    if cache_all_pairs(router, batch, number, min(rows, columns) * 2) or rows <= 2 * columns:
        add_distances(router, batch, number, FORWARD, sources, targets, table, math.inf)
    else:
        add_distances(router, batch, number, BACKWARD, targets, sources, table, math.inf)


@kernel
def _spread(router: Router, batch: Batch, work: Workspace, own: Array, step: Array) -> None:
    """cost[far end, u] += min over the node's hosts h of cost[node, h] / parts + distance(h, u), in one search."""
    other, way = _far_end(batch, own, step.edge, step.node)
    edge = batch.edges[own.edges + step.edge]
    select(router.slots, router.cuts, router.state[0], batch, edge.request, edge.demand, own.edges + step.edge)
    begin(router)
    hosts, costs = domain(work, step.node)
    for at in range(len(hosts)):
        if costs[at] < math.inf:
            seed(router, hosts[at], costs[at] / step.parts)
    hosts, costs = domain(work, other)
    for host in hosts:
        want(router, host)
    spread(router, edge.demand, FORWARD + BACKWARD - way, math.inf)
    for at in range(len(hosts)):
        costs[at] += router.marks[hosts[at]].distance
        if step.kind == TRACE:
            work.tables[step.offset + hosts[at]] = router.marks[hosts[at]].root
