import copy

import naive
import pytest

import vnembed
from vnembed.api.failures import failures


def without(tree, failure):
    """By enumeration's means: no node may use a failed host, and a failed link becomes a loop."""
    tree, down = copy.deepcopy(tree), {tree["substrate"]["nodes"][host]["id"] for host in failure.outage.hosts}
    for position, link in enumerate(tree["substrate"]["edges"]):
        if position in failure.outage.links or down & {link["source"], link["target"]}:
            link["target"] = link["source"]
    for node in (node for request in tree["requests"] for node in request["nodes"]):
        node["forbidden"] = [*node.get("forbidden", []), *down]
    return tree


def test_what_is_lost_is_what_the_best_repair_loses():
    losses = repairs = 0
    for seed in range(45):
        tree = naive.tiny_instance(seed, latency=seed % 2, requests=3)
        instance = vnembed.Instance.from_dict(tree)
        plan = vnembed.solve(instance, iterations=5)
        tree["requests"] = [request for request in tree["requests"] if request["id"] in plan.embeddings]
        found, whole = failures(instance, plan, iterations=30)
        assert whole and len(found) == len(instance.substrate.nodes) + len(instance.substrate.edges)
        assert [one.lost for one in found] == sorted((one.lost for one in found), reverse=True)
        for one in found:
            least = plan.profit - naive.best_profit(without(tree, one))
            assert one.lost == pytest.approx(least, abs=1e-9 * plan.profit), (seed, one)
            assert one.least_lost <= one.lost <= one.hit * (1 + 1e-9)
            losses, repairs = losses + (one.lost > 0), repairs + (one.lost < one.hit)
    assert losses > 10 and repairs > 10


def test_a_backup_carries_on_and_a_label_takes_out_a_whole_site():
    hosts = [{"id": u, "capacity": 1, "labels": {"site": site}} for u, site in zip("abcd", "xyyz", strict=True)]
    links = [
        {"source": u, "target": v, "capacity": 5, "cost": cost}
        for (u, v), cost in zip(("ab", "bd", "ac", "cd"), (1, 1, 2, 2), strict=True)
    ]
    nodes = [{"id": "in", "allowed": ["a"]}, {"id": "out", "allowed": ["d"]}]
    request = {
        "id": "r",
        "profit": 7,
        "nodes": nodes,
        "edges": [{"source": "in", "target": "out", "demand": 1, "protected": True}],
    }
    instance = vnembed.Instance.from_dict({"substrate": {"nodes": hosts, "edges": links}, "requests": [request]})
    plan = vnembed.solve(instance)
    _, working, _ = plan.embeddings["r"].paths[0].nodes
    figures = {one.name: (one.hit, one.survives, one.lost) for one in failures(instance, plan)[0]}
    assert (figures["a"], figures[working], figures[f"a-{working}"]) == ((7, 0, 7), (7, 7, 0), (7, 7, 0))
    assert {one.name: one.lost for one in failures(instance, plan, "site")[0]} == {"x": 7, "y": 7, "z": 7}
    with pytest.raises(vnembed.InputError, match="did you mean 'site'"):
        failures(instance, plan, "sites")
