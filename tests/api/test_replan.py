import copy
import math
import random
from dataclasses import replace

import naive
import pytest

import vnembed
from vnembed.flow import milp
from vnembed.model.outages import outage_of


def instance_of(tree):
    return vnembed.Instance.from_dict(tree)


def edited(tree, rng):
    """The same instance some time later: things have come, gone and changed size, and every list is in a new order."""
    tree = copy.deepcopy(tree)
    substrate, requests = tree["substrate"], tree["requests"]
    hosts, links, request = substrate["nodes"], substrate["edges"], rng.choice(requests)
    for edit in rng.sample(range(8), 2):
        host = rng.choice(hosts)
        if edit == 0 and not any(edge.get("forbidden") for own in requests for edge in own["edges"]):
            links.pop(rng.randrange(len(links)))
        elif edit == 1:
            host["capacity"] = {resource: amount / 2 for resource, amount in host["capacity"].items()}
        elif edit == 2 and links:
            rng.choice(links)["capacity"] /= 3
        elif edit == 3:
            hosts.append(host | {"id": "new"})
            links += [link | {"source": "new", "target": host["id"], "id": "to new"} for link in links[:1]]
        elif edit == 4:
            requests.append(copy.deepcopy(request) | {"id": "later", "profit": 11})
        elif edit == 5:
            request["nodes"].append(request["nodes"][0] | {"id": "more"})
        elif edit == 6 and not request.get("chains"):
            request["edges"] = request["edges"][1:]
        elif edit == 7:
            rng.choice(request["nodes"])["allowed"] = [host["id"]]
    for parts in hosts, links, requests, request["nodes"], request["edges"]:
        rng.shuffle(parts)
    return tree


def order_of(tree, previous, move_cost):
    """A plan's figures in the order in which a repair wants them."""

    def figures(names, moved):
        kept = naive.profit_of(tree, set(names) & set(previous.embeddings))
        # One that earns nothing is not dropped without need.
        idle = sum(r["id"] in names and r["id"] in previous.embeddings and not r["profit"] for r in tree["requests"])
        added = naive.profit_of(tree, names) - kept
        rest = (-moved, added) if move_cost is None else (added - move_cost * moved,)
        return naive.required_of(tree, names), kept, idle, *rest

    return figures


def cases(count):
    for seed in range(count):
        tree = naive.planning_instance(seed, naive.NEW_KEYS if seed % 2 else ["ids"] * (seed % 4 == 0))
        previous = vnembed.solve(instance_of(tree), iterations=5)
        if previous.embeddings:
            yield seed, edited(tree, random.Random(seed)), previous


@pytest.mark.parametrize("exact", [True, False])
def test_tiny_repairs_are_best_in_the_promised_order(exact, monkeypatch):
    if not exact:
        monkeypatch.setattr(milp, "_MOST_TINY_COLUMNS", -1)
        monkeypatch.setattr(milp, "_MOST_SMALL_COLUMNS", -1)
        monkeypatch.setattr(milp, "_MOST_SAT_COLUMNS", -1)
    moves = proven = 0
    for seed, tree, previous in cases(260 if exact else 160):
        move_cost = [None, None, 3][seed % 3]
        figures, before = order_of(tree, previous, move_cost), {k: e.hosts for k, e in previous.embeddings.items()}
        plans = naive.feasible_plans(tree, before)
        best = max(figures(names, moved) for names, _, moved in plans)
        new = vnembed.replan(instance_of(tree), previous, move_cost, None if exact else 0.1, threads=1)
        moved = len(vnembed.diff(previous, new).moved)
        assert new.stats["moved_nodes"] == moved, seed
        assert new.bound >= max(naive.profit_of(tree, names) for names, _, _ in plans) * (1 - 1e-9), seed
        assert new.status in ("optimal", "infeasible") or not exact, seed
        if new.status == "optimal":
            assert figures(new.embeddings, moved) == best and new.stats["kept_profit_bound"] >= best[1], seed
        moves, proven = moves + moved, proven + (new.status == "optimal")
    assert moves > 5 and proven > 20


@pytest.mark.parametrize("exact", [True, False])
def test_tiny_repairs_of_a_plan_for_the_net_admit_only_for_the_most_net(exact, monkeypatch):
    for name in () if exact else ("_MOST_TINY_COLUMNS", "_MOST_SMALL_COLUMNS", "_MOST_SAT_COLUMNS"):
        monkeypatch.setattr(milp, name, -1)
    differing = proven = 0
    for seed, tree, previous in cases(90 if exact else 20):
        move_cost, instance = [None, None, 3][seed % 3], instance_of(tree)
        order, before = order_of(tree, previous, move_cost), {k: e.hosts for k, e in previous.embeddings.items()}

        def figures(names, cost, moved, order=order):
            *first, last = order(names, moved)
            return *first, last - cost

        plans = naive.feasible_plans(tree, before)
        new = vnembed.replan(
            instance, replace(previous, objective="net"), move_cost, None if exact else 0.03, threads=1
        )
        assert new.objective == "net" and not vnembed.verify(instance, new), seed
        assert new.bound >= max(naive.profit_of(tree, names) - cost for names, cost, _ in plans) - 1e-9, seed
        assert new.status in ("optimal", "infeasible") or not exact, seed
        if new.status == "optimal":
            found = figures(new.embeddings, new.cost, new.stats["moved_nodes"])
            assert found == pytest.approx(max(figures(*plan) for plan in plans)), seed
            differing += order(new.embeddings, new.stats["moved_nodes"]) < max(order(n, m) for n, _, m in plans)
            proven += 1
    assert (differing > 2 and proven > 20) or not exact


def test_a_repair_of_a_plan_for_the_cost_wants_every_request_but_keeps_what_ran():
    def sized(**demands):
        requests = [{"id": name, "profit": 0, "nodes": [{"id": "v", "demand": d}]} for name, d in demands.items()]
        return instance_of({"substrate": {"nodes": [{"id": "ams", "capacity": 6}]}, "requests": requests})

    plan = vnembed.solve(sized(old=4), objective="cost")
    new = vnembed.replan(sized(old=4, small=2), plan)
    assert (new.objective, new.status, new.cost, new.bound) == ("cost", "optimal", 6, pytest.approx(6))
    assert not vnembed.verify(sized(old=4, small=2), new)
    new = vnembed.replan(sized(a=3, b=3, old=4), plan)
    assert (new.objective, list(new.embeddings), new.rejected["a"].reason) == ("profit", ["old"], "no_room")


@pytest.fixture(scope="module")
def running():
    instance = vnembed.generate(requests=12, nrf=0.4, erf=4, seed=3, profit="demand")
    plan = vnembed.solve(instance, iterations=200)
    instance = vnembed.Instance(instance.substrate, tuple(r for r in instance.requests if r.id in plan.embeddings))
    return instance, vnembed.solve(instance, keep=plan)


def shuffled(instance):
    tree = instance.to_dict()
    for parts in (
        *(tree["substrate"][key] for key in ("nodes", "edges")),
        tree["requests"],
        tree["requests"][0]["edges"],
    ):
        random.Random(0).shuffle(parts)
    return tree


def test_a_new_order_changes_nothing_and_keep_and_start_accept_it(running):
    (instance, plan), today = running, instance_of(shuffled(running[0]))
    assert vnembed.verify(today, plan) and len(plan.embeddings) == len(instance.requests)
    for new in vnembed.replan(today, plan), vnembed.solve(today, keep=plan):
        assert vnembed.diff(plan, new).to_dict() == {"added": [], "dropped": [], "moved": [], "rerouted": []}
    assert vnembed.solve(today, start=plan, iterations=0).cost <= plan.cost * (1 + 1e-9)


def crossing(plan, *ends):
    return [
        p
        for e in plan.embeddings.values()
        for p in e.paths
        if {*ends} in [{*hop} for hop in zip(p.nodes, p.nodes[1:], strict=False)]
    ]


def test_a_lost_link_reroutes_only_what_crossed_it(running):
    instance, plan = running
    link = max(instance.substrate.edges, key=lambda link: len(crossing(plan, link.source, link.target)))
    ends, tree = (link.source, link.target), shuffled(instance)
    tree["substrate"]["edges"] = [e for e in tree["substrate"]["edges"] if {e["source"], e["target"]} != {*ends}]
    with pytest.raises(vnembed.InputError, match=r"that is gone.*vnembed replan"):
        vnembed.solve(instance_of(tree), keep=plan)
    for today, down in (instance_of(tree), []), (instance, [ends]), (instance, [",".join(ends[::-1])]):
        new = vnembed.replan(today, plan, time_limit=None, without=down)
        changes = vnembed.diff(plan, new)
        assert not (vnembed.verify(today, new) or crossing(new, *ends) or changes.moved or changes.dropped)
        assert len(changes.rerouted) == len(crossing(plan, *ends)) > 0


PAIR = {
    "substrate": {
        "nodes": [{"id": name, "capacity": 4} for name in ("ams", "fra")],
        "edges": [{"id": name, "source": "ams", "target": "fra", "capacity": 5} for name in ("east", "west")],
    },
    "requests": [
        {
            "id": "r",
            "nodes": [{"id": "a", "allowed": ["ams"]}, {"id": "b", "allowed": ["fra"]}],
            "edges": [{"source": "a", "target": "b", "demand": 2}],
        }
    ],
}


def test_parallel_links_are_told_apart_by_id_and_a_drop_says_why():
    instance = instance_of(PAIR)
    plan = vnembed.solve(instance)
    (used,) = plan.embeddings["r"].paths[0].edge_ids
    (change,) = vnembed.diff(plan, vnembed.replan(instance, plan, without=[used])).rerouted
    assert {*change.old.edge_ids, *change.new.edge_ids} == {"east", "west"}
    assert vnembed.replan(instance, plan, without=["ams,fra"]).rejected["r"].reason == "no_path"
    assert vnembed.replan(instance, plan, without=["fra"]).rejected["r"].reason == "no_host"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"without": ["amz"]}, "without: 'amz' is no host or link; did you mean 'ams'"),
        ({"without": [("ams", "ams")]}, "no link joins"),
        ({"without": ["rack=a"]}, "no host has the label 'rack'"),
        ({"move_cost": -1}, "move_cost"),
        ({"move_cost": math.nan}, "move_cost"),
        ({"previous": "plan.json"}, "previous: "),
    ],
)
def test_bad_arguments_are_named(options, words):
    instance = instance_of(PAIR)
    with pytest.raises(vnembed.InputError, match=words):
        vnembed.replan(instance, **{"previous": vnembed.solve(instance)} | options)


def test_a_solution_of_another_instance_is_refused(running):
    with pytest.raises(vnembed.InputError, match="previous: is a solution of another instance"):
        vnembed.replan(instance_of(PAIR), running[1])
    with pytest.raises(vnembed.InputError, match="is a solution of another instance"):
        vnembed.replan(vnembed.generate("fat-tree:4", requests=12, seed=4, profit="demand"), running[1])


def test_plans_of_unrelated_instances_have_no_difference(running):
    namesakes = vnembed.generate(requests=12, nrf=0.1, erf=40, seed=4, profit="demand")
    for other, cause in (instance_of(PAIR), "none of its requests"), (namesakes, "its requests have only"):
        with pytest.raises(vnembed.InputError, match=f"previous: is a solution of another instance: {cause}"):
            vnembed.diff(vnembed.solve(other, iterations=0), running[1])


def test_an_id_comes_before_a_label():
    hosts = [{"id": name, "labels": {"rack": "a"}} for name in ("one", "two")]
    substrate = instance_of({"substrate": {"nodes": hosts}}).substrate
    assert outage_of(substrate, ["rack=a"]).hosts == {0, 1}
    substrate = instance_of({"substrate": {"nodes": [*hosts, {"id": "rack=a"}]}}).substrate
    assert outage_of(substrate, ["rack=a"]).hosts == {2}
