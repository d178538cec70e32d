"""The search's kernels, each against a count from scratch or an enumeration."""

import itertools
import math

import naive
import networkx as nx
import numpy as np
import pytest

import vnembed
from vnembed.arrays.codes import Codes, facility_users
from vnembed.arrays.embeddings import code_of
from vnembed.arrays.network import network_of
from vnembed.clock import Clock
from vnembed.paths.estimates import Estimator, least_latency, least_price
from vnembed.problem.objective import MEASURES, objective_of
from vnembed.problem.problem import Guide, Problem
from vnembed.problem.run import MAIN, Run
from vnembed.search import parameters, regions
from vnembed.search.alone import Annealer
from vnembed.search.energy import Goal
from vnembed.search.engine import Engine, plans_for
from vnembed.search.kernels.room import level_of


def crowded(seed):
    """Many tiny requests with every key, on one tiny substrate with more room."""
    tree = naive.planning_instance(seed, set(naive.NEW_KEYS) - {"required"}, requests=25)
    for host in tree["substrate"]["nodes"]:
        host["capacity"] = {resource: 3 * amount for resource, amount in host["capacity"].items()}
    return vnembed.Instance.from_dict(tree)


def engine_for(instance, phase):
    problem = Problem(network_of(instance.substrate), instance.requests)
    network, batch, count = problem.network, problem.batch, len(instance.requests)
    objective = objective_of("net", batch, instance.requests)
    goal, none = Goal(network, batch, objective, MAIN, np.zeros(count, bool)), 0 * network.cost
    if phase.costs:
        energy = goal.costing(network.cost / 10, none)
    else:
        energy = goal.admitting(Guide(none, none, np.zeros(count), problem.value.sum()), Codes.of({}), none, 1.0)
    engine = Engine(network, batch, objective, plans_for(network, batch, 100), 7)
    engine.aim(energy, Estimator(network, batch, 1e6).at(energy.prices), phase)
    engine.restart(Codes.of({}))
    return problem, engine


def ring(s, slot):
    found, use = [], s.usage[slot].first
    while use >= 0 and use not in found:
        found.append(use)
        assert s.uses[s.uses[use].next].previous == use
        use = s.uses[use].next
    return found


@pytest.mark.parametrize("phase", [*parameters.admitting(0.5), parameters.costing(True, True, 1.0)])
def test_the_layouts_books_match_a_count_from_scratch(phase):
    instances = [*map(crowded, range(25)), vnembed.generate(requests=30, treewidth=2, nrf=0.8, erf=0.5, seed=2)]
    admitted = 0
    for instance in instances:
        problem, engine = engine_for(instance, phase)
        network, batch = problem.network, problem.batch
        for _ in range(3):
            engine.run(200_000)
            s, now, best = engine.s, engine.current(), engine.best()
            loads, scale = problem.loads(now), np.maximum(network.limit, 1e-9)
            assert Run(problem, Clock(), 0).fits(now) and Run(problem, Clock(), 0).fits(best)
            assert (network.limit - s.slots["room"]) / scale == pytest.approx(loads / scale, abs=1e-9)
            assert s.facilities["users"].tolist() == facility_users(network, batch, now).tolist()
            assert sorted(s.order[: engine.totals.admitted]) == now.requests.tolist()
            assert s.lead == pytest.approx(engine.measures(now) - engine.measures(best), abs=1e-6)
            assert not engine.objective.beats(engine.measures(now), engine.measures(best) + 1e-7 * np.eye(MEASURES)[1])
            for host in range(network.hosts):
                assert sorted(ring(s, host * len(s.bundle))) == np.flatnonzero(s.nodes["host"] == host).tolist()
            for resource, (order, starts, unit) in enumerate(zip(*s.room_index[::3], s.room_index.unit, strict=True)):
                levels = [level_of(room, unit) for room in network.by_host(s.slots["room"])[order, resource]]
                assert levels == (np.searchsorted(starts, np.arange(network.hosts), "right") - 1).tolist()
        admitted += len(now)
    assert admitted > 80


def random_network(seed, hosts=7):
    rng = np.random.default_rng(seed)
    pairs = [rng.choice(hosts, 2, replace=False).tolist() for _ in range(rng.integers(5, 12))]
    return {
        "edge_mode": ["duplex", "shared", "directed"][seed % 3],
        "nodes": [{"id": f"h{u}", "capacity": {"cpu": 1}} for u in range(hosts)],
        "edges": [
            {"source": f"h{u}", "target": f"h{v}"} | dict(zip(("capacity", "cost", "latency"), amounts, strict=True))
            for (u, v), amounts in zip(pairs, rng.integers(1, 9, (len(pairs), 3)).tolist(), strict=True)
        ],
    }


def between(source, target, **edge):
    nodes = [{"id": name, "allowed": [f"h{host}"], "demand": {}} for name, host in (("a", source), ("b", target))]
    return {"id": "r", "nodes": nodes, "edges": [{"source": "a", "target": "b", "demand": 2} | edge]}


@pytest.mark.parametrize("tables", [True, False])
def test_an_edge_gets_a_path_if_there_is_one_and_about_the_cheapest(tables):
    found = 0
    for seed in range(240):
        substrate, request = random_network(seed), between(0, 1, **({"max_latency": seed % 13} if seed % 2 else {}))
        instance = vnembed.Instance.from_dict({"substrate": substrate, "requests": [request]})
        problem, least = (
            Problem(network_of(instance.substrate), instance.requests),
            naive.least_cost(substrate, request, True),
        )
        code = Annealer(problem.network, problem.batch, problem.network.cost, True, 1e9 * tables).insert(effort=1e4)
        assert (code is None) == (least is None), seed
        if code is not None:
            cost = problem.loads({0: code}) @ problem.network.cost
            assert least <= cost <= least * (parameters.ESTIMATE_WEIGHT if tables else 1), seed
            found += 1
    assert 80 < found < 200


def test_estimates_are_the_distances_less_a_trace():
    for seed in range(40):
        instance = vnembed.Instance.from_dict(
            {"substrate": random_network(seed), "requests": [between(0, 1, max_latency=1)]}
        )
        problem = Problem(network_of(instance.substrate), instance.requests)
        network, graph = problem.network, nx.MultiDiGraph()
        graph.add_nodes_from(range(network.hosts))
        for arc in network.graph.arcs:
            graph.add_edge(arc.tail, arc.head, price=network.cost[arc.slot], latency=arc.latency)
        tabled, rough = (Estimator(network, problem.batch, work).at(network.cost) for work in (1e6, 0))
        for name, least in ("price", least_price), ("latency", least_latency):
            distances = dict(nx.all_pairs_dijkstra_path_length(graph, weight=name))
            for u, v in itertools.product(graph, repeat=2):
                distance = distances[u].get(v, math.inf)
                assert least(rough, u, v) <= least(tabled, u, v) <= distance
                assert least(tabled, u, v) == pytest.approx(distance)


def test_regions_deal_out_each_request_and_all_room_once():
    instance = vnembed.generate("fat-tree:8", requests=400, nrf=0.6, erf=20, profit="demand", seed=1)
    problem = Problem(network_of(instance.substrate), instance.requests)
    solution = vnembed.solve(instance, iterations=0)
    codes = Codes.of(
        {
            r: code_of(instance.substrate, q, solution.embeddings[q.id])
            for r, q in enumerate(instance.requests)
            if q.id in solution.embeddings
        }
    )
    split = regions.split(problem, codes, 3, np.random.default_rng(0))
    assert (sum(1 * share.requests for share in split.shares) == 1).all()
    assert sum(share.room for share in split.shares) == pytest.approx(problem.network.limit, rel=1e-12)
    assert sum(map(len, split.parts)) == len(codes)
    for part, share in zip(split.parts, split.shares, strict=True):
        assert len(part) > len(codes) / 4 and share.requests[part.requests].all()
        assert (problem.loads(part) <= share.room).all()
