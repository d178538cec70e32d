import itertools
import random
from xml.etree import ElementTree

import networkx as nx
import pytest

import vnembed
from vnembed.report.tiers import tiers_of

SVG = "{http://www.w3.org/2000/svg}"


def drawn(graph, pos=None):
    """The centre of each host in the picture of a graph, with y downwards."""
    nodes = [{"id": str(v), "pos": (pos or {}).get(v)} for v in graph]
    edges = [{"source": str(u), "target": str(v), "capacity": 1} for u, v in graph.edges()]
    root = ElementTree.fromstring(
        vnembed.draw(vnembed.Instance.from_dict({"substrate": {"nodes": nodes, "edges": edges}}))
    )
    points = [complex(float(disc.get("cx")), float(disc.get("cy"))) for disc in root.iter(f"{SVG}circle")]
    assert all(0 < p.real < float(root.get("width")) and 0 < p.imag < float(root.get("height")) for p in points)
    return dict(zip(graph, points, strict=True))


def links_of(picture):
    """The paths of each link, by the first line of its tooltip."""
    groups = ElementTree.fromstring(picture).find(f"{SVG}g[@class='links']")
    return {group[0].text.splitlines()[0]: group.findall(f"{SVG}path") for group in groups}


def legend_of(picture):
    legend = ElementTree.fromstring(picture).find(f"{SVG}g[@class='legend']")
    return {a.get("fill"): b.text for a, b in itertools.pairwise(legend) if a.tag == f"{SVG}rect"}


def test_colours_follow_the_legend_in_each_direction(case):
    picture = vnembed.draw(*case())
    legend = legend_of(picture)
    hosts = [legend.get(disc.get("fill")) for disc in ElementTree.fromstring(picture).iter(f"{SVG}circle")]
    assert hosts == ["≤ 100 %", None, "≤ 50 %"]
    assert {name: [legend[path.get("stroke")] for path in paths] for name, paths in links_of(picture).items()} == {
        "link ams->fra (#0): 8 of 10 (80\xa0%)": ["≤ 90 %", "idle"],
        "link fra->vie (#1): 0 of 20 (0\xa0%)": ["idle"],
        "link vie->fra (#2): 0 of 50 (0\xa0%)": ["idle", "≤ 25 %"],
    }


def test_an_overload_has_its_own_colour(case):
    picture = vnembed.draw(*case("shared", capacity=6.4))
    (path,) = links_of(picture)["link ams<->fra (#0): 8 of 6.4 (125\xa0%)"]
    assert legend_of(picture)[path.get("stroke")] == "overloaded"
    assert "overloaded" not in vnembed.draw(*case("shared", capacity=8))


def test_arcs_have_arrows_and_antiparallel_ones_bow_apart(case):
    links = links_of(vnembed.draw(case("directed")[0]))
    assert [[path.get("class") for path in paths] for paths in links.values()] == [[None, "arrow"]] * 3
    there, back = (paths[0].get("d").split("Q")[1].split()[0] for name, paths in links.items() if "vie" in name)
    assert there != back


def test_a_notebook_gets_the_picture(case):
    picture = vnembed.draw(*case())
    assert picture._repr_svg_() == picture
    assert picture.startswith("<svg ")


def test_names_stay_text(case, hostile):
    root = ElementTree.fromstring(vnembed.draw(*case(rename=lambda name: hostile(name) + "\0\uffff")))
    assert {element.tag.removeprefix(SVG) for element in root.iter()} == {
        "svg",
        "rect",
        "g",
        "title",
        "path",
        "circle",
        "text",
    }
    assert next(root.iter(f"{SVG}circle"))[0].text.splitlines()[0] == hostile("ams") + r"\x00\uffff"


@pytest.mark.parametrize(
    ("corners", "shape"),
    [
        ([(10.5, 55), (20.5, 55), (10.5, 65)], 0.5),  # At 60° north, a degree of longitude is half as long.
        ([(175.5, -5), (-174.5, -5), (175.5, 5)], 1),
        ([(10, 55), (20, 55), (10, 65)], 1),
        ([(500.5, 55), (510.5, 55), (500.5, 65)], 1),
        ([(-1e308, -1e308), (1e308, -1e308), (-1e308, 1e308)], 1),
    ],
)
def test_east_is_right_and_north_is_up(corners, shape):
    origin, east, north = drawn(nx.empty_graph(3), dict(enumerate(corners))).values()
    assert (east - origin) / (north - origin) == pytest.approx(shape * 1j, rel=1e-3)
    assert east.real > origin.real


def test_a_host_without_coordinates_lies_between_its_neighbours():
    graph = nx.path_graph(3)
    graph.add_nodes_from([3, 4])
    points = drawn(graph, {0: (0, 0), 2: (10, 4), 3: (5, 9)})
    assert points[1] == pytest.approx((points[0] + points[2]) / 2, abs=0.02)
    assert points[4].imag > points[0].imag


@pytest.mark.parametrize("side", [5, 32])
def test_a_grid_is_laid_out_as_one(side):
    graph = nx.grid_2d_graph(side, side)
    points = drawn(graph)
    lengths = [abs(points[u] - points[v]) for u, v in graph.edges]
    assert max(lengths) < 3 * abs(points[0, 0] - points[side - 1, side - 1]) / (side - 1) / 2**0.5


@pytest.mark.parametrize(
    ("graph", "pos"),
    [
        *((nx.path_graph(size), None) for size in range(4)),
        (nx.empty_graph(30), None),
        (nx.star_graph(60), None),
        (nx.complete_graph(12), dict.fromkeys(range(12), (0, 0))),
        (nx.MultiGraph([(0, 0), (0, 1), (0, 1), (2, 3)]), None),
        (nx.path_graph(40), {v: (v // 39, 0) for v in range(40)}),
    ],
)
def test_no_host_covers_another(graph, pos):
    points = drawn(graph, pos)
    assert len(points) == len(graph)
    assert all(abs(a - b) > 18 for a, b in itertools.combinations(points.values(), 2))
    assert points == drawn(graph, pos)


def test_what_is_off_is_dashed_and_tooltips_have_units(metro):
    picture = vnembed.draw(*metro())
    hosts = list(ElementTree.fromstring(picture).iter(f"{SVG}circle"))
    assert ["stroke-dasharray" in host.attrib for host in hosts] == [False, False, True]
    assert hosts[0][0].text.splitlines() == [
        "a",
        "rack=007",
        "cpu: 4 of 8\xa0cores (50\xa0%), 2 of the load for forwarding",
        "on, at a fixed cost of 300",
    ]
    dashed = [name for name, paths in links_of(picture).items() if "stroke-dasharray" in paths[0].attrib]
    assert dashed == ["link b->c (#2): 0 of 100\xa0Gb/s (0\xa0%)"]


def fat_tree(k):
    """A host is its tier from the top, its pod, and its place there."""
    half, graph = range(k // 2), nx.Graph()
    for pod, i, j in itertools.product(range(k), half, half):
        graph.add_edges_from([((3, pod, i, j), (2, pod, i)), ((2, pod, i), (1, pod, j)), ((1, pod, i), (0, i, j))])
    return graph


def leaf_spine(spines, racks, servers, uplinks=1):
    leaves = [(1, rack, side) for rack in range(racks) for side in range(uplinks)]
    graph = nx.Graph((leaf, (0, spine)) for leaf in leaves for spine in range(spines))
    graph.add_edges_from(((2, leaf[1], server), leaf) for leaf in leaves for server in range(servers))
    return graph


@pytest.mark.parametrize(
    "graph",
    [
        fat_tree(4),
        fat_tree(8),
        leaf_spine(4, 12, 0),
        leaf_spine(4, 30, 20),
        leaf_spine(4, 5, 9, uplinks=2),
        nx.compose(leaf_spine(2, 6, 4), nx.Graph([((0, 0), (0, 1))])),
    ],
)
def test_tiers_are_found_without_names_or_order(graph):
    hosts = random.Random(0).sample(list(graph), len(graph))
    shuffled = nx.empty_graph(len(hosts))
    shuffled.add_edges_from((hosts.index(u), hosts.index(v)) for u, v in graph.edges)
    points = dict(zip(hosts, drawn(shuffled).values(), strict=True))
    tiers = [[host for host in hosts if host[0] == level] for level in range(max(hosts)[0] + 1)]
    for upper, lower in itertools.pairwise(tiers):
        (height,) = {points[host].imag for host in upper}
        assert height < min(points[host].imag for host in lower)
    for tier in tiers[1:]:
        pods = [pod for pod, _ in itertools.groupby(host[1] for host in sorted(tier, key=lambda h: points[h].real))]
        assert len(pods) == len(set(pods))
    assert min(abs(a - b) for a, b in itertools.combinations(points.values(), 2)) > 12


@pytest.mark.parametrize("graph", [nx.cycle_graph(8), nx.path_graph(9), nx.star_graph(9), nx.petersen_graph()])
def test_other_networks_have_no_tiers(graph):
    assert tiers_of(graph, list(graph)) is None


def test_servers_are_the_bottom_tier_even_with_more_neighbours_than_a_switch():
    graph = leaf_spine(2, 3, 4, uplinks=2)
    graph.add_edge((0, 0), (-1, 0))
    servers = sorted(host for host in graph if host[0] == 2)
    assert [{host[0] for host in tier} for tier in tiers_of(graph, servers)] == [{2}, {1}, {0}, {-1}]
