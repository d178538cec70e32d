"""`decompose` and its parts, against a dynamic program over all subsets of nodes."""

import doctest
import functools
import itertools
import math
import random
import subprocess
import sys

import networkx as nx
import pytest

import vnembed
from vnembed.clock import Clock
from vnembed.treewidth import decomposition, exact, pieces, search
from vnembed.treewidth.reductions import contraction_bound, minor_of, reduce
from vnembed.treewidth.tree import fault_of, join


def naive_treewidth(graph):
    """The least, over all elimination orders, of the largest degree at elimination."""
    near = {node: set(graph[node]) for node in graph}

    @functools.cache
    def best(gone):
        def degree(node):
            reached, queue = {node}, [node]
            for inner in queue:
                queue += (near[inner] - reached) & gone
                reached |= near[inner]
            return len(reached - gone)

        return min((max(best(gone - {node}), degree(node)) for node in gone), default=-1)

    return best(frozenset(graph))


def assert_valid(graph, tree):
    assert nx.is_tree(tree)
    assert set().union(*tree) == set(graph)
    assert all(nx.is_connected(tree.subgraph(bag for bag in tree if node in bag)) for node in graph)
    assert all(any(one in bag and other in bag for bag in tree) for one, other in graph.edges())
    assert not any(one <= other for one, other in itertools.permutations(tree, 2))


def checked(graph, time_limit=None):
    result = vnembed.decompose(graph, time_limit)
    assert_valid(graph, result.tree)
    assert result.lower_bound <= result.width == max(map(len, result.tree)) - 1
    assert result.exact == (result.lower_bound == result.width)
    return result


def sets(graph):
    return {node: set(graph[node]) for node in graph}


def finished(graph, width, order):
    run = search.Search(sets(graph), width, order)
    while run.feasible is None:
        run.step()
    return run


def searched_treewidth(graph):
    """By the bare search, with no reduction, bound or heuristic."""
    assert nx.is_connected(graph)
    return next(width for width in itertools.count(1) if finished(graph, width, list(graph)).feasible)


@pytest.fixture(scope="module")
def small():
    rng = random.Random(0)
    graphs = [nx.gnp_random_graph(rng.randint(1, 10), rng.uniform(0.1, 0.9), seed=seed) for seed in range(150)]
    return [(graph, naive_treewidth(graph)) for graph in graphs]


def test_widths_agree_with_enumeration(small):
    for graph, width in small:
        result = checked(graph)
        assert (result.width, result.exact) == (width, True)


def test_bare_search_agrees_with_enumeration_at_any_root(small):
    rng = random.Random(1)
    for graph, width in small:
        if len(graph) > 1 and nx.is_connected(graph):
            for tried in range(1, len(graph)):
                run = finished(graph, tried, rng.sample(list(graph), len(graph)))
                assert run.feasible == (tried >= width)
                if run.feasible:
                    assert max(map(len, run.bags())) <= tried + 1
                    assert_valid(graph, join(run.bags(), list(graph)))


def test_bounds_minors_and_reductions_are_safe(small):
    for graph, width in small:
        rest = sets(graph)
        lower = contraction_bound(rest, Clock())
        assert lower <= width
        assert naive_treewidth(minor_of(rest, 7)) <= width
        assert all(len(bag) <= lower + 1 for bag in reduce(rest, lower, Clock()))
        assert max(lower, naive_treewidth(rest)) == width


def glued(seed):
    """A chain of small graphs, each tied to the next by a few edges."""
    rng = random.Random(seed)
    graph = nx.disjoint_union_all(nx.random_regular_graph(rng.choice([3, 4, 5]), 10, seed=rng) for _ in range(4))
    for first in (0, 10, 20):
        graph.add_edges_from(
            (first + rng.randrange(10), first + rng.randrange(10, 20)) for _ in range(rng.randint(1, 6))
        )
    return graph


def test_safe_separators_keep_the_treewidth():
    cuts = 0
    for graph in filter(nx.is_connected, map(glued, range(60))):
        parts = pieces.split(pieces.greedy(sets(graph), Clock()), 0, Clock())
        cuts += len(parts) - 1
        assert all(nx.is_connected(nx.Graph(part.graph)) for part in parts)
        assert max(searched_treewidth(nx.Graph(part.graph)) for part in parts) == searched_treewidth(graph)
        assert_valid(graph, join([bag for part in parts for bag in part.bags()], range(len(graph))))
    assert cuts > 60


@pytest.mark.parametrize("turns", [exact._TURNS, ("minor",), ("probe",)])
def test_whole_pipeline_agrees_with_bare_search(turns, monkeypatch):
    monkeypatch.setattr(exact, "_TURNS", turns)
    monkeypatch.setattr(exact, "_SMALL", 0)
    monkeypatch.setattr(exact, "_FIRST_MINOR", 10)
    for seed in range(25):
        for graph in (glued(seed), nx.random_regular_graph(3 + seed % 5, 24, seed=seed)):
            result = checked(graph)
            assert (result.width, result.exact) == (searched_treewidth(graph), True)


@pytest.mark.parametrize(
    ("graph", "width"),
    [
        (nx.Graph(), -1),
        (nx.empty_graph(3), 0),
        (nx.MultiDiGraph([("a", "a"), ("a", 1), (1, "a"), (1, (2, 3)), (1, (2, 3)), ("a", (2, 3))]), 2),
        (nx.disjoint_union(nx.petersen_graph(), nx.complete_graph(4)), 4),
        (nx.complete_bipartite_graph(7, 30), 7),
        (nx.hypercube_graph(5), 12),
        (nx.grid_2d_graph(7, 7), 7),
        (nx.grid_2d_graph(9, 9), 9),
        (nx.cartesian_product(nx.complete_graph(5), nx.complete_graph(5)), 14),  # n²/2 + n/2 − 1, by Lucena.
    ],
)
def test_known_widths(graph, width):
    before = graph.copy()
    result = checked(graph)
    assert (result.width, result.exact) == (width, True)
    assert nx.utils.graphs_equal(graph, before)


def test_search_on_several_words():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 20))
    assert searched_treewidth(graph) == 5


def test_large_graph_of_small_parts_is_exact():
    part = nx.dodecahedral_graph()
    graph = nx.Graph((one + 19 * at, other + 19 * at) for at in range(100) for one, other in part.edges)
    result = vnembed.decompose(graph)
    assert (result.width, result.exact) == (6, True)


class Countdown(Clock):
    """Runs out after a number of looks."""

    looks = 0

    @property
    def left(self):
        self.looks -= 1
        return math.inf if self.looks > 0 else 0.0


def test_stopping_at_any_moment_gives_a_valid_answer():
    graph = nx.disjoint_union(nx.grid_2d_graph(6, 10), glued(0))
    width, verdicts = checked(graph).width, set()
    for looks in range(0, 1200, 11):
        clock = Countdown()
        clock.looks = looks
        result = decomposition.decompose_within(graph, clock)
        assert_valid(graph, result.tree)
        assert result.lower_bound <= width <= result.width
        verdicts.add(result.exact)
    assert verdicts == {False, True}


def test_no_time_still_gives_breadth_first_layers():
    result = checked(nx.grid_2d_graph(20, 20), time_limit=0)
    assert not result.exact
    assert result.width < 60


def test_memory_limit_ends_the_search_unproven(monkeypatch):
    monkeypatch.setattr(exact, "MAX_MEMORY", 0)
    assert not checked(nx.random_regular_graph(4, 100, seed=0)).exact


def test_numba_is_not_imported_when_bounds_meet():
    code = "import sys, networkx, vnembed; vnembed.decompose(networkx.wheel_graph(9)); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("time_limit", [-1, math.nan, "soon", True])
def test_bad_time_limit(time_limit):
    with pytest.raises(vnembed.InputError, match=r"^time_limit: "):
        vnembed.decompose(nx.path_graph(2), time_limit)


def test_bad_graph():
    with pytest.raises(vnembed.InputError, match="expected a networkx graph, not list"):
        vnembed.decompose([(1, 2)])


@pytest.mark.parametrize(
    ("links", "fault"),
    [
        ([], "no bag"),
        ([("ab", "cd"), ("cd", "bc")], "not connected"),
        ([("abc", "bc"), ("bc", "bcd"), ("bcd", "abc")], "not form a tree"),
        ([("ab", "bc"), ("d", "cd")], "not form a tree"),
        ([("ab", "bc")], "exactly the nodes"),
        ([("ab", "bce")], "exactly the nodes"),
        ([("ab", "cd")], "the edge between 'b' and 'c'"),
    ],
)
def test_validity_check_names_each_fault(links, fault):
    assert fault in fault_of(nx.path_graph("abcd"), nx.Graph(tuple(map(frozenset, link)) for link in links))


def test_invalid_result_is_never_returned(monkeypatch):
    monkeypatch.setattr(decomposition, "best_bags", lambda graph, clock: ([{0, 1}, {2}], 1))
    with pytest.raises(AssertionError, match="no bag holds the edge"):
        vnembed.decompose(nx.path_graph(3))


def test_docstring_example():
    assert doctest.testmod(decomposition) == (0, 3)
