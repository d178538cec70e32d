"""A small network with a solution that is worked out by hand."""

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
