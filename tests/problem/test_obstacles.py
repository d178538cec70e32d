import naive
import pytest

import vnembed
from vnembed.arrays.flatten import batch_of
from vnembed.arrays.network import network_of
from vnembed.problem.obstacles import no_outlet, no_path


def choked(tree):
    instance = vnembed.Instance.from_dict(tree)
    network = network_of(instance.substrate)
    batch = batch_of(network, instance.requests)
    return [r for r, request in enumerate(instance.requests) if no_outlet(network, batch, r, request)]


def test_a_request_without_an_outlet_never_fits():
    claims = 0
    for seed in range(1500):
        tree = naive.tiny_instance(seed, apart=seed % 2)
        for number in choked(tree):
            assert naive.least_cost(tree["substrate"], tree["requests"][number], within_capacity=True) is None, seed
            claims += 1
    assert claims > 100


@pytest.mark.parametrize(
    ("mode", "demand", "distinct", "expected"),
    [("shared", 6, True, [0]), ("shared", 5, True, []), ("shared", 6, False, []), ("duplex", 6, True, [])],
)
def test_only_edges_that_must_leave_a_host_count_against_its_links(mode, demand, distinct, expected):
    hosts, link = [{"id": "ams"}, {"id": "fra"}], {"source": "ams", "target": "fra", "capacity": 10}
    edges = [{"source": u, "target": v, "demand": demand} for u, v in ("ab", "ba")]
    request = {"id": "r", "distinct_hosts": distinct, "nodes": [{"id": "a"}, {"id": "b"}], "edges": edges}
    substrate = {"edge_mode": mode, "nodes": hosts, "edges": [link]}
    assert choked({"substrate": substrate, "requests": [request]}) == expected


def test_a_latency_that_backups_are_said_to_miss_cannot_be_met():
    claims = 0
    for seed in range(300):
        tree = naive.planning_instance(seed, ["chains", "protected"])
        for request in tree["requests"]:
            request["distinct_hosts"] = bool(seed % 2)
            for edge in request["edges"]:
                edge["protected"] = True
        instance = vnembed.Instance.from_dict(tree)
        network = network_of(instance.substrate)
        batch = batch_of(network, instance.requests)
        for number, request in enumerate(instance.requests):
            if (found := no_path(network, batch, number, request)) and "backup" in found.detail:
                assert not list(naive.mappings(tree["substrate"], tree["requests"][number])), seed
                claims += 1
    assert claims > 10


def test_a_protected_edge_says_what_its_backup_takes():
    links = [{"source": "ams", "target": "fra", "capacity": 1, "latency": latency} for latency in (1, 7, 3)]
    nodes = [{"id": "a", "allowed": ["ams"]}, {"id": "b", "allowed": ["fra"]}]
    edge = {"source": "a", "target": "b", "demand": 1, "protected": True, "max_latency": 2}
    substrate = {"nodes": [{"id": "ams"}, {"id": "fra"}], "edges": links}
    tree = {"substrate": substrate, "requests": [{"id": "r", "nodes": nodes, "edges": [edge]}]}
    detail = vnembed.solve(vnembed.Instance.from_dict(tree)).rejected["r"].detail
    assert detail.endswith("its latency limit is 2, and it takes at least 3 once backup paths count.")
