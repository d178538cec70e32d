"""Paths between given hosts, and GRC, against enumeration."""

import naive
import numpy as np
import pytest

import vnembed
from vnembed.online.grc import global_resource_capacity


def test_given_hosts_stay_and_get_paths_whenever_there_are_any():
    outcomes = []
    for seed in range(150):
        tree = naive.planning_instance(seed, requests=1)
        instance, table = vnembed.Instance.from_dict(tree), naive.capacities(tree["substrate"])
        routable = {}
        for hosts, _, load in naive.mappings(tree["substrate"], tree["requests"][0]):
            key = tuple(hosts.items())
            routable[key] = routable.get(key, False) or naive.fits(table, load)
        for key, fits in list(routable.items())[-3:]:
            try:
                solution = vnembed.simulate(instance, method=lambda request, room, key=key: dict(key))
            except vnembed.InputError as error:
                assert not fits and "over capacity" in str(error)
                continue
            assert [embedding.hosts for embedding in solution.embeddings.values()] == [dict(key)] * fits, seed
            assert [rejection.reason for rejection in solution.rejected.values()] == ["not_routed"] * (not fits)
            outcomes.append(fits)
    assert outcomes.count(True) > 50 and outcomes.count(False) > 10


def test_grc_honours_every_key_of_version_2():
    accepted = 0
    for seed in range(100):
        instance = vnembed.Instance.from_dict(naive.planning_instance(seed))
        solution = vnembed.simulate(instance, method="grc")
        assert vnembed.verify(instance, solution) == []
        accepted += len(solution.embeddings)
    assert accepted > 30


def test_the_rank_solves_its_equation():
    cpu, links = np.array([4.0, 1, 3, 2]), {(0, 1): 5.0, (1, 2): 1.0, (2, 0): 2.0, (2, 3): 7.0}
    bandwidth = np.zeros((4, 4))
    for (u, v), amount in links.items():
        bandwidth[u, v] = bandwidth[v, u] = amount
    exact = np.linalg.solve(np.eye(4) - 0.85 * bandwidth / bandwidth.sum(axis=0), 0.15 * cpu / cpu.sum())
    rank = global_resource_capacity(cpu[:, None], *np.array(list(links)).T, np.array(list(links.values())))
    assert rank == pytest.approx(exact, abs=1e-6)


def test_grc_matches_by_rank_and_takes_the_fewest_hops():
    links = [("a", "b", 50, 9), ("a", "c", 20, 1), ("c", "b", 10, 1)]
    instance = vnembed.Instance.from_dict(
        {
            "substrate": {
                "nodes": [{"id": name, "capacity": 10} for name in "cba"],
                "edges": [dict(zip(("source", "target", "capacity", "cost"), link, strict=True)) for link in links],
            },
            "requests": [
                {
                    "id": "r",
                    "nodes": [{"id": "small", "demand": 1}, {"id": "large", "demand": 3}],
                    "edges": [{"source": "small", "target": "large", "demand": 1}],
                }
            ],
        }
    )
    embedding = vnembed.simulate(instance, method="grc").embeddings["r"]
    assert (embedding.hosts, embedding.paths[0].nodes) == ({"large": "a", "small": "b"}, ("b", "a"))
