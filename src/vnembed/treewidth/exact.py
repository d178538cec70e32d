"""Closing the gap between a greedy decomposition and a lower bound."""

from itertools import cycle
from random import Random

from vnembed.clock import Clock
from vnembed.treewidth.heuristic import Graph
from vnembed.treewidth.pieces import MAX_PIECE, Piece, components, greedy, split
from vnembed.treewidth.reductions import contraction_bound, minor_of, reduce

MAX_MEMORY = 400 * 2**20  # A search is given up once its arrays are larger. Two run at a time.
_SMALL = 50  # On so few nodes, the search is cheaper than looking for safe separators.
_FIRST_MINOR = 20  # Nodes in the first minor, beyond the width.
_TURNS = ("proof",) * 4 + ("minor", "probe", "minor")


def best_bags(graph: Graph, clock: Clock) -> tuple[list[set[int]], int]:
    """The bags of the narrowest decomposition found in time, and a lower bound on the treewidth. Consumes `graph`."""
    # Joining and checking the bags takes about as long as making them, so that much time is held back.
    first = Clock(clock.left / 2 - clock.elapsed, clock)
    lower = contraction_bound(graph, first.share(0.2))
    settled = list(reduce(graph, lower, first))
    if len(graph) <= lower + 1:
        return [*settled, set(graph)], lower
    wholes = [greedy(part, first) for part in components(graph)]
    clock = Clock(clock.left - clock.elapsed, clock)
    parts = [piece for whole in wholes for piece in _cut_up(whole, lower, clock)]
    for piece in sorted(parts, key=lambda piece: -piece.width):
        if piece.width > lower and not clock.expired:
            lower = max(lower, contraction_bound(piece.graph, clock))
        bags, lower = _narrow(piece, lower, clock)
        settled += bags
    return settled, lower


def _cut_up(whole: Piece, lower: int, clock: Clock) -> list[Piece]:
    """Cut at safe separators until no more are found. No piece comes out wider than the whole."""
    waiting, done = [whole], []
    while waiting:
        piece = waiting.pop()
        if piece.width <= lower or len(piece.graph) <= _SMALL or clock.expired:
            done.append(piece)
            continue
        for part in split(piece, lower, clock):
            # Another round is worth its time only after a round that has cut off a good share.
            if part.width > lower and len(part.graph) < 0.95 * len(piece.graph):
                waiting.append(min(greedy(part.graph, clock), part, key=lambda option: option.width))
            else:
                done.append(part)
    return done


def _narrow(piece: Piece, lower: int, clock: Clock) -> tuple[list[set[int]], int]:
    """Improve the piece's bags until they meet the lower bound, which rises meanwhile. Returns both.

    Three searches take turns. The proof refutes the width just under the best known. The second tries to refute the
    lower bound on ever larger minors, which is far cheaper where it works. The third is a short probe at a random root
    and width, since the time to find a decomposition that exists varies wildly with both.
    """
    graph, bags, upper = piece.graph, piece.bags(), piece.width
    if upper <= lower or len(graph) > MAX_PIECE or clock.expired:
        return bags, lower
    from vnembed.treewidth.search import Search  # Importing Numba takes longer than most graphs do.

    searches: dict[tuple[int, int], Search] = {}  # By nodes and width.
    too_large: set[tuple[int, int]] = set()
    nodes, random = min(len(graph), lower + _FIRST_MINOR), Random(0)
    for turn in cycle(_TURNS):
        tasks = {"proof": (len(graph), upper - 1), "minor": (nodes, lower)}
        if lower >= upper or clock.expired or too_large.issuperset(tasks.values()):
            break
        searches = {task: searches[task] for task in tasks.values() if task in searches and task not in too_large}
        if turn == "probe":
            count, width = len(graph), round(random.triangular(lower, upper - 1, upper - 1))
            search = Search(graph, width, random.sample(list(graph), count))
        elif (task := tasks[turn]) in too_large:
            continue
        else:
            count, width = task
            if task not in searches:
                minor = minor_of(graph, count)
                searches[task] = Search(minor, width, sorted(minor, key=lambda node: len(minor[node])))
            search = searches[task]
        search.step()
        if search.feasible is None:
            if search.memory > MAX_MEMORY:
                too_large.add((count, width))
        elif not search.feasible:
            lower = width + 1
        elif count < len(graph):
            nodes = min(len(graph), nodes + nodes // 10)
        else:
            bags = search.bags()
            upper = max(map(len, bags)) - 1
    return bags, lower
