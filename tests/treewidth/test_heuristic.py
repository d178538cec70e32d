import copy
import itertools

import networkx as nx
import pytest

from vnembed.treewidth import heuristic
from vnembed.treewidth.heuristic import almost_simplicial, elimination_order


def adjacency(graph):
    return [set(graph[node]) for node in range(len(graph))]


def missing(graph, nodes):
    return [pair for pair in itertools.combinations(nodes, 2) if not graph.has_edge(*pair)]


def naively_almost_simplicial(graph, node):
    return any(not missing(graph, set(graph[node]) - {spared}) for spared in [None, *graph[node]])


def test_almost_simplicial_agrees_with_its_definition():
    for seed in range(200):
        graph = nx.gnp_random_graph(8, 0.3 + seed / 300, seed=seed)
        near = dict(enumerate(adjacency(graph)))
        assert all(almost_simplicial(near, node) == naively_almost_simplicial(graph, node) for node in graph)


def test_each_step_is_the_best_by_a_fresh_count():
    for seed in range(100):
        graph = nx.gnp_random_graph(14, 0.1 + seed / 150, seed=seed)
        weights = [float((seed + node * node) % 5) for node in graph]
        adjacent = adjacency(graph)
        before, width = copy.deepcopy(adjacent), 2
        for node in elimination_order(adjacent, weights):
            ranks = {}
            for other in graph:
                fill = len(missing(graph, graph[other]))
                safe = fill and graph.degree[other] <= width and naively_almost_simplicial(graph, other)
                ranks[other] = (0.5 if safe else fill, weights[other] + sum(weights[near] for near in graph[other]))
            assert ranks[node] == min(ranks.values())
            width = max(width, graph.degree[node])
            graph.add_edges_from(missing(graph, graph[node]))
            graph.remove_node(node)
        assert not graph
        assert adjacent == before


def test_loops_and_no_nodes():
    assert elimination_order([]) == []
    assert sorted(elimination_order([{0, 1}, {0}, {2}])) == [0, 1, 2]


@pytest.mark.parametrize("work", [0, 2_000, 20_000])
def test_order_is_whole_when_the_budget_runs_out(work, monkeypatch):
    monkeypatch.setattr(heuristic, "work_budget", lambda graph: work)
    assert sorted(elimination_order(adjacency(nx.gnm_random_graph(150, 700, seed=0)))) == list(range(150))
