import math

import naive
import pytest

import vnembed
from vnembed.bounds import prover
from vnembed.flow import milp


def tiny(seed):
    tree = naive.tiny_instance(seed, latency=seed % 2, apart=seed % 3 == 0)
    return tree, vnembed.Instance.from_dict(tree)


@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 3}, {"iterations": 30}])
def test_tiny_instances_end_with_the_best_profit_at_its_least_cost(options):
    for seed in range(70):
        tree, instance = tiny(seed)
        choices = naive.feasible_choices(tree)
        profit = max(choice[0] for choice in choices)
        solution = vnembed.solve(instance, seed=seed, **options)
        assert (solution.status, solution.profit) == ("optimal", pytest.approx(profit)), seed
        assert solution.bound >= profit * (1 - 1e-9), seed
        assert solution.cost == pytest.approx(min(c for p, c, _ in choices if p >= profit * (1 - 1e-9))), seed


def test_the_cost_objective_ends_optimal_or_proves_infeasibility():
    endings = set()
    for seed in range(200):
        tree, instance = tiny(seed)
        solution, least = vnembed.solve(instance, objective="cost"), naive.least_cost_of_all(tree)
        endings.add(solution.status)
        if least is None:
            assert solution.status == "infeasible" and solution.rejected and solution.bound is None, seed
        else:
            assert (solution.status, solution.cost) == ("optimal", pytest.approx(least)), seed
            assert solution.bound <= least + 1e-9, seed
    assert endings == {"optimal", "infeasible"}


@pytest.mark.parametrize("master", [True, False])
def test_without_the_milp_the_search_finds_the_optimum_and_bounds_hold(master, monkeypatch):
    monkeypatch.setattr(milp, "_MOST_SMALL_COLUMNS", -1)
    monkeypatch.setattr(prover, "_MOST_MASTER_ROWS", 8000 if master else -1)
    missed = 0
    for seed in range(120):
        tree, instance = tiny(seed)
        solution, best = vnembed.solve(instance, iterations=300), naive.best_profit(tree)
        assert solution.bound >= best * (1 - 1e-9), seed
        missed += solution.profit < best * (1 - 1e-9)
        cheap, least = vnembed.solve(instance, objective="cost", iterations=300), naive.least_cost_of_all(tree)
        assert least is None or (cheap.status != "infeasible" and cheap.bound <= least + 1e-9), seed
        missed += least is not None and (bool(cheap.rejected) or cheap.cost > least * 1.001 + 1e-9)
    assert missed <= 2


@pytest.fixture(scope="module")
def contested():
    return vnembed.generate(requests=30, treewidth=2, nrf=0.8, erf=0.5, seed=2)


def test_the_search_beats_rounding_and_the_papers_bound(contested):
    solution = vnembed.solve(contested, iterations=3000)
    assert solution.profit > vnembed.solve(contested, "rounding", time_limit=None).profit
    assert solution.profit <= solution.bound < vnembed.relax(contested).value


def test_iterations_make_a_seed_repeatable_whatever_the_threads(contested):
    one, again, other = (
        vnembed.solve(contested, seed=seed, threads=threads, iterations=300)
        for seed, threads in [(5, 1), (5, 2), (6, 1)]
    )
    assert (one.embeddings, one.bound) == (again.embeddings, again.bound)
    assert one.embeddings != other.embeddings


def test_wide_requests_are_named_and_still_placed(contested):
    solution = vnembed.solve(contested, iterations=300, memory_limit=1e-4)
    assert solution.inexact and len(solution.embeddings) > 5
    assert vnembed.solve(contested, iterations=300).profit <= solution.bound < math.inf


def test_the_cost_objective_shortens_the_solution_that_it_starts_from(contested):
    first = vnembed.solve(contested, "wine", randomized=False, weights="load_balancing")
    chosen = vnembed.Instance(contested.substrate, tuple(r for r in contested.requests if r.id in first.embeddings))
    second = vnembed.solve(chosen, objective="cost", start=first, iterations=5000)
    assert not second.rejected and second.cost < 0.95 * first.cost


def one_host(capacity, large_profit, large_demand):
    small = [{"id": k, "profit": 1 + k % 9, "nodes": [{"id": 0, "demand": 3 + k % 7}]} for k in range(25)]
    large = {"id": "large", "profit": large_profit, "nodes": [{"id": 0, "demand": large_demand}]}
    substrate = {"nodes": [{"id": "ams", "capacity": capacity}]}
    return vnembed.Instance.from_dict({"substrate": substrate, "requests": [large, *small]})


@pytest.mark.parametrize(("capacity", "profit", "demand"), [(100, 1e7, 10), (1e9, 1000, 1e9 - 50)])
def test_a_request_that_dwarfs_the_others_is_admitted_and_the_search_ends(capacity, profit, demand):
    assert "large" in vnembed.solve(one_host(capacity, profit, demand), iterations=100).embeddings


def test_a_failure_of_the_prover_ends_a_run_without_a_limit(contested, monkeypatch):
    monkeypatch.setattr(prover.Prover, "tighten", lambda self, clock: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        vnembed.solve(contested, time_limit=None, threads=2)


def test_first_order_steps_find_the_bottlenecks_of_a_fat_tree(monkeypatch):
    monkeypatch.setattr(prover, "_MOST_MASTER_ROWS", -1)
    instance = vnembed.generate("fat-tree:6", requests=300, nrf=1, erf=2, profit="demand")
    assert vnembed.solve(instance, iterations=10).bound < 0.85 * sum(request.profit for request in instance.requests)
