"""Joining bags into a tree, and checking a tree decomposition."""

from collections.abc import Hashable, Sequence

import networkx as nx


def join(bags: list[set[int]], labels: Sequence[Hashable]) -> nx.Graph:
    """The tree on the maximal ones among the bags of a decomposition, with each node number replaced by its label.

    This is Tarjan and Yannakakis's maximum cardinality search, in linear time: take the bag with the most nodes that
    are already placed, and hang it on the latest bag to have placed one of them.
    """
    holders: list[list[int]] = [[] for _ in labels]
    for at, bag in enumerate(bags):
        for node in bag:
            holders[node].append(at)
    placed, parent = [0] * len(bags), [0] * len(bags)
    by_placed: list[list[int]] = [[] for _ in range(max(map(len, bags)) + 1)]
    by_placed[0] += range(len(bags))
    kept: list[set[int]] = [set()]
    edges, most = [], 0
    while most >= 0:
        if not by_placed[most]:
            most -= 1
            continue
        at = by_placed[most].pop()
        bag, home = bags[at], parent[at]
        if placed[at] != most or most == len(bag):
            continue
        if most == len(kept[home]):
            kept[home] = bag
        else:
            edges.append((home, len(kept)))
            home = len(kept)
            kept.append(bag)
        for node in bag:
            for other in holders[node]:
                placed[other] = count = placed[other] + 1
                parent[other] = home
                if count < len(bags[other]):
                    by_placed[count].append(other)
                    if count > most:
                        most = count
            holders[node].clear()
    named = [frozenset(map(labels.__getitem__, bag)) for bag in kept]
    tree = nx.Graph()
    tree.add_node(named[0])
    tree.add_edges_from((named[one], named[other]) for one, other in edges)
    return tree


def fault_of(graph: nx.Graph, tree: nx.Graph) -> str | None:
    """Why a graph of bags is not a tree decomposition of `graph`, or None if it is one. Takes linear time."""
    beside = dict(tree.adjacency())
    if not beside:
        return "there is no bag"
    root = next(iter(beside))
    above, queue = {root: frozenset[Hashable]()}, [root]
    top = {}  # By node: its bag nearest the root. Two connected sets of bags meet only if one holds the other's top.
    for bag in queue:
        for node in bag - above[bag]:
            if node in top:
                return f"the bags of node {node!r} are not connected"
            top[node] = bag
        for other in beside[bag]:
            if other not in above:
                above[other] = bag
                queue.append(other)
    if len(queue) != len(beside) or sum(map(len, beside.values())) != 2 * len(beside) - 2:
        return "the bags do not form a tree"
    if len(top) != len(graph) or not all(map(top.__contains__, graph)):
        return "the bags do not hold exactly the nodes of the graph"
    for node, near in graph.adjacency():
        bag = top[node]
        for other in near:
            if other not in bag and node not in top[other]:
                return f"no bag holds the edge between {node!r} and {other!r}"
    return None
