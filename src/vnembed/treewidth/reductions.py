"""What contraction proves. A minor is never wider than its graph, which gives lower bounds and safe reductions."""

from collections.abc import Iterator
from itertools import islice

from vnembed.clock import Clock
from vnembed.treewidth.heuristic import Graph, almost_simplicial, by_least_degree, eliminate

_COMPARED = 40  # Past this degree, counting common neighbours costs more than it gains.


def copy(graph: Graph) -> Graph:
    return {node: set(near) for node, near in graph.items()}


def contraction_bound(graph: Graph, clock: Clock) -> int:
    """A lower bound on the treewidth: the largest least degree in a sequence of minors."""
    minor, bound = copy(graph), -1
    for degree in _contract(minor):
        bound = max(bound, degree)
        if len(minor) <= bound + 1 or clock.expired:
            break
    return bound


def minor_of(graph: Graph, nodes: int) -> Graph:
    """A dense minor with the given number of nodes at most. It is connected if the graph is."""
    minor = copy(graph)
    for _ in islice(_contract(minor), max(0, len(graph) - nodes)):
        pass
    return minor


def _contract(minor: Graph) -> Iterator[int]:
    """Merge a node of least degree into a neighbour and yield that degree, again and again.

    The neighbour is the one with which it shares the fewest others, which loses the fewest edges (the MMD+ least-c rule
    of Bodlaender, Koster and Wolle).
    """
    for node in by_least_degree(minor):
        near = minor.pop(node)
        if 2 < len(near) <= _COMPARED:
            partner = min((len(near & minor[other]), len(minor[other]), other) for other in near)[2]
        elif near:
            partner = min((len(minor[other]), other) for other in near)[1]
        for other in near:
            minor[other].remove(node)
            if other != partner:
                minor[other].add(partner)
                minor[partner].add(other)
        yield len(near)


def reduce(graph: Graph, lower: int, clock: Clock) -> Iterator[set[int]]:
    """Eliminate from `graph` the almost simplicial nodes of degree at most `lower`, and yield their bags.

    What is left is a minor, and the treewidth is the larger of its treewidth and `lower`, if that is a lower bound.
    This covers the islet, twig, series and triangle rules.
    """
    waiting = dict.fromkeys(graph)
    while waiting and len(graph) > lower + 1:
        node, _ = waiting.popitem()
        if len(graph[node]) > lower:
            continue
        if clock.expired:
            return
        if almost_simplicial(graph, node):
            near = eliminate(graph, node)
            waiting.update(dict.fromkeys(near))
            yield near | {node}
