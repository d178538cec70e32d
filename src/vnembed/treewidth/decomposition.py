"""The public face of this package: `decompose` and its result."""

from dataclasses import dataclass

import networkx as nx

from vnembed.clock import Clock
from vnembed.model.arguments import seconds
from vnembed.model.errors import InputError
from vnembed.treewidth.exact import best_bags
from vnembed.treewidth.tree import fault_of, join


@dataclass(frozen=True)
class Decomposition:
    """A tree decomposition, with a proven bound on how narrow any other could be.

    Attributes:
        width: the size of the largest bag, less one. It is -1 for the graph without nodes.
        lower_bound: the treewidth is at least this.
        exact: whether `width` equals `lower_bound`, and so is the treewidth.
        tree: a networkx tree whose nodes are the bags, as frozensets. No bag is a subset of another.
    """

    width: int
    lower_bound: int
    exact: bool
    tree: nx.Graph


def decompose(graph: nx.Graph, time_limit: float | None = None) -> Decomposition:
    """A tree decomposition of least width, or the best found within `time_limit` seconds.

    A tree decomposition is a tree of bags of nodes, such that each edge lies within some bag and the bags that hold
    any one node are connected. Directions, loops and parallel edges make no difference to it.

    Finding the least width is NP-hard. After safe reductions, Tamaki's algorithm takes time and memory that grow with
    the number of subgraphs that have a decomposition of the width tried. If it runs out of either, `exact` is false.

    >>> import networkx as nx, vnembed
    >>> result = vnembed.decompose(nx.petersen_graph())
    >>> result.width, result.exact
    (4, True)
    """
    return decompose_within(graph, Clock(seconds(time_limit)))


def decompose_within(graph: nx.Graph, clock: Clock) -> Decomposition:
    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}", "graph")
    number = {label: node for node, label in enumerate(graph)}
    simple = {number[label]: set(map(number.__getitem__, near)) for label, near in graph.adjacency()}
    for node, near in simple.items():
        near.discard(node)
    if graph.is_directed():
        for node, near in simple.items():
            for other in near:
                simple[other].add(node)
    bags, lower = best_bags(simple, clock)
    tree = join(bags, list(number))
    width = max(map(len, tree)) - 1
    if fault := fault_of(graph, tree) or (lower > width and "its lower bound exceeds its width"):
        raise AssertionError(f"a fault in vnembed made an invalid decomposition: {fault}")
    return Decomposition(width, lower, width == lower, tree)
