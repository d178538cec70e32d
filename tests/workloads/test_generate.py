"""The generator against the definitions that it claims to follow."""

import json
import math
import statistics

import networkx as nx
import numpy as np
import pytest
from typer.testing import CliRunner

import vnembed
from vnembed import InputError, Substrate
from vnembed.cli.main import build

LINE = {"nodes": [{"id": "a", "capacity": {"cpu": 10, "ram": 40}}, {"id": "b", "capacity": {"cpu": 30}}]}
LINE["edges"] = [{"source": "a", "target": "b", "capacity": 50}]


def quick(*substrate, **options):
    return vnembed.generate(*substrate, **{"profit": "demand", "requests": 12} | options)


def graph_of(request):
    return request.to_networkx().to_undirected()


def node_demand(instance, resource="cpu"):
    return sum(node.demand[resource] for request in instance.requests for node in request.nodes)


def edge_demand(instance):
    return sum(edge.demand for request in instance.requests for edge in request.edges)


def test_geant_is_the_papers():
    substrate = quick().substrate
    assert (len(substrate.nodes), len(substrate.edges), substrate.edge_mode) == (40, 61, "duplex")
    assert {host.capacity["cpu"] for host in substrate.nodes} == {link.capacity for link in substrate.edges} == {100}
    assert sum(host.cost for host in substrate.nodes) == pytest.approx(2 * sum(e.cost for e in substrate.edges), 1e-5)
    graph = substrate.to_networkx()
    assert nx.is_connected(graph)
    assert graph["NL"]["BE"]["cost"] == pytest.approx(173.5 / 200, 0.01)  # Amsterdam to Brussels.


@pytest.mark.parametrize(("width", "sizes"), [(1, (5, 15)), (2, (5, 15)), (3, (5, 15)), (4, (5, 15)), (3, (25, 30))])
def test_requests_are_connected_and_have_exactly_the_treewidth(width, sizes):
    for request in quick(treewidth=width, min_nodes=sizes[0], max_nodes=sizes[1]).requests:
        graph = graph_of(request)
        assert nx.is_connected(graph) and sizes[0] <= len(graph) <= sizes[1]
        assert graph.number_of_edges() == len(request.edges)
        assert vnembed.decompose(graph).width == width


@pytest.mark.parametrize("shape", ["random", "chain", "cluster", "cactus", "dense", "mixed"])
def test_demands_meet_the_resource_factors(shape):
    instance = quick(shape=shape, nrf=0.4, erf=2, requests=40, min_nodes=2)
    assert node_demand(instance) == pytest.approx(0.4 * 4000, 1e-5)
    assert edge_demand(instance) == pytest.approx(12200 / 2, 1e-5)
    assert all(nx.is_connected(graph_of(request)) for request in instance.requests)
    assert vnembed.Instance.from_dict(instance.to_dict()) == instance


@pytest.mark.parametrize(("mode", "arcs"), [("duplex", 100), ("shared", 50), ("directed", 50)])
def test_own_substrates_keep_their_capacities(mode, arcs, tmp_path):
    substrate = Substrate.from_dict(LINE | {"edge_mode": mode})
    vnembed.write(vnembed.Instance(substrate), tmp_path / "line.json")
    instance = quick(tmp_path / "line.json", nrf=0.5, erf=1)
    assert instance == quick(substrate, nrf=0.5, erf=1) and instance.substrate == substrate
    assert [node_demand(instance), node_demand(instance, "ram"), edge_demand(instance)] == pytest.approx(
        [20, 20, arcs], 1e-5
    )


def test_one_exponential_draw_sets_a_requests_demands():
    requests = quick(requests=1500, treewidth=1).requests
    assert all(len({n.demand["cpu"] for n in r.nodes}) == len({e.demand for e in r.edges}) == 1 for r in requests)
    draws = np.array([request.edges[0].demand for request in requests])
    assert np.median(draws) / draws.mean() == pytest.approx(math.log(2), abs=0.06)
    assert np.corrcoef(draws, [request.nodes[0].demand["cpu"] for request in requests])[0, 1] == pytest.approx(1)


def test_each_node_may_use_a_ball_of_a_quarter_of_the_hosts():
    instance = quick()
    hops = dict(nx.all_pairs_shortest_path_length(instance.substrate.to_networkx()))
    for node in (node for request in instance.requests for node in request.nodes):
        inside = set(node.allowed)
        assert len(inside) == 10
        assert any(max(hops[c][h] for h in inside) <= min(hops[c][h] for h in hops.keys() - inside) for c in inside)
    assert quick(allowed=1).requests[0].nodes[0].allowed is None


def test_profit_is_the_cheapest_feasible_cost():
    instance = vnembed.generate(requests=8, max_nodes=5, nrf=0.3, erf=8, seed=3)
    for request in instance.requests:
        mapping = vnembed.min_cost_mapping(instance.substrate, request)
        assert request.profit == pytest.approx(mapping.cost if mapping else 0, 1e-5)
    assert any(request.profit for request in instance.requests)
    assert vnembed.generate(Substrate.from_dict(LINE), requests=1, nrf=2).requests[0].profit == 0


def test_latency_limits_scale_the_mean_latency():
    instance = quick(latency=1.5)
    delays = nx.all_pairs_dijkstra_path_length(instance.substrate.to_networkx(), weight="latency")
    mean = statistics.fmean(delay for source, row in delays for host, delay in row.items() if host != source)
    (limit,) = {edge.max_latency for request in instance.requests for edge in request.edges}
    assert limit == pytest.approx(1.5 * mean, 1e-5)


def test_shapes_are_what_their_names_say():
    for request in quick(shape="cactus").requests:
        graph = graph_of(request)
        assert all(graph.subgraph(block).size() <= len(block) for block in nx.biconnected_components(graph))
    for request in quick(shape="cluster").requests:
        assert {edge.target for edge in request.edges} == {"switch"} and request.nodes[0].demand == {"cpu": 0}
    chains = [request.to_networkx() for request in quick(shape="chain").requests]
    assert any(graph.out_degree(node) > 1 for graph in chains for node in graph if node.startswith("lb"))
    for graph in chains:
        for node in set(graph) - {"ingress", "egress"}:
            assert graph.in_degree(node, "demand") == pytest.approx(graph.out_degree(node, "demand"), 1e-4)


def test_fat_tree_and_waxman():
    instance = quick("fat-tree:4")
    graph = instance.substrate.to_networkx()
    assert sorted(degree for _, degree in graph.degree) == [1] * 16 + [4] * 20 and nx.diameter(graph) == 6
    assert all(host.startswith("server") for r in instance.requests for node in r.nodes for host in node.allowed)
    assert len(quick("waxman:100").substrate.edges) == 500
    assert nx.is_connected(quick("waxman:200:2").substrate.to_networkx())
    assert {link.capacity for link in quick("topozoo/Abilene").substrate.edges} == {100}


def test_traces_follow_virne():
    trace = vnembed.generate("waxman:100", arrival_rate=0.16)
    requests, gaps = trace.requests, np.diff([request.arrival for request in trace.requests])
    assert len(requests) == 1000 and trace.substrate.edge_mode == "shared"
    assert (gaps.mean(), gaps.var()) == pytest.approx((6.25, 6.25), 0.15)
    assert statistics.fmean(request.lifetime for request in requests) == pytest.approx(500, 0.1)
    assert {len(request.nodes) for request in requests} == set(range(2, 11))
    assert {node.demand["cpu"] for request in requests for node in request.nodes} == set(range(21))
    assert {edge.demand for request in requests for edge in request.edges} == set(range(51))
    assert {link.capacity for link in trace.substrate.edges} <= set(range(50, 101))
    assert all(request.distinct_hosts and request.nodes[0].allowed is None for request in requests)


def test_a_seed_gives_one_instance():
    assert quick(seed=5) == quick(seed=5)
    assert quick(seed=5).requests != quick(seed=6).requests
    instance = quick(shape="chain", latency=2, seed=-1)
    assert vnembed.generate(**instance.meta["generate"]) == instance


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"requests": 0}, "requests: must be at least 1"),
        ({"requests": 10**9}, "requests: .* limit"),
        ({"erf": 0}, "erf: must be above 0"),
        ({"nrf": math.nan}, "nrf: expected a finite"),
        ({"allowed": 3}, "allowed: must be between"),
        ({"shape": "chian"}, "did you mean 'chain'"),
        ({"shape": "chain", "treewidth": 2}, "treewidth: applies to"),
        ({"treewidth": 6, "max_nodes": 5}, "max_nodes: must be at least 7"),
        ({"min_nodes": 9, "max_nodes": 5}, "max_nodes: must be at least 9"),
        ({"lifetime": 5}, "lifetime: needs an arrival rate"),
        ({"arrival_rate": 1, "erf": 1}, "erf: does not apply"),
        ({"substrate": "fat-tree:3"}, "K even"),
        ({"substrate": "waxman:999999999"}, "limit"),
        ({"substrate": "fattree:4"}, "expected geant, fat-tree:K"),
        ({"substrate": Substrate.from_dict({"nodes": LINE["nodes"]})}, "needs a host and a link"),
        ({"substrate": Substrate.from_dict(LINE), "latency": 1}, "latency: needs a substrate"),
    ],
)
def test_bad_options_are_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        quick(**options)


def test_the_command_writes_what_the_function_returns(tmp_path):
    words = ["generate", "-o", str(tmp_path / "i.json"), "--requests", "4", "--profit", "demand", "--seed", "2"]
    result = CliRunner().invoke(build(), [*words, "--json"], catch_exceptions=False)
    assert json.loads(result.stdout) == {"hosts": 40, "links": 61, "requests": 4, "without_profit": 0}
    assert vnembed.read(tmp_path / "i.json") == quick(requests=4, seed=2)
    assert "--min-nodes: must be" in str(CliRunner().invoke(build(), [*words, "--min-nodes", "1"]).exception)


def test_chains_can_have_a_limit_from_end_to_end():
    instance = vnembed.generate(requests=6, shape="chain", chain_latency=1.5, seed=1, profit="demand")
    assert instance.to_dict()["version"] == 2
    for request in instance.requests:
        (chain,) = request.chains
        assert {chain.nodes[0], chain.nodes[-1]} == {"ingress", "egress"} and chain.max_latency > 0
    assert vnembed.solve(instance, iterations=20).embeddings
