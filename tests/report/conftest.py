"""Small networks with solutions whose figures are spelled out."""

import pytest

import vnembed


def _tree(mode, names, capacity):
    a, b, c, web, big, lb, cpu = names
    return {
        "substrate": {
            "name": a,
            "edge_mode": mode,
            "nodes": [
                {"id": a, "capacity": {cpu: 10, "ram": 100}, "pos": [4.9, 52.4]},
                {"id": b, "capacity": {cpu: 0}, "pos": [8.7, 50.1]},
                {"id": c, "capacity": {cpu: 8}, "pos": [16.4, 48.2]},
            ],
            "edges": [
                {"source": a, "target": b, "capacity": capacity},
                {"source": b, "target": c, "capacity": 20},
                {"source": c, "target": b, "capacity": 50},
            ],
        },
        "requests": [
            {
                "id": web,
                "profit": 40,
                "lifetime": 2,
                "nodes": [{"id": lb, "demand": {cpu: 2, "ram": 95}}, {"id": "app", "demand": {cpu: 4}}],
                "edges": [{"source": lb, "target": "app", "demand": 6}, {"source": lb, "target": "app", "demand": 2}],
            },
            {"id": big, "profit": 15, "arrival": 8, "nodes": [{"id": "x", "demand": {cpu: 99}}]},
        ],
    }


@pytest.fixture
def case():
    """Make an instance and a solution. `web` sends 8 from ams over fra to vie, and `big` is rejected."""

    def make(edge_mode="duplex", *, rename=str, capacity=10, **fields):
        names = [rename(name) for name in ("ams", "fra", "vie", "web", "big", "lb", "cpu")]
        a, b, c, web, big, lb, _ = names
        links = [0, 1 if edge_mode == "directed" else 2]
        path = {"source": lb, "target": "app", "nodes": [a, b, c], "edges": links}
        solution = {
            "method": rename("search"),
            "profit": 40,
            "cost": 117,
            "bound": 50,
            "embeddings": {web: {"cost": 117, "hosts": {lb: a, "app": c}, "paths": [path, path]}},
            "rejected": {big: {"reason": rename("too_large"), "detail": rename("No host has 99 cpu.")}},
            **fields,
        }
        return vnembed.Instance.from_dict(_tree(edge_mode, names, capacity)), vnembed.Solution.from_dict(solution)

    return make


@pytest.fixture
def hostile():
    """Make a name that would act if it were taken for markup, script or a template."""
    return lambda name: f"{name}</script></title><img src=x onerror=\"document.title='hit'\"><!--&amp;{{{{7*7}}}}"


@pytest.fixture
def page(tmp_path):
    def write(instance, solution):
        vnembed.write_report(instance, solution, tmp_path / "page.html")
        return (tmp_path / "page.html").read_text("utf-8")

    return write


@pytest.fixture
def metro():
    """Make an instance with every key of version 2, and a solution. `shop` runs on a and b, with a backup."""

    def make(rename=str, **fields):
        a, b, east, shop, lb, rack = map(rename, ("a", "b", "east", "shop", "lb", "rack"))
        hosts = [
            {"id": a, "capacity": 8, "cost": 2, "labels": {rack: rename("007")}, "fixed_cost": 300, "forwarding": 0.1},
            {"id": b, "capacity": 32, "labels": {rack: "2"}, "fixed_cost": 100},
            {"id": "c", "capacity": 32, "fixed_cost": 70},
        ]
        links = [
            {"id": east, "source": a, "target": b, "capacity": 100, "latency": 1, "fixed_cost": 50},
            {"id": "west", "source": a, "target": b, "capacity": 200, "latency": 2},
            {"source": b, "target": "c", "capacity": 100, "fixed_cost": 7},
        ]
        request = {
            "id": shop,
            "profit": 900,
            "required": True,
            "nodes": [{"id": lb, "demand": 2, "delay": 0.5}, {"id": "db", "demand": 8, "delay": 3}],
            "edges": [{"source": lb, "target": "db", "demand": 10, "protected": True}],
            "apart": [{"nodes": [lb, "db"], "by": rack}],
            "chains": [{"nodes": [lb, "db"], "max_latency": 11}],
        }
        vault = {"id": "vault", "profit": 5, "required": True, "nodes": [{"id": "x", "demand": 99}]}
        units = {"bandwidth": rename("Gb/s"), "latency": rename("ms"), "resources": {"cpu": rename("cores")}}
        tree = {"substrate": {"nodes": hosts, "edges": links}, "requests": [request, vault], "meta": {"units": units}}
        path = {"source": lb, "target": "db", "nodes": [a, b], "edges": [0], "backup": {"nodes": [a, b], "edges": [1]}}
        solution = {
            "objective": "net",
            "profit": 900,
            "cost": 486,
            "bound": 500,
            "embeddings": {shop: {"cost": 36, "hosts": {lb: a, "db": b}, "paths": [path]}},
            "rejected": {"vault": {"reason": "no_host", "detail": "No host has 99 cpu."}},
            **fields,
        }
        return vnembed.Instance.from_dict(tree), vnembed.Solution.from_dict(solution)

    return make


@pytest.fixture
def ring():
    """Four hosts in a ring with two plans. From the first to the second, `web` moves a node from b to d."""
    hosts = [
        {"id": name, "capacity": 4 * (name != "c"), "labels": {"site": site}}
        for name, site in zip("abcd", "xxyy", strict=True)
    ]
    links = [{"source": u, "target": v, "capacity": 9} for u, v in ("ab", "bc", "cd", "da")]
    web = {
        "id": "web",
        "profit": 30,
        "nodes": [{"id": "in", "demand": 1, "allowed": ["a"]}, {"id": "app", "demand": 4}],
        "edges": [{"source": "in", "target": "app", "demand": 1}],
    }
    job = {"id": "job", "profit": 2, "nodes": [{"id": "n", "demand": 3}]}
    instance = vnembed.Instance.from_dict({"substrate": {"nodes": hosts, "edges": links}, "requests": [web, job]})

    def on(host, link):
        path = {"source": "in", "target": "app", "nodes": ["a", host], "edges": [link]}
        return {"cost": 6, "hosts": {"in": "a", "app": host}, "paths": [path]}

    old = {"profit": 32, "cost": 9, "embeddings": {"web": on("b", 0), "job": {"cost": 3, "hosts": {"n": "d"}}}}
    rejected = {"job": {"reason": "no_room", "detail": "It is full."}}
    new = {"profit": 30, "cost": 6, "embeddings": {"web": on("d", 3)}, "rejected": rejected}
    return instance, vnembed.Solution.from_dict(old), vnembed.Solution.from_dict(new)
