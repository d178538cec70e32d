from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import vnembed
from vnembed import InputError, Request, Substrate

INSTANCE = vnembed.read(Path(__file__).parents[1] / "samples/instance-v1.json")


@pytest.mark.parametrize("mode", ["duplex", "shared", "directed"])
def test_substrate_round_trip(mode):
    substrate = Substrate.from_dict({**INSTANCE.substrate.to_dict(), "edge_mode": mode})
    graph = substrate.to_networkx()
    assert type(graph) is (nx.MultiDiGraph if mode == "directed" else nx.MultiGraph)
    assert Substrate.from_networkx(graph) == substrate
    assert nx.shortest_path_length(graph, "Köln", "7", weight="latency") == 0


@pytest.mark.parametrize("original", INSTANCE.requests)
def test_request_round_trip(original):
    graph = original.to_networkx()
    assert type(graph) is nx.DiGraph and Request.from_networkx(graph) == original


def test_parallel_antiparallel_and_loop_edges_stay():
    graph = nx.MultiDiGraph(
        [(0, 1, {"demand": 1}), (0, 1, {"demand": 2}), (1, 0, {"demand": 3}), (1, 1, {"demand": 4})]
    )
    request = Request.from_networkx(graph)
    assert [(edge.source, edge.target) for edge in request.edges] == [("0", "1"), ("0", "1"), ("1", "0"), ("1", "1")]
    assert Request.from_networkx(request.to_networkx()) == request


def test_any_object_is_a_node_and_other_attributes_are_meta():
    grid = nx.grid_2d_graph(1, 2)
    nx.set_edge_attributes(grid, np.int64(3), "capacity")
    grid.nodes[0, 0].update(colour="red", pos=np.array([0.5, 1]))
    substrate = Substrate.from_networkx(grid)
    assert substrate.nodes[0].to_dict() == {"id": "(0, 0)", "pos": [0.5, 1], "meta": {"colour": "red"}}
    graph = nx.Graph(name="pin")
    graph.add_edge("a", "b", demand=1, forbidden=[((0, 0), (0, 1))])
    graph.nodes["a"]["allowed"] = {(0, 1)}
    (request,) = vnembed.Instance(substrate, [Request.from_networkx(graph)]).requests
    assert (request.id, request.nodes[0].allowed) == ("pin", ("(0, 1)",))
    assert request.edges[0].forbidden == (("(0, 0)", "(0, 1)"),)


def test_graph_shares_nothing_with_the_substrate():
    data = INSTANCE.substrate.to_networkx().nodes["Köln"]
    data["capacity"]["cpu"] = data["meta"]["rack"] = 0
    assert (INSTANCE.substrate.nodes[0].capacity["cpu"], INSTANCE.substrate.nodes[0].meta) == (32, {"rack": 7})


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ({"nodes": []}, "expected a networkx graph"),
        (nx.Graph([(0, 1)]), "capacity: is required"),
        (nx.Graph([(0, 1, {"capacty": 1})]), "did you mean 'capacity'"),
        (nx.Graph([(1, "1", {"capacity": 1})]), "already the id"),
        (nx.Graph(edge_mode="directed"), "needs a directed graph"),
    ],
)
def test_faults(graph, message):
    with pytest.raises(InputError, match=message):
        Substrate.from_networkx(graph)
