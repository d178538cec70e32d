import random
from unittest import mock

import naive
import pytest

from vnembed import InputError, Instance, generate, solve
from vnembed.arrays.network import network_of
from vnembed.clock import Clock
from vnembed.flow import backends
from vnembed.flow.milp import close_gap
from vnembed.problem.problem import Problem
from vnembed.problem.run import Run


def packing(capacities, demands, profits):
    hosts = [{"id": f"h{n}", "capacity": {"cpu": capacity}, "cost": 1 + n} for n, capacity in enumerate(capacities)]
    requests = [
        {"id": f"r{n}", "profit": profit, "nodes": [{"id": "v", "demand": {"cpu": demand}}], "edges": []}
        for n, (demand, profit) in enumerate(zip(demands, profits, strict=True))
    ]
    return {"substrate": {"nodes": hosts, "edges": []}, "requests": requests}


def check_profit(tree):
    choices, solution = naive.feasible_choices(tree), solve(Instance.from_dict(tree), "milp", None, threads=1)
    best = max(profit for profit, _, _ in choices)
    assert solution.status == "optimal"
    assert solution.profit == pytest.approx(best, rel=1e-12)
    assert best * (1 - 1e-12) <= solution.bound <= best * (1 + 1e-6)
    assert solution.cost == pytest.approx(min(cost for profit, cost, _ in choices if profit >= best * (1 - 1e-12)))


def test_most_profit_and_then_least_cost_match_enumeration():
    for seed in range(120):
        check_profit(naive.tiny_instance(seed, latency=seed % 2, apart=seed % 3 == 0))


def test_least_cost_of_all_matches_enumeration():
    statuses = set()
    for seed in range(150):
        tree = naive.tiny_instance(seed, latency=seed % 2, apart=seed % 3 == 0, requests=2)
        least = naive.least_cost_of_all(tree)
        solution = solve(Instance.from_dict(tree), "milp", None, threads=1, objective="cost")
        statuses.add(solution.status)
        assert solution.status == ("infeasible" if least is None else "optimal")
        if least is not None:
            assert solution.cost == pytest.approx(least)
            assert solution.bound <= least * (1 + 1e-12)
    assert statuses == {"optimal", "infeasible"}


def test_demands_and_profits_within_the_tolerances_of_highs():
    for seed in range(25):
        rng = random.Random(seed)
        demands = [rng.choice([0.25, 0.5, 1 / 3]) * (1 + rng.choice([0, -1e-8, 3e-8, 3e-7, 2e-6])) for _ in range(6)]
        check_profit(packing([1, 1], demands, [rng.choice([1, 2, 2 + 1e-7]) for _ in demands]))


def test_a_huge_profit_that_cannot_be_earned_does_not_hide_small_ones():
    tree = packing([4], [3, 2, 2, 3], [0.003, 0.002, 0.002, 1e12])
    tree["requests"][3]["nodes"].append({"id": "w", "demand": {"cpu": 3}})
    check_profit(tree)


def hard_run():
    rng = random.Random(0)
    demands = [rng.uniform(20, 45) for _ in range(30)]
    instance = Instance.from_dict(packing([100] * 6, demands, demands))
    return Run(Problem(network_of(instance.substrate), instance.requests), Clock(), 0)


def test_a_node_limit_leaves_a_true_bound():
    run = hard_run()
    assert not close_gap(run, run.clock, node_limit=1)
    assert 550 < run.value < run.bound < 600.1


@pytest.mark.parametrize("columns_in_process", [0, 1000])
def test_stopping_the_clock_ends_a_search_without_time_limit(monkeypatch, columns_in_process):
    monkeypatch.setattr(backends, "_COLUMNS_IN_PROCESS", columns_in_process)
    run = hard_run()
    offer = run.offer
    run.offer = lambda choice: offer(choice) and run.clock.stop()
    assert not close_gap(run, run.clock)
    assert run.value > 0


def test_a_model_past_the_memory_limit_is_refused():
    with pytest.raises(InputError, match=r"milp needs about .* MB"):
        solve(Instance.from_dict(packing([9] * 30, [1] * 30, [1] * 30)), "milp", memory_limit=1)


def test_a_process_of_its_own_gives_the_same_answer(monkeypatch):
    monkeypatch.setattr(backends, "_COLUMNS_IN_PROCESS", 0)
    monkeypatch.delattr(backends, "_run_here")
    check_profit(packing([4, 1], [3, 2, 2, 1], [3, 2, 2, 0.5]))


def test_without_a_process_it_runs_in_this_one(monkeypatch, tmp_path):
    monkeypatch.setattr(backends, "_COLUMNS_IN_PROCESS", 0)
    monkeypatch.setattr(backends, "__file__", str(tmp_path / "missing.py"))
    check_profit(packing([4, 1], [3, 2, 2, 1], [3, 2, 2, 0.5]))


@pytest.mark.parametrize("gap", [0.03, 0.9])
def test_it_ends_once_the_wanted_gap_is_proven(gap):
    run = hard_run()
    run.wanted_gap = gap
    assert not close_gap(run, run.clock)
    assert 0 < run.gap(1) <= gap


def test_a_proven_gap_leaves_the_ties_of_a_large_model_alone():
    instance = generate(requests=12, max_nodes=6, profit="demand", erf=1.5, nrf=0.5)
    with mock.patch("vnembed.flow.milp.FlowMilp", side_effect=AssertionError):
        assert solve(instance, "milp", None, gap=0.9).gap <= 0.9
