import random

import pytest

from vnembed import InputError, Instance, verify


def line(mode="duplex", capacity=10):
    """a - b - c, with a second link from a to b."""
    links = [("a", "b"), ("b", "c"), ("a", "b")]
    return {
        "edge_mode": mode,
        "nodes": [{"id": name, "capacity": 4, "cost": 2, "tags": ["gpu"]} for name in "abc"],
        "edges": [{"source": u, "target": v, "capacity": capacity, "cost": 0.5, "latency": 1} for u, v in links],
    }


def pair(name, nodes="abc", links=(0, 1), cpu=1, demand=6, **fields):
    """A request of two nodes, and its embedding along a path."""
    request = {
        "id": name,
        "profit": 5,
        "nodes": [{"id": "u", "demand": cpu}, {"id": "v"}],
        "edges": [{"source": "u", "target": "v", "demand": demand}],
        **fields,
    }
    embedding = {
        "cost": 2 * cpu + 0.5 * demand * len(links),
        "hosts": {"u": nodes[0], "v": nodes[-1]},
        "paths": [{"source": "u", "target": "v", "nodes": list(nodes), "edges": list(links)}],
    }
    return request, embedding


def faults(*pairs, substrate=None, **stated):
    instance = Instance.from_dict({"substrate": substrate or line(), "requests": [request for request, _ in pairs]})
    solution = {
        "profit": 5 * len(pairs),
        "cost": sum(embedding["cost"] for _, embedding in pairs),
        "embeddings": {request["id"]: embedding for request, embedding in pairs},
    }
    return verify(instance, solution | stated)


def test_valid_solutions():
    assert faults() == faults(pair("r")) == []
    assert faults(pair("r", "a", (), demand=99)) == []  # The empty path takes no link.


@pytest.mark.parametrize(
    ("part", "change", "fault"),
    [
        ("node", {"allowed": ["b"]}, "node u may not run on a"),
        ("node", {"allowed": []}, "node u may not run on a"),
        ("node", {"allowed": ["a"], "forbidden": ["a"]}, "node u may not run on a"),
        ("node", {"requires": ["gpu", "ssd"]}, "requires the tag ssd"),
        ("node", {"demand": 5}, "needs 5 cpu, but a has a capacity of 4"),
        ("node", {"demand": {"ram": 1}}, "needs 1 ram, but a has a capacity of 0"),
        ("edge", {"forbidden": [["b", "c"]]}, "may not cross b->c"),
        ("edge", {"forbidden": [["c", "b"]]}, "may not cross b->c"),
        ("edge", {"max_latency": 1.999}, "latency of 2, over its limit of 1.999"),
        ("edge", {"demand": 11}, "needs 11, but link a->b has a capacity of 10"),
        ("embedding", {"hosts": {"u": "a"}}, "node v has no host"),
        ("embedding", {"hosts": {"u": "a", "v": "c", "w": "c"}}, "w is not one of its nodes"),
        ("embedding", {"hosts": {"u": "a", "v": "z"}}, "unknown host z"),
        ("embedding", {"hosts": {"u": "a", "v": "b"}}, "does not lead from a to b"),
        ("embedding", {"paths": []}, "has 0 paths for 1 edges"),
        ("embedding", {"cost": 9}, "the cost is 8, not 9"),
        ("path", {"source": "v", "target": "u"}, "has the path of v->u"),
        ("path", {"nodes": [], "edges": []}, "0 nodes and 0 edges"),
        ("path", {"edges": [0, 2]}, "link #2, which does not lead from b to c"),
        ("path", {"edges": [0, 3]}, "link #3"),
        ("path", {"edges": [-1, 1]}, "link #-1"),
        ("path", {"nodes": list("ababc"), "edges": [0, 2, 0, 1]}, "visits a host twice"),
    ],
)
def test_faults_of_one_mapping(part, change, fault):
    request, embedding = pair("r")
    parts = {"node": request["nodes"][0], "edge": request["edges"][0], "path": embedding["paths"][0]}
    parts.get(part, embedding).update(change)
    first = faults((request, embedding))[0]
    assert first.startswith("request r: ") and fault in first


@pytest.mark.parametrize("rule", [{"distinct_hosts": True}, {"apart": [["u", "v"]]}])
def test_nodes_kept_apart(rule):
    assert faults(pair("r", **rule)) == []
    assert faults(pair("r", "a", (), **rule)) == ["request r: nodes u and v must not share the host a"]


def test_directed_links():
    request, embedding = pair("r")
    request["edges"][0]["forbidden"] = [["c", "b"]]
    assert faults((request, embedding), substrate=line("directed")) == []
    assert "does not lead from b to a" in faults(pair("r", "ba", [0]), substrate=line("directed"))[0]


def test_overloads():
    there, back = pair("r", "ab", [0]), pair("s", "ba", [0])
    assert faults(there, back) == faults(there, pair("s", "ab", [2])) == []
    assert faults(there, back, substrate=line("shared")) == ["link a<->b (#0) is over capacity: 12 of 10"]
    assert faults(back, pair("t", "ba", [0])) == ["link b->a (#0) is over capacity: 12 of 10"]
    assert faults(pair("r", cpu=3, demand=0), pair("s", cpu=2)) == ["cpu on a is over capacity: 5 of 4"]


@pytest.mark.parametrize("scale", [1e-3, 1, 1e12])
def test_tolerance_is_relative(scale):
    for excess, count in ((1e-9, 0), (4e-9, 1)):
        pairs = pair("r", "ab", [0], demand=scale), pair("s", "ab", [0], demand=scale * (1 + excess))
        assert len(faults(*pairs, substrate=line(capacity=2 * scale))) == count


@pytest.mark.parametrize(
    ("stated", "fault"),
    [
        ({"profit": 6}, "the profit is 5, not 6"),
        ({"cost": 7}, "the cost is 8, not 7"),
        ({"embeddings": {}}, "r is neither embedded nor rejected"),
        ({"rejected": {"r": {"reason": "x", "detail": "y"}}}, "r is both embedded and rejected"),
        ({"rejected": {"s": {"reason": "x", "detail": "y"}}}, "s is not in the instance"),
        ({"embeddings": {"r": pair("r")[1], "s": pair("s")[1]}}, "s is not in the instance"),
        ({"bound": 4}, "the bound 4 is false"),
        ({"bound": 10, "gap": 0.1}, "the gap is 0.5, not 0.1"),
        ({"objective": "cost", "bound": 9}, "the bound 9 is false"),
        ({"objective": "cost", "bound": 6, "gap": 0}, "the gap is 0.25, not 0"),
    ],
)
def test_misstatements(stated, fault):
    (found,) = faults(pair("r"), **stated)
    assert fault in found


def test_malformed_solution_is_bad_input():
    with pytest.raises(InputError, match=r"embeddings\.r\.hosts: is required"):
        faults(pair("r"), embeddings={"r": {"cost": 0}})


def test_online_departures_come_before_arrivals():
    def stays(lifetime, arrival, **stated):
        return faults(
            pair("r", "ab", [0], arrival=1, lifetime=lifetime), pair("s", "ab", [0], arrival=arrival), **stated
        )

    assert stays(2, 3, mode="online") == stays(0, 1, mode="online") == []
    assert stays(2, 2.5, mode="online") == ["link a->b (#0) is over capacity at time 2.5: 12 of 10"]
    assert stays(None, 1e9, mode="online") and stays(2, 3, mode="offline")


def test_online_agrees_with_a_look_at_every_moment():
    rng, outcomes = random.Random(0), set()
    for _ in range(200):
        stays = [(rng.randrange(8), rng.randrange(4), rng.randrange(1, 8)) for _ in range(5)]
        over = any(sum(load for start, span, load in stays if start <= now < start + span) > 10 for now in range(12))
        pairs = [
            pair(str(i), cpu=0, demand=d, arrival=start, lifetime=span) for i, (start, span, d) in enumerate(stays)
        ]
        assert bool(faults(*pairs, mode="online")) == over
        outcomes.add(over)
    assert outcomes == {True, False}
