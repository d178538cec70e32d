"""Greedy elimination orders, in plain Python.

To eliminate a node is to make its neighbours a clique and remove it. The node and those neighbours form a bag, and the
bags of a whole order form a tree decomposition. A node's fill is the number of edges that its elimination would add.
"""

from collections.abc import Iterator, Sequence
from heapq import heapify, heappop, heappush

Graph = dict[int, set[int]]
Step = tuple[int, set[int]]  # A node, and its neighbours at the time of its elimination.
_Key = tuple[float, float, int]  # Rank, weight of the bag, node.

# Work is counted in set members visited. Each greedy rule may spend a fixed amount, and some more for each node.
_WORK, _WORK_PER_NODE = 5_000_000, 200
_FEW = 12  # Counting the fill of a node with so few neighbours takes constant time.
_MAX_GROWTH = 10_000_000  # Set members that min-degree may add: about 500 MB.
_SAFE = 0.5  # Ranks a safe reduction after the nodes without fill, and before all others.


def elimination_order(adjacent: list[set[int]], weights: list[float] | None = None) -> list[int]:
    """All nodes, by safe reductions and min-fill. Ties go to the bag with the least sum of `weights`.

    The work is near-linear: past its budget, the order goes on by least degree, and at last by degree as it stands.
    """
    graph = {node: near - {node} for node, near in enumerate(adjacent)}
    order = [node for node, _ in min_fill(graph, weights)]
    if graph:
        order += [node for node, _ in min_degree(graph, work_budget(graph))]
        order += sorted(graph, key=lambda node: len(graph[node]))
    return order


def work_budget(graph: Graph) -> int:
    return _WORK + _WORK_PER_NODE * len(graph)


def almost_simplicial(graph: Graph, node: int) -> bool:
    """Whether all neighbours of the node, but for one at most, form a clique."""
    near = graph[node]
    for one in near:
        missing = near - graph[one]
        if len(missing) > 2:
            return _is_clique(graph, near - {one})
        if len(missing) == 2:
            return any(_is_clique(graph, near - {end}) for end in missing)
    return True


def _is_clique(graph: Graph, nodes: set[int]) -> bool:
    return all(len(nodes - graph[node]) == 1 for node in nodes)


def min_fill(graph: Graph, weights: Sequence[float] | None = None) -> Iterator[Step]:
    """Eliminate nodes from `graph` by least fill, until it is empty or the work budget is spent.

    An almost simplicial node goes first if its degree is within the width so far: what it leaves is a minor.
    """
    work = work_budget(graph)
    weight: Sequence[float] | dict[int, float] = weights or dict.fromkeys(graph, 1)
    fill, load = {}, {}
    for node, near in graph.items():
        if len(near) > _FEW:
            work -= sum(min(len(near), len(graph[other])) for other in near)
            if work < 0:
                return
        linked, total = 0, weight[node]
        for other in near:
            linked += len(near & graph[other])
            total += weight[other]
        fill[node], load[node] = (len(near) * (len(near) - 1) - linked) // 2, total
    width = 2
    heap: list[_Key] = []
    keys: dict[int, _Key] = {}
    too_wide: dict[int, list[int]] = {}
    changed = set(graph)
    while graph and work >= 0:
        for node in changed:
            rank: float = fill[node]
            degree = len(graph[node])
            if 0 < rank < degree:
                if degree > width:
                    too_wide.setdefault(degree, []).append(node)
                elif rank == 1 or almost_simplicial(graph, node):
                    rank = _SAFE
            keys[node] = key = (rank, load[node], node)
            heappush(heap, key)
        while (key := heappop(heap)) is not keys[key[2]]:
            pass
        node = key[2]
        near = graph[node]
        changed = set(near)
        if fill[node]:
            for one in near:
                first = graph[one]
                for other in near - first:
                    if other != one:
                        second = graph[other]
                        common = first & second
                        for third in common:
                            fill[third] -= 1
                        changed |= common
                        fill[one] += len(first) - len(common)
                        fill[other] += len(second) - len(common)
                        load[one] += weight[other]
                        load[other] += weight[one]
                        work -= min(len(first), len(second))
                        first.add(other)
                        second.add(one)
            changed.discard(node)
        for one in near:
            fill[one] -= len(graph[one]) - len(near)
            load[one] -= weight[node]
            graph[one].remove(node)
        del graph[node]
        while width < len(near):
            width += 1
            changed.update(graph.keys() & too_wide.pop(width, ()))
        yield node, near


def min_degree(graph: Graph, work: float) -> Iterator[Step]:
    """Eliminate nodes from `graph` by least degree, until it is a clique, or `work` or the memory budget is spent."""
    growth = 0
    for node in by_least_degree(graph):
        if work < 0 or growth > _MAX_GROWTH or len(graph[node]) == len(graph) - 1:
            return
        theirs = [graph[other] for other in graph[node]]
        growth -= sum(map(len, theirs))
        near = eliminate(graph, node)
        growth += sum(map(len, theirs))
        work -= len(near) ** 2
        yield node, near


def by_least_degree(graph: Graph) -> Iterator[int]:
    """A node of least degree, again and again. The caller removes it, and may change the edges among its neighbours."""
    heap = [(len(near), node) for node, near in graph.items()]
    heapify(heap)
    while heap:
        degree, node = heappop(heap)
        if node in graph and degree == len(near := graph[node]):
            yield node
            for other in near:
                heappush(heap, (len(graph[other]), other))


def eliminate(graph: Graph, node: int) -> set[int]:
    """Remove a node, make its neighbours a clique, and return them."""
    near = graph.pop(node)
    for other in near:
        theirs = graph[other]
        theirs |= near
        theirs.remove(other)
        theirs.remove(node)
    return near
