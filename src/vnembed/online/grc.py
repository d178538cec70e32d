"""GRC-VNE (Gong, Wen, Zhu and Lee 2014): nodes and hosts are matched by rank, and edges take shortest paths."""

import networkx as nx
import numpy as np

from vnembed.arrays.batch import Batch, candidates, roomy
from vnembed.arrays.codes import Code
from vnembed.arrays.flatten import batch_of
from vnembed.jit.types import Floats, Ints
from vnembed.model.request import Request
from vnembed.model.solution import Rejection
from vnembed.online.ledger import Ledger
from vnembed.online.reasons import rejection
from vnembed.online.routing import routed

_DAMPING, _TOLERANCE = 0.85, 1e-7


def grc(ledger: Ledger, request: Request) -> Code | Rejection:
    network = ledger.network
    hosts = _matched(ledger, batch_of(network, [request]))
    if hosts is None:
        return rejection(network, request, False)
    names = list(network.index)
    return routed(ledger, request, {node: names[u] for node, u in zip(request.index, hosts, strict=True)}, True)


def global_resource_capacity(resources: Floats, tails: Ints, heads: Ints, bandwidth: Floats) -> Floats:
    """The r with r = (1 − d) c + d M r, where c is each node's share of the resources, and M[u, v] is the share of the
    bandwidth around v that joins it to u. `resources` is by node and kind, and every kind counts equally."""
    count, totals = len(resources), resources.sum(axis=0)
    shares = (resources[:, totals > 0] / totals[totals > 0]).mean(axis=1) if totals.any() else np.ones(count) / count
    usable = (tails != heads) & (bandwidth > 0)
    near, far = np.append(tails[usable], heads[usable]), np.append(heads[usable], tails[usable])
    weights = np.tile(bandwidth[usable], 2)
    weights = weights / np.bincount(far, weights, count)[far]
    rank, change = shares, np.inf
    while change > _TOLERANCE:
        following = (1 - _DAMPING) * shares + _DAMPING * np.bincount(near, weights * rank[far], count)
        rank, change = following, np.abs(following - rank).sum()
    return rank


def _matched(ledger: Ledger, batch: Batch) -> Ints | None:
    """By falling rank, each node takes the best host that it may use. It shares one only if no other is left."""
    network, edges, placed = ledger.network, batch.edges, np.full(len(batch.nodes), -1)
    arcs, free = network.graph.arcs, network.by_host(ledger.room.copy())
    of_hosts = global_resource_capacity(free, arcs["tail"], arcs["head"], ledger.room[arcs["slot"]])
    of_nodes = global_resource_capacity(batch.demand, edges["source"], edges["target"], edges["demand"])
    rules = _rules(batch)
    # Rounding keeps the order of a sum from deciding ties.
    for node in np.argsort(-of_nodes.round(12), kind="stable").tolist():
        hosts = roomy(free, candidates(batch, node), batch.demand[node])
        for members, label, together in rules:
            if node in members and (others := [placed[other] for other in members if placed[other] >= 0]):
                hosts = hosts[np.isin(network.places[label][hosts], network.places[label][others]) == together]
        if not len(hosts):
            return None
        placed[node] = hosts[np.lexsort((-of_hosts[hosts].round(12), np.isin(hosts, placed)))[0]]
        free[placed[node]] -= batch.demand[node]
    return placed


def _rules(batch: Batch) -> list[tuple[set[int], int, bool]]:
    """The members of each group, its label, and whether they go together. Such groups merge where they overlap."""
    rules, joined = [], dict[int, nx.Graph]()
    for first, last, label, together in batch.groups[["members", "members_end", "label", "together"]].tolist():
        members = batch.lists[first:last].tolist()
        if together:
            nx.add_path(joined.setdefault(label, nx.Graph()), members)
        else:
            rules.append((set(members), label, False))
    return rules + [(part, label, True) for label, graph in joined.items() for part in nx.connected_components(graph)]
