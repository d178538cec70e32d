"""Single nodes and edges that keep a request from fitting, even on its own."""

import copy
import math

import numpy as np

from vnembed.arrays.batch import Batch, FlatEdge, candidates, roomy
from vnembed.arrays.flatten import batch_of, permitted_hosts
from vnembed.arrays.network import BACKWARD, FORWARD, SAFE_SLACK, Network
from vnembed.jit.kernels import kernel
from vnembed.jit.types import Bools, Floats, Ints
from vnembed.model.errors import suggestion
from vnembed.model.limits import SLACK
from vnembed.model.request import Request, VirtualNode
from vnembed.model.solution import Rejection
from vnembed.paths.dijkstra import begin, seed, spread
from vnembed.paths.router import Router, repriced, router_for

CANNOT_FIT = Rejection("cannot_fit", "No mapping of it fits, even on its own.")
NOT_FOUND = Rejection("not_found", "The method found no mapping of it, but did not prove that none exists.")
NOT_REACHED = Rejection("not_reached", "The run ended before it was decided.")


def obstacle(network: Network, batch: Batch, number: int, request: Request) -> Rejection | None:
    """A single node, edge, chain or group that cannot be placed, even with the network to itself."""
    subject = network, batch, number, request
    return (
        no_host(network, request)
        or _too_slow(request)
        or no_places(*subject)
        or no_path(*subject)
        or no_outlet(*subject)
    )


def _too_slow(request: Request) -> Rejection | None:
    for chain in request.chains:
        delays = math.fsum(request.nodes[request.index[name]].delay for name in chain.nodes)
        if delays > chain.max_latency * SAFE_SLACK:
            cause = f"its limit is {chain.max_latency:.6g}, and the delays of its nodes alone take {delays:.6g}"
            return Rejection("no_path", f"No paths fit the chain {'->'.join(chain.nodes)}: {cause}.")
    return None


def no_host(network: Network, request: Request) -> Rejection | None:
    """The first node that no host can take, and why."""
    for node in request.nodes:
        if cause := _host_obstacle(network, node):
            return Rejection("no_host", f"No host fits node {node.id}: {cause}{'' if cause.endswith('?') else '.'}")
    return None


def _host_obstacle(network: Network, node: VirtualNode) -> str | None:
    for tag in node.requires:
        if tag not in network.tagged:
            return f"none has the tag {tag}{suggestion(tag, network.tagged, 0.8)}"
    hosts = permitted_hosts(network, node)
    if not hosts and network.down:
        whole = copy.copy(network)
        whole.down = frozenset()
        if permitted_hosts(whole, node):
            return "every host that it may use is down"
    if not hosts:
        return f"none that it may use has the tags {', '.join(node.requires)}" if node.requires else "it may use none"
    limits = network.by_host(network.limit)
    limits = limits if isinstance(hosts, range) else limits[list(hosts)]
    for resource, amount in node.demand.items():
        if amount and resource not in network.resources:
            return f"it needs {amount:.6g} {resource}, which none has{suggestion(resource, network.resources, 0.8)}"
        most = limits[:, network.resources.index(resource)].max() if amount else 0.0
        if amount > most:
            return f"it needs {amount:.6g} {resource}, and the hosts that it may use have at most {most:.6g}"
    if not (limits >= [node.demand.get(resource, 0.0) for resource in network.resources]).all(axis=1).any():
        return f"none that it may use has enough of {' and '.join(node.demand)} at once"
    return None


def no_outlet(network: Network, batch: Batch, number: int, request: Request) -> Rejection | None:
    """The first node whose edges together need more than the links of any of its hosts can carry.

    An edge has to cross a link of the node's host, unless its other end fits on that host too.
    """
    limits, all_outlets = network.by_host(network.limit) * SLACK, network.outlets(network.limit) * SLACK
    for node, own in enumerate(request.nodes, batch.requests["nodes"][number]):
        edges = batch.edges[batch.lists[batch.nodes["edges"][node] : batch.nodes["edges_end"][node]]]
        hosts = roomy(limits, candidates(batch, node), batch.demand[node])
        outlets = all_outlets[:, hosts]
        if not len(hosts) or edges["demand"].sum() <= outlets.min(axis=0).max():
            continue
        crossing = np.zeros_like(outlets)
        for edge in edges:
            way, other = (FORWARD, edge.target) if edge.source == node else (BACKWARD, edge.source)
            beside = roomy(limits, candidates(batch, other), batch.demand[node] + batch.demand[other])
            crossing[FORWARD if network.shared else way] += edge.demand * (edge.apart | ~np.isin(hosts, beside))
        if (crossing > outlets).any(axis=0).all():
            best = (crossing - outlets).max(axis=0).argmin()
            way = int((crossing - outlets)[:, best].argmax())
            cause = f"at best they need {crossing[way, best]:.6g}, where those carry {outlets[way, best]:.6g}"
            return Rejection("cannot_fit", f"The edges of node {own.id} do not fit the links of any host: {cause}.")
    return None


def no_places(network: Network, batch: Batch, number: int, request: Request) -> Rejection | None:
    """The first group for whose nodes there are too few places, or no common one."""
    limits, own, labels = network.by_host(network.limit), batch.requests[number], list(network.labels)
    for group in batch.groups[own.groups : own.groups_end]:
        nodes = batch.lists[group.members : group.members_end].tolist()
        usable = [
            set(network.places[group.label, roomy(limits, candidates(batch, v), batch.demand[v])].tolist())
            for v in nodes
        ]
        names, place = (
            ", ".join(request.nodes[node - own.nodes].id for node in nodes[:5]),
            labels[group.label] or "host",
        )
        names += f" and {len(nodes) - 5} more" * (len(nodes) > 5)
        if nodes and group.together and not set.intersection(*usable):
            return Rejection("no_host", f"Nodes {names} must share their {place}, but no {place} suits them all.")
        if not group.together and (count := len(set().union(*usable))) < len(nodes):
            return Rejection(
                "no_host", f"Nodes {names} each need a {place} of their own, but they can use only {count}."
            )
    return None


def no_path(network: Network, batch: Batch, number: int, request: Request) -> Rejection | None:
    """The first edge that no path can carry between any hosts of its ends, or chain that cannot be fast enough."""
    limits, own, router = network.by_host(network.limit), batch.requests[number], _latency_router(network)

    def usable(node: int) -> Floats:
        start = np.full(network.hosts, math.inf)
        start[roomy(limits, candidates(batch, node), batch.demand[node])] = 0.0
        return start

    def onwards(start: Floats, edge: FlatEdge, demand: float, to: int, backed: bool = False) -> Floats:
        """By host of one end of an edge: the least latency from the other end's, with what that starts at.

        If it is `backed`, the slower of its two paths counts. They arrive over different links, unless they are empty.
        """
        arcs = network.graph.arcs
        reached: Floats = np.empty(network.hosts)
        router.slots["toll"][arcs["slot"]] = arcs["latency"]
        router.slots["toll"][batch.lists[edge.bans : edge.bans_end]] = math.inf
        _least_tolls(router, demand, FORWARD if to == edge.target else BACKWARD, start, reached)
        if backed:
            arcs = arcs[network.limit[arcs["slot"]] * SLACK >= demand]
            before, last = (arcs["tail"], arcs["head"]) if to == edge.target else (arcs["head"], arcs["tail"])
            reached = _second_least(last, reached[before] + router.slots["toll"][arcs["slot"]], network.hosts)
            reached = reached if edge.apart else np.minimum(reached, start)
        return reached + usable(to)

    def quickest(steps: list[tuple[FlatEdge, int, int]], backed: bool) -> float:
        """A lower bound on the latency over some edges, each taken from one node to another."""
        reached = usable(steps[0][1])
        for edge, _, to in steps:
            reached = onwards(reached, edge, edge.demand, to, backed and edge.twin >= 0)
        return float(reached.min(initial=math.inf))

    def with_backups(steps: list[tuple[FlatEdge, int, int]]) -> float:
        """The paths also leave over different links, which shows from the other end."""
        return max(quickest(steps, True), quickest([(edge, to, start) for edge, start, to in steps[::-1]], True))

    for edge, flat in zip(request.edges, batch.edges[own.edges :], strict=False):
        latency = onwards(usable(flat.source), flat, edge.demand, flat.target).min(initial=math.inf)
        if (
            latency == math.inf
            and onwards(usable(flat.source), flat, 0.0, flat.target).min(initial=math.inf) == math.inf
        ):
            cause = "no links that it may use join the hosts of its ends"
        elif latency == math.inf:
            cause = f"none has the bandwidth {edge.demand:.6g} on every link"
        elif edge.max_latency is not None and latency > edge.max_latency * SLACK + 1e-280:
            cause = (
                f"its latency limit is {edge.max_latency:.6g}, and the fastest that is wide enough takes {latency:.6g}"
            )
        elif flat.twin >= 0 and not _may_be_protected(network, flat, usable(flat.source), usable(flat.target)):
            cause = "it is protected, but no two paths that share no link join the hosts of its ends"
        elif (
            flat.twin >= 0
            and edge.max_latency is not None
            and (latency := with_backups([(flat, flat.source, flat.target)])) > edge.max_latency * SLACK + 1e-280
        ):
            cause = f"its latency limit is {edge.max_latency:.6g}, and {_backup_cause(latency)}"
        else:
            continue
        return Rejection("no_path", f"No path fits edge {edge.source}->{edge.target}: {cause}.")
    for chain, flat_chain in zip(request.chains, batch.chains[own.chains :], strict=False):
        legs = batch.legs[flat_chain.legs : flat_chain.legs_end]
        legs = legs[legs["source"] != legs["target"]]
        steps = [(batch.edges[batch.lists[leg.edges]], leg.source, leg.target) for leg in legs]
        delays = math.fsum(request.nodes[request.index[name]].delay for name in chain.nodes)
        most = chain.max_latency * SLACK + 1e-280
        if (least := delays + (quickest(steps, False) if steps else 0.0)) > most:
            cause = f"it takes at least {least:.6g}" if least < math.inf else "no wide enough paths join all its nodes"
        elif any(edge.twin >= 0 for edge, _, _ in steps) and (least := delays + with_backups(steps)) > most:
            cause = _backup_cause(least)
        else:
            continue
        cause = f"its limit is {chain.max_latency:.6g}, and {'with its delays ' * (least < math.inf)}{cause}"
        return Rejection("no_path", f"No paths fit the chain {'->'.join(chain.nodes)}: {cause}.")
    return None


def _backup_cause(latency: float) -> str:
    if latency == math.inf:
        return "no backup path is left for it"
    return f"it takes at least {latency:.6g} once backup paths count"


def _second_least(hosts: Ints, values: Floats, count: int) -> Floats:
    """By host, of the values that it has; infinite if it has under two."""
    order, found = np.lexsort((values, hosts)), np.full(count, math.inf)
    own, first, sizes = np.unique(hosts[order], return_index=True, return_counts=True)
    found[own[sizes > 1]] = values[order][first[sizes > 1] + 1]
    return found


def _may_be_protected(network: Network, edge: FlatEdge, sources: Floats, targets: Floats) -> bool:
    """False if every pair of hosts for its ends has a bridge between them, among the links that are wide enough."""
    import networkx as nx

    arcs = network.graph.arcs[network.limit[network.graph.arcs["slot"]] >= edge.demand]
    links = {link: (tail, head) for link, tail, head in arcs[["link", "tail", "head"]].tolist()}
    graph = nx.MultiGraph(list(links.values()))
    graph.add_nodes_from(range(network.hosts))
    graph.remove_edges_from(list(nx.bridges(graph)))
    for hosts in map(list, nx.connected_components(graph)):
        if sources[hosts].min() == 0 == targets[hosts].min() and (len(hosts) > 1 or not edge.apart):
            return True
    return False


def _latency_router(network: Network) -> Router:
    return repriced(router_for(network, batch_of(network, [])), np.zeros(len(network.limit)))


@kernel
def _least_tolls(router: Router, demand: float, way: int, start: Floats, reached: Floats) -> None:
    begin(router)
    for host in range(len(start)):
        if start[host] < math.inf:
            seed(router, host, start[host])
    spread(router, demand, way, math.inf)
    for host in range(len(start)):
        reached[host] = router.marks[host].distance


def hostless(network: Network, batch: Batch) -> Bools:
    """By request: whether some node fits none of its hosts."""
    blocked = np.zeros(len(batch.requests), bool)
    _mark_hostless(batch, network.by_host(network.limit), blocked)
    return blocked


@kernel
def _mark_hostless(batch: Batch, limits: Floats, blocked: Bools) -> None:
    for node in range(len(batch.nodes)):
        fits = False
        for host in batch.lists[batch.nodes[node].hosts : batch.nodes[node].hosts_end]:
            fits = True
            for resource in range(limits.shape[1]):
                fits &= batch.demand[node, resource] <= limits[host, resource]
            if fits:
                break
        blocked[batch.nodes[node].request] |= not fits
