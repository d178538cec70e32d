"""The graphs of generated requests."""

import itertools
import math
from typing import NamedTuple

import networkx as nx
import numpy as np

from vnembed.clock import Clock
from vnembed.treewidth.exact import best_bags

SHAPES = ("random", "chain", "cluster", "cactus", "dense", "mixed")
_MIXED = ("chain", "cluster", "cactus", "random")
_PROBABILITIES = np.arange(5, 96) / 100
# Past these, a G(n, p) of the wanted width is too rare, or its width too dear, to wait for.
_MOST_NODES_TO_SIFT, _DRAWS = 20, (200, 2_000, 20_000)
_LONGEST_CYCLE, _MOST_REPLICAS = 5, 4

Pairs = list[tuple[int, int]]


class Shape(NamedTuple):
    """A request's graph, with the size of each node and edge as a multiple of the request's one draw."""

    kind: str
    nodes: dict[str, float]
    edges: list[tuple[str, str, float]]


def draw_shape(kind: str, size: int, treewidth: int, rng: np.random.Generator) -> Shape:
    """A connected graph of `size` nodes. Only the kind "random" heeds `treewidth`."""
    if kind == "mixed":
        kind = _MIXED[rng.integers(len(_MIXED))]
    if kind == "chain":
        return _chain(size, rng)
    if kind == "cluster":
        machines = [f"vm{number}" for number in range(1, size)]
        return Shape(kind, {"switch": 0.0} | dict.fromkeys(machines, 1.0), [(vm, "switch", 1.0) for vm in machines])
    if kind == "random":
        pairs = _tree(size, rng) if treewidth == 1 else _of_width(size, treewidth, rng)
    else:
        pairs = _cactus(size, rng) if kind == "cactus" else _dense(size, rng)
    names, flips = [f"v{number}" for number in range(1, size + 1)], rng.random(len(pairs)) < 0.5
    arcs = [(v, u) if flip else (u, v) for (u, v), flip in zip(pairs, flips, strict=True)]
    return Shape(kind, dict.fromkeys(names, 1.0), [(names[u], names[v], 1.0) for u, v in arcs])


def random_pairs(size: int, probability: float, rng: np.random.Generator) -> Pairs:
    """The edges of G(n, p)."""
    return list(itertools.compress(_all_pairs(size), rng.random(math.comb(size, 2)) < probability))


def _all_pairs(size: int) -> Pairs:
    return list(itertools.combinations(range(size), 2))


def _forest(size: int, pairs: Pairs) -> Pairs:
    """The pairs that close no cycle with those before them."""
    parts = nx.utils.UnionFind(range(size))
    kept: Pairs = []
    for u, v in pairs:
        if len(kept) == size - 1:
            break
        if parts[u] != parts[v]:
            parts.union(u, v)
            kept.append((u, v))
    return kept


def _tree(size: int, rng: np.random.Generator) -> Pairs:
    pairs = _all_pairs(size)
    return _forest(size, [pairs[at] for at in rng.permutation(len(pairs)).tolist()])


def _dense(size: int, rng: np.random.Generator) -> Pairs:
    while len(_forest(size, pairs := random_pairs(size, 0.5, rng))) < size - 1:
        pass
    return pairs


def _of_width(size: int, width: int, rng: np.random.Generator) -> Pairs:
    """The first connected G(n, p) of that width, with p uniform. Most are ruled out by their number of edges alone."""
    everything, most = _all_pairs(size), width * size - math.comb(width + 1, 2)
    for draws in _DRAWS if size <= _MOST_NODES_TO_SIFT else ():
        counts = rng.binomial(len(everything), rng.choice(_PROBABILITIES, draws))
        for count in counts[(size <= counts) & (counts <= most)].tolist():
            pairs = [everything[at] for at in rng.permutation(len(everything))[:count].tolist()]
            if len(_forest(size, pairs)) == size - 1 and _width(size, pairs) == width:
                return sorted(pairs)
    return _partial_k_tree(size, width, rng)


def _width(size: int, pairs: Pairs) -> int:
    graph: dict[int, set[int]] = {node: set() for node in range(size)}
    for u, v in pairs:
        graph[u].add(v)
        graph[v].add(u)
    return max(map(len, best_bags(graph, Clock())[0])) - 1


def _partial_k_tree(size: int, width: int, rng: np.random.Generator) -> Pairs:
    """It holds a clique of width + 1 nodes and lies within a k-tree, so its width is exact."""
    pairs, bags = _all_pairs(width + 1), [list(range(width + 1))]
    for node in range(width + 1, size):
        near = rng.permutation(bags[rng.integers(len(bags))]).tolist()[:width]
        bags.append([*near, node])
        pairs += [(other, node) for other in near[: 1 + rng.binomial(width - 1, 0.5)]]
    return pairs


def _cactus(size: int, rng: np.random.Generator) -> Pairs:
    """Cycles and single edges, each hung on one earlier node."""
    pairs: Pairs = []
    placed = 1
    while placed < size:
        root, fresh = int(rng.integers(placed)), min(int(rng.integers(1, _LONGEST_CYCLE)), size - placed)
        pairs += itertools.pairwise([root, *range(placed, placed + fresh), *[root] * (fresh > 1)])
        placed += fresh
    return pairs


def _chain(size: int, rng: np.random.Generator) -> Shape:
    """Functions in a row, some of them as a load balancer before replicas that share the work and the traffic."""
    stages = [["ingress"]]
    while (left := size - 1 - sum(map(len, stages))) > 0:
        number = len(stages)
        if left >= 3 and rng.random() < 0.5:
            replicas = range(rng.integers(2, min(_MOST_REPLICAS, left - 1), endpoint=True))
            stages += [[f"lb{number}"], [f"fn{number + 1}{chr(ord('a') + i)}" for i in replicas]]
        else:
            stages.append([f"fn{number}"])
    stages.append(["egress"])
    hops = [(u, v, 1 / len(one) / len(next_)) for one, next_ in itertools.pairwise(stages) for u in one for v in next_]
    return Shape("chain", {name: 1 / len(stage) for stage in stages for name in stage}, hops)
