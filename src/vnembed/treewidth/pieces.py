"""Cutting a graph at safe separators, into pieces that can be decomposed one by one.

A separator is safe if each side can be contracted so as to make it a clique (Bodlaender and Koster). Each side with
that clique is then a minor, so the treewidth is that of the widest. The candidates come from a greedy decomposition.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

from vnembed.clock import Clock
from vnembed.treewidth.heuristic import Graph, Step, min_degree, min_fill, work_budget
from vnembed.treewidth.reductions import copy

MAX_PIECE = 1024  # The most nodes that the exact search takes.
_MAX_MIN_FILL = 20_000  # On more nodes, min-fill would spend its budget before its choices matter.
_MIN_RUN = 32  # Bags made in haste are at least this large, since each one takes time to join.
_MAX_MISSING = 100  # A separator that lacks more edges is hardly ever found safe.
_MAX_VISITS = 400  # Keeps the search for a path local.


class Piece:
    """A graph with a decomposition: the steps of an elimination, and bags for the graph that it left."""

    def __init__(self, graph: Graph, steps: list[Step], rest: list[set[int]]) -> None:
        self.graph, self.steps, self.rest = graph, steps, rest
        self.width = max([max(map(len, rest)) - 1, *(len(near) for _, near in steps)])

    def bags(self) -> list[set[int]]:
        return [*(near | {node} for node, near in self.steps), *self.rest]


def greedy(graph: Graph, clock: Clock) -> Piece:
    """Eliminate from a connected graph by min-fill and then min-degree, while the clock and their budgets allow."""
    steps: list[Step] = []
    if clock.expired:
        return Piece(graph, steps, _layers(graph))
    rest = copy(graph)
    rules = [(min_fill(rest), 0.5)] if len(graph) <= _MAX_MIN_FILL else []
    for rule, share in [*rules, (min_degree(rest, 40 * work_budget(rest)), 1.0)]:
        limit = clock.share(share)
        while rest and not limit.expired and (step := next(rule, None)):
            steps.append(step)
    return Piece(graph, steps, _layers(rest))


def _layers(graph: Graph) -> list[set[int]]:
    """A quick decomposition of a connected graph: runs of breadth-first layers, each overlapping the next by one."""
    layer = set(islice(graph, 1))
    reached, bags = set(layer), [set(layer)]
    while following := set().union(*map(graph.__getitem__, layer)) - reached:
        if len(bags[-1]) > _MIN_RUN:
            bags.append(layer)
        bags[-1] |= following
        reached |= following
        layer = following
    return bags


def components(graph: Graph) -> Iterator[Graph]:
    seen: set[int] = set()
    for first in graph:
        if first not in seen:
            seen.add(first)
            reached = [first]
            for node in reached:
                new = graph[node] - seen
                seen |= new
                reached += new
            yield {node: graph[node] for node in reached}


def split(whole: Piece, lower: int, clock: Clock) -> list[Piece]:
    """Cut a connected graph along its greedy elimination. Each piece is connected, and a minor or within `lower`."""
    graph, steps, pieces = copy(whole.graph), whole.steps, []
    place = {node: at for at, (node, _) in enumerate(steps)}
    below: dict[int, list[Step]] = {}  # By node: the steps under it in the elimination tree that are not yet cut off.
    for node, separator in steps:
        branch = below.pop(node, [])
        branch.append((node, separator))
        if not separator or clock.expired:
            break
        if len(branch) + len(separator) <= MAX_PIECE and (part := _cut(graph, branch, lower)):
            pieces.append(Piece(part, sorted(branch, key=lambda step: place[step[0]]), [separator]))
            continue
        parent = min(separator, key=lambda other: place.get(other, len(steps)))
        shorter, below[parent] = sorted((branch, below.get(parent, [])), key=len)
        below[parent] += shorter
    return [*pieces, Piece(graph, [step for step in steps if step[0] in graph], whole.rest)]


def _cut(graph: Graph, branch: list[Step], lower: int) -> Graph | None:
    """If the separator of the branch's last step is safe, move the branch out of `graph` into a graph of its own."""
    separator = branch[-1][1]
    missing = [(one, other) for one in separator for other in separator - graph[one] if one < other]
    if len(missing) > _MAX_MISSING or len(branch) + len(separator) == len(graph):
        return None
    inside = {node for node, _ in branch}
    if not _contracts_to_clique(graph, separator, missing, inside.__contains__):
        return None
    narrow = all(len(near) <= lower for _, near in branch)
    if not narrow and not _contracts_to_clique(graph, separator, missing, lambda node: node not in inside):
        return None
    part = {node: graph.pop(node) for node in inside}
    for node in separator:
        clique = separator - {node}
        part[node] = (graph[node] & inside) | clique
        graph[node] -= part[node]
        graph[node] |= clique
    return part


def _contracts_to_clique(
    graph: Graph, separator: set[int], missing: list[tuple[int, int]], usable: Callable[[int], bool]
) -> bool:
    """Try to supply each missing edge by contracting a path of usable nodes into one of its ends."""
    owner = {node: node for node in separator}
    owned = {node: [node] for node in separator}
    need = Counter(node for pair in missing for node in pair)
    # The end that lacks more edges takes the path, since it has more use for new neighbours.
    pairs = [sorted(pair, key=lambda node: (-need[node], node)) for pair in missing]
    for taker, other in sorted(pairs, key=lambda pair: (need[pair[1]], need[pair[0]], pair)):
        goal = set(owned[other])
        before: dict[int, int] = {}
        queue = list(owned[taker])
        for node in queue:
            if not goal.isdisjoint(graph[node]):
                break
            for new in graph[node]:
                if len(queue) > _MAX_VISITS:
                    break
                if new not in owner and new not in before and usable(new):
                    before[new] = node
                    queue.append(new)
        else:
            return False
        while node in before:
            owner[node] = taker
            owned[taker].append(node)
            node = before[node]
    return True
