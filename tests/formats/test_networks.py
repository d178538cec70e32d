"""Each format that `convert` reads, with its own meaning."""

import json
import math
from pathlib import Path

import networkx as nx
import pytest

import vnembed
from vnembed import InputError

FILES = Path(__file__).parent / "files"


def convert(*paths, **options):
    notes = []
    instance = vnembed.convert(*paths, **{"node_capacity": 10, "edge_capacity": 5, **options}, on_note=notes.append)
    assert len(set(notes)) == len(notes)
    return instance, "\n".join(notes)


def links(instance):
    return [(link.source, link.target, link.capacity) for link in instance.substrate.edges]


def edited(tmp_path, name, old, new):
    text = (FILES / name).read_text(encoding="utf-8")
    assert old in text
    (path := tmp_path / Path(name).name).write_text(text.replace(old, new), encoding="utf-8")
    return path


def haversine(a, b):
    (x1, y1), (x2, y2) = (map(math.radians, point) for point in (a, b))
    chord = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * 6371 * math.asin(math.sqrt(chord))


@pytest.mark.parametrize("name", ["zoo.gml", "zoo.graphml"])
def test_zoo(name):
    instance, notes = convert(FILES / name)
    substrate = instance.substrate
    assert (substrate.name, substrate.edge_mode) == ("Alpine", "duplex")
    assert links(instance) == [
        ("Zürich", "Baden#1", 1e10),
        ("Zürich", "Baden#1", 5),
        ("Baden#2", "Zürich", 5),
        ("R&D [lab] #1", "Baden#2", 5),
    ]
    assert [host.pos for host in substrate.nodes] == [(8.55, 47.37), (8.31, 47.47), (16.23, 48.01), None]
    assert substrate.edges[2].latency == pytest.approx(haversine((8.55, 47.37), (16.23, 48.01)) / 200, rel=1e-5)
    for told in ("itself are dropped: 1", "Baden#1, Baden#2", "5 to 3 of 4 links", "bit/s", "amid their neighbours"):
        assert told in notes


def test_host_without_coordinates_stands_between_its_neighbours_across_the_date_line(tmp_path):
    (tmp_path / "a").write_text(
        "graph [ node [ id 0 Longitude 179 Latitude 0 ] node [ id 1 ] node [ id 2 Longitude -179 Latitude 0 ]"
        " edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]"
    )
    latencies = [link.latency for link in convert(tmp_path / "a")[0].substrate.edges]
    assert latencies == pytest.approx([haversine((0, 0), (1, 0)) / 200] * 2, rel=1e-5)


def test_impossible_latitude_is_left_out_aloud(tmp_path):
    instance, notes = convert(edited(tmp_path, "zoo.gml", "47.37", "147.37"))
    assert instance.substrate.nodes[0].pos is None and "left out: Zürich" in notes


def test_numpy_floats_and_positions_with_a_radius(tmp_path):
    path = edited(tmp_path, "virne/p_net.gml", "pos 0.25 pos 0.5", "pos NP.FLOAT64(0.25) pos 0.5 pos 9")
    assert convert(path)[0].substrate.nodes[0].pos == (0.25, 0.5)


def test_labels_stay_unique_when_the_new_name_is_taken(tmp_path):
    instance, _ = convert(edited(tmp_path, "zoo.gml", "Zürich", "Baden#1"))
    assert list(instance.substrate.index)[:3] == ["Baden#1", "Baden#1#1", "Baden#2"]


def write_node_link(key):
    return lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges=key)))


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, write_node_link("edges"), write_node_link("links")])
@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_what_networkx_writes(tmp_path, write, kind):
    graph = kind(name="net")
    graph.add_node('Å "1"', capacity=4, cost=2.5, tags="gpu")
    graph.add_node("b", capacity=1e-7)
    graph.add_edges_from([('Å "1"', "b", {"capacity": 3, "latency": 2, "cost": 0}), ('Å "1"', "b", {"capacity": 1e22})])
    write(graph, tmp_path / "no-suffix")
    graph.nodes['Å "1"']["tags"] = ["gpu"]
    assert vnembed.convert(tmp_path / "no-suffix").substrate == vnembed.Substrate.from_networkx(graph)


@pytest.mark.parametrize("write", [nx.write_gml, write_node_link("edges")])
def test_requests_through_networkx_keep_their_rules(tmp_path, write):
    original = vnembed.read(FILES.parents[1] / "samples/instance-v1.json")
    tree = original.requests[0].to_dict()
    for part in (tree, *tree["nodes"], *tree["edges"]):
        part.pop("meta", None)
    if write is nx.write_gml:  # GML has no lists of lists.
        del tree["apart"], tree["edges"][0]["forbidden"]
    request = vnembed.Request.from_dict(tree)
    write(request.to_networkx(), tmp_path / "web")
    vnembed.write(vnembed.Instance(original.substrate), tmp_path / "lab.yaml")
    assert vnembed.convert(tmp_path / "lab.yaml", tmp_path / "web") == vnembed.Instance(original.substrate, [request])


def test_node_link():
    substrate = vnembed.convert(FILES / "node-link.json").substrate
    assert substrate.nodes[0].to_dict() == {
        "id": "Genève",
        "capacity": {"cpu": 16, "ram": 64.5},
        "tags": ["edge"],
        "pos": [6.14, 46.2],
    }
    assert (substrate.edges[0].target, substrate.edges[0].capacity, substrate.edges[0].cost) == ("7", 2500, 1.5)


def test_graphml_defaults_and_mixed_directions(tmp_path):
    (tmp_path / "a").write_text(
        '<graphml><key id="c" for="edge" attr.name="Bandwidth"><default>7</default></key>'
        '<graph edgedefault="undirected"><node id="a"/><node id="b"/><edge source="a" target="b"/>'
        '<edge source="a" target="b" directed="true"><data key="c">2</data></edge></graph></graphml>'
    )
    instance, _ = convert(tmp_path / "a")
    assert instance.substrate.edge_mode == "directed"
    assert links(instance) == [("a", "b", 7), ("a", "b", 2), ("b", "a", 7)]


@pytest.mark.parametrize("name", ["sndlib.txt", "sndlib.xml"])
def test_sndlib(name):
    instance, notes = convert(FILES / name)
    assert links(instance) == [("Malmö", "Oslo", 2480), ("Oslo", "Turku", 5)]
    assert [link.cost for link in instance.substrate.edges] == [2, 3.5]
    assert instance.substrate.nodes[1].pos == (10.75, 59.91)
    assert not instance.requests and "--demands" in notes
    (request,) = convert(FILES / name, demands=True)[0].requests
    assert [(node.allowed, node.demand) for node in request.nodes] == [(("Malmö",), {}), (("Turku",), {})]
    assert (request.id, request.edges[0].demand, request.profit) == ("D1", 12.5, 12.5)


def test_sndlib_paths_and_hop_limits_are_not_dropped_silently(tmp_path):
    paths = "PATHS (\n  D1 (\n    P_0 ( L1 L2 )\n  )\n"
    for old, new in (("UNLIMITED", "3"), ("PATHS (\n", paths)):
        assert "hop limits" in convert(edited(tmp_path, "sndlib.txt", old, new), demands=True)[1]


def test_brite():
    instance, _ = convert(FILES / "net.brite")
    assert links(instance) == [("0", "1", 10.5), ("1", "2", 20)]
    assert [link.latency for link in instance.substrate.edges] == [0.17, 40 / 200]


def test_vineyard():
    instance, notes = convert(FILES / "vineyard")
    first, second = instance.requests
    assert instance.substrate.edge_mode == "shared" and links(instance) == [("0", "1", 55.25), ("1", "2", 65)]
    assert [host.capacity["cpu"] for host in instance.substrate.nodes] == [60.5, 70, 80]
    assert (first.id, first.arrival, first.lifetime, first.distinct_hosts) == ("req2", 12, 300, True)
    # Host 1 is at exactly the limit.
    assert [(node.demand["cpu"], node.allowed) for node in first.nodes] == [(4.5, ("0", "1")), (6, ("2",))]
    assert first.edges[0].to_dict() == {"source": "0", "target": "1", "demand": 7.25}
    assert (second.id, second.nodes[0].allowed) == ("req10", ())
    assert "no host within" in notes and "split" in notes
    assert convert(FILES / "vineyard/sub.txt", FILES / "vineyard")[0] == instance


def test_virne():
    instance = vnembed.convert(FILES / "virne")
    (request,) = instance.requests
    assert instance.substrate.edge_mode == "shared" and links(instance) == [("0", "1", 60)]
    assert instance.substrate.nodes[0].to_dict() == {"id": "0", "capacity": {"cpu": 70, "npu": 9}, "pos": [0.25, 0.5]}
    assert (request.id, request.arrival, request.lifetime, request.distinct_hosts) == ("0", 21, 340.5, True)
    assert [node.demand for node in request.nodes] == [{"npu": 3}, {"npu": 0}]
    assert vnembed.convert(FILES / "virne/p_net.gml", FILES / "virne/v_nets") == instance


def test_requests_of_a_simulator_share_the_links_of_any_network():
    paths = FILES / "zoo.gml", FILES / "virne/v_nets", FILES / "virne/v_nets"
    with pytest.raises(InputError, match="--node-capacity npu=N"):
        convert(*paths)
    instance, _ = convert(*paths, node_capacity={"npu": 4})
    assert instance.substrate.edge_mode == "shared" and list(instance.index) == ["0#0", "0#1"]
    assert convert(*paths, node_capacity={"npu": 4}, edge_mode="duplex")[0].substrate.edge_mode == "duplex"


def test_topohub():
    instance, _ = convert("sndlib/Polska", demands=True)
    assert (len(instance.substrate.nodes), len(instance.substrate.edges), len(instance.requests)) == (12, 18, 66)
    assert instance.substrate.nodes[instance.substrate.index["Warsaw"]].pos == (21, 52.2)
    assert "km in a plane" in convert("gabriel/5/0")[1]
    with pytest.raises(InputError, match="did you mean 'topozoo/Geant2012'"):
        convert("topozoo/Gaent2012")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"node_capacity": None}, "line 3: the node 'Zürich' has no capacity; give --node-capacity"),
        ({"edge_capacity": None}, "line 31: the link from 'Zürich' to 'Baden#1' has no capacity; give --edge-capacity"),
        ({"edge_capacity": -1}, "--edge-capacity: must not be negative"),
        ({"edge_mode": "half"}, "--edge-mode: expected"),
        ({"demands": True}, "has no demands"),
        ({"attributes": {"latenzy": "a"}}, "did you mean 'latency'"),
        ({"attributes": {"edge_cost": "price"}}, "the links have no attribute 'price'"),
    ],
)
def test_options_are_checked(options, message):
    with pytest.raises(InputError, match=message):
        convert(FILES / "zoo.gml", **options)


def test_attributes_choose_and_switch_off():
    attributes = {"id": "id", "edge_capacity": "", "edge_cost": "LinkSpeedRaw", "latency": ""}
    instance, _ = convert(FILES / "zoo.gml", attributes=attributes)
    assert instance.substrate.edges[0].to_dict() == {"source": "0", "target": "1", "capacity": 5, "cost": 1e10}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("zoo.gml", "source 3", "source 9", "line 43, source: '9' is not the id of a node"),
        ("zoo.gml", "id 1", "id 0", "line 9: '0' is already the id of the node at line 3"),
        ("zoo.gml", "47.37\n  ]", "47.37", "not directly inside the graph"),
        ("zoo.gml", "\n]", "", "line 1: the file ends before"),
        ("zoo.gml", "id 0", "a [ " * 99, "deeper than"),
        ("zoo.graphml", "<graphml ", '<!DOCTYPE g [<!ENTITY a "aa">]><graphml ', "entities"),
        ("zoo.graphml", "<graphml ", '<!DOCTYPE g [<!ENTITY a SYSTEM "zoo.gml">]><graphml ', "entities"),
        ("zoo.graphml", "Alpine", "<a>" * 99, "deeper than"),
        ("zoo.graphml", "</graph>", "", "line 20: not valid XML"),
        ("zoo.graphml", "</graph>", "<hyperedge/></graph>", "hyperedge"),
        ("sndlib.txt", "2480.00", "2480,00", "line 15, capacity: expected a number"),
        ("sndlib.txt", "( Oslo Turku )", "( Oslo )", "line 16: expected `id"),
        ("net.brite", "Edges: ( 2 )", "Edges: ( 3 )", "announces 3 edges, but lists 2"),
        ("vineyard/sub.txt", "1 2 65 17.5", "", "announces 3 nodes and 2 links, but lists 3 and 1"),
        ("vineyard/req2.txt", "2 1", "2 1", "holds only requests"),
        ("node-link.json", '"edges"', '"arcs"', "under 'edges' or 'links'"),
    ],
)
def test_damaged_files(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=f"{Path(name).name}: .*{message}"):
        convert(edited(tmp_path, name, old, new))
