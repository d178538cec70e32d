"""Every key of format version 2 through every method, against enumeration."""

import math

import naive
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vnembed
from vnembed.flow import milp

TREES = st.builds(
    naive.planning_instance, st.integers(0, 10**6), st.just(naive.NEW_KEYS) | st.sets(st.sampled_from(naive.NEW_KEYS))
)
OBJECTIVES = ("profit", "cost", "net")


def seeded(count):
    return settings(max_examples=count, deadline=None, derandomize=True, database=None)


def best_of(tree, objective):
    """The most required requests, the best value of the objective with so many, and the least cost at that value."""

    def score(plan):
        names, cost, _ = plan
        count = len(names) if objective == "cost" else naive.required_of(tree, names)
        return (
            count,
            round(naive.profit_of(tree, names) * (objective != "cost") - cost * (objective != "profit"), 7),
            -cost,
        )

    return max(map(score, naive.feasible_plans(tree)))


def achieved(tree, solution):
    count = len(solution.embeddings) if solution.objective == "cost" else naive.required_of(tree, solution.embeddings)
    return count, {"profit": solution.profit, "cost": -solution.cost, "net": solution.profit - solution.cost}[
        solution.objective
    ]


def wanted(tree, objective):
    return (
        len(tree["requests"]) if objective == "cost" else naive.required_of(tree, [r["id"] for r in tree["requests"]])
    )


@pytest.mark.parametrize("method", ["search", "milp"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@seeded(90)
@given(TREES)
def test_tiny_instances_end_optimal_or_provenly_infeasible(method, objective, tree):
    count, value, saved = best_of(tree, objective)
    solution = vnembed.solve(vnembed.Instance.from_dict(tree), method, threads=1, objective=objective)
    assert solution.status == ("optimal" if count == wanted(tree, objective) else "infeasible")
    assert achieved(tree, solution)[0] == count
    if solution.status == "optimal":
        assert achieved(tree, solution)[1] == pytest.approx(value, abs=1e-6)
        assert solution.cost == pytest.approx(-saved) or objective == "net"
        assert solution.bound == pytest.approx(-value if objective == "cost" else value, rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_without_the_milp_bounds_hold_and_the_search_finds_the_optimum(objective, monkeypatch):
    monkeypatch.setattr(milp, "_MOST_SMALL_COLUMNS", -1)
    missed = proven = 0
    for seed in range(110):
        tree = naive.planning_instance(seed)
        count, value, _ = best_of(tree, objective)
        solution = vnembed.solve(vnembed.Instance.from_dict(tree), objective=objective, iterations=40)
        assert solution.status != "infeasible" or count < wanted(tree, objective), seed
        if count == achieved(tree, solution)[0] and solution.bound is not None:
            assert solution.bound * (-1 if objective == "cost" else 1) >= value - 1e-6, seed
        missed += achieved(tree, solution) != (count, pytest.approx(value, abs=1e-6))
        proven += solution.status in ("optimal", "infeasible")
    assert missed <= 2 and proven > 55


@pytest.mark.parametrize("within_capacity", [True, False])
@seeded(120)
@given(TREES)
def test_map_is_exact(within_capacity, tree):
    instance = vnembed.Instance.from_dict(tree)
    least = naive.least_cost(tree["substrate"], tree["requests"][0], within_capacity)
    found = vnembed.min_cost_mapping(
        instance.substrate, instance.requests[0], within_capacity=within_capacity, time_limit=None
    )
    assert (found and (found.cost + found.fixed_cost, found.optimal)) == (
        None if least is None else (pytest.approx(least), True)
    )


@seeded(150)
@given(TREES)
def test_online_admission_takes_what_fits_an_empty_substrate_and_claims_no_more_than_is_true(tree):
    solution = vnembed.simulate(vnembed.Instance.from_dict(tree))
    possible = [naive.least_cost(tree["substrate"], request, True) is not None for request in tree["requests"]]
    assert ("r0" in solution.embeddings) == possible[0]
    for request, fits in zip(tree["requests"], possible, strict=True):
        why = solution.rejected.get(request["id"])
        assert not (fits and why and why.reason in ("no_host", "no_path", "cannot_fit"))


def network(*links, **hosts):
    names = sorted({name for link in links for name in link[:2]})
    nodes = [{"id": name, "capacity": 10} | hosts.get(name, {}) for name in names]
    return {
        "nodes": nodes,
        "edges": [{"source": u, "target": v, "capacity": 10, "latency": 1} | more for u, v, more in links],
    }


def pinned(first, last, **edge):
    nodes = [{"id": "in", "allowed": [first]}, {"id": "out", "allowed": [last]}]
    return {"id": "r", "profit": 5, "nodes": nodes, "edges": [{"source": "in", "target": "out", "demand": 1} | edge]}


def test_the_first_pass_finds_a_disjoint_pair_that_the_cheapest_path_would_block(monkeypatch):
    monkeypatch.setattr(milp, "_MOST_SMALL_COLUMNS", -1)
    dear = {"cost": 5}
    trap = network(("s", "a", {}), ("a", "b", {}), ("b", "t", {}), ("s", "b", dear), ("a", "t", dear))
    instance = vnembed.Instance.from_dict({"substrate": trap, "requests": [pinned("s", "t", protected=True)]})
    (path,) = vnembed.solve(instance, iterations=0).embeddings["r"].paths
    assert {path.nodes, path.backup.nodes} == {("s", "a", "t"), ("s", "b", "t")}


LINE = network(("a", "b", {}), ("b", "c", {}), a={"labels": {"rack": "x"}}, c={"labels": {"rack": "y"}})
THREE = [{"id": name} for name in "uvw"]


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (pinned("a", "c", protected=True), "it is protected, but no two paths that share no link"),
        (pinned("a", "c") | {"chains": [{"nodes": ["in", "out", "in"], "max_latency": 3}]}, "takes at least 4"),
        (
            {"id": "r", "nodes": [{"id": "u", "delay": 2}], "chains": [{"nodes": ["u"], "max_latency": 1}]},
            "alone take 2",
        ),
        (
            {"id": "r", "nodes": THREE, "apart": [{"nodes": [*"uvw"], "by": "rack"}]},
            "a rack of their own, but they can use only 2",
        ),
        (pinned("a", "c") | {"together": [{"nodes": ["in", "out"], "by": "rack"}]}, "no rack suits them all"),
    ],
)
def test_a_required_request_that_cannot_fit_says_what_it_lacks(request_, words):
    instance = vnembed.Instance.from_dict({"substrate": LINE, "requests": [request_ | {"required": True}]})
    solution = vnembed.solve(instance)
    assert solution.status == "infeasible" and words in solution.rejected["r"].detail
    assert words in vnembed.simulate(instance).rejected["r"].detail


@pytest.mark.parametrize("key", ["required", "chains", "protected", "together", "by", "forwarding"])
def test_the_papers_methods_refuse_by_name_what_they_cannot_honour(key):
    request = pinned("a", "c", protected=key == "protected") | {
        "required": {"required": True},
        "chains": {"chains": [{"nodes": ["in"], "max_latency": 1}]},
        "together": {"together": [["in"]]},
        "by": {"apart": [{"nodes": ["in"], "by": "rack"}]},
    }.get(key, {})
    substrate = network(
        ("a", "c", {}),
        a={"labels": {"rack": "x"}, "forwarding": 1} if key == "forwarding" else {"labels": {"rack": "x"}},
    )
    instance = vnembed.Instance.from_dict({"substrate": substrate, "requests": [request]})
    calls = [lambda m=m: vnembed.solve(instance, m) for m in ("rounding", "approximation", "wine")]
    for call in (*calls, lambda: vnembed.relax(instance), lambda: vnembed.simulate(instance, method="vine")):
        with pytest.raises(vnembed.InputError, match=f"cannot honour `{key}`"):
            call()


@pytest.mark.parametrize("method", ["rounding", "approximation", "wine"])
def test_the_papers_methods_count_fixed_costs_and_name_links(method):
    substrate = network(("a", "c", {"id": "only", "fixed_cost": 7}), a={"fixed_cost": 2})
    solution = vnembed.solve(
        vnembed.Instance.from_dict({"substrate": substrate, "requests": [pinned("a", "c")]}), method
    )
    assert (solution.cost, solution.fixed_cost, solution.embeddings["r"].paths[0].edge_ids) == (10, 9, ("only",))


def test_a_fixed_cost_that_only_many_requests_can_pay_is_paid(monkeypatch):
    monkeypatch.setattr(milp, "_MOST_SMALL_COLUMNS", -1)
    hosts = [{"id": n, "capacity": 10, "cost": 0, "fixed_cost": cost} for n, cost in enumerate([15, 15, 15, 50])]
    requests = [{"id": n, "profit": 2, "nodes": [{"id": "vm", "demand": 1}]} for n in range(25)]
    solution = vnembed.solve(
        vnembed.Instance.from_dict({"substrate": {"nodes": hosts}, "requests": requests}),
        objective="net",
        iterations=500,
    )
    assert (solution.profit, solution.fixed_cost) == (40, 30) and 10 <= solution.bound < 12.6


def test_kept_requests_have_paid_for_their_hosts_and_so_has_the_past_of_a_trace():
    hosts = [
        {"id": "dear", "capacity": 9, "cost": 0, "fixed_cost": 50},
        {"id": "cheap", "capacity": 9, "cost": 0, "fixed_cost": 5},
    ]
    old = {"id": "old", "lifetime": 1, "nodes": [{"id": "vm", "demand": 1, "allowed": ["dear"]}]}
    new = {"id": "new", "arrival": 2, "nodes": [{"id": "vm", "demand": 1}]}
    first, both = (
        vnembed.Instance.from_dict({"substrate": {"nodes": hosts}, "requests": own}) for own in ([old], [old, new])
    )
    kept = vnembed.solve(both, objective="cost", keep=vnembed.solve(first))
    assert (kept.cost, kept.status) == (50, "optimal") and math.isclose(kept.bound, 50)
    assert vnembed.simulate(both).cost == 50


def test_a_host_that_forwards_without_capacity_carries_nothing():
    hosts = [{"id": "a", "capacity": 4}, {"id": "b", "capacity": 4}, {"id": "s", "forwarding": 1}]
    links = [{"source": end, "target": "s", "capacity": 9} for end in "ab"]
    nodes = [{"id": "x", "demand": 3}, {"id": "y", "demand": 3, "allowed": ["b"]}]
    request = {
        "id": "r",
        "distinct_hosts": True,
        "nodes": nodes,
        "edges": [{"source": "x", "target": "y", "demand": 1}],
    }
    instance = vnembed.Instance.from_dict({"substrate": {"nodes": hosts, "edges": links}, "requests": [request]})
    solution = vnembed.solve(instance, iterations=10)
    assert (solution.status, solution.embeddings) == ("optimal", {})
