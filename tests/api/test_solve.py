import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import naive
import pytest

import vnembed
from vnembed.api import outcome
from vnembed.arrays.codes import Codes

SUBSTRATE = {
    "nodes": [
        {"id": "ams", "capacity": {"cpu": 10, "ram": 1}, "tags": ["gpu"]},
        {"id": "fra", "capacity": {"cpu": 4, "ram": 8}, "cost": 2},
        {"id": "island", "capacity": 1},
    ],
    "edges": [{"source": "ams", "target": "fra", "capacity": 10, "latency": 3}],
}


def instance_of(*requests):
    return vnembed.Instance.from_dict({"substrate": SUBSTRATE, "requests": list(requests)})


def single(name, profit=1, **node):
    return {"id": name, "profit": profit, "nodes": [{"id": "vm", **node}]}


def pair(name, far="fra", count=1, **edge):
    nodes = [{"id": "a", "allowed": ["ams"]}, {"id": "b", "allowed": [far]}]
    return {"id": name, "nodes": nodes, "edges": [{"source": "a", "target": "b", "demand": 6, **edge}] * count}


@pytest.fixture(scope="module")
def hard():
    return vnembed.generate(requests=40, treewidth=2, nrf=1.0, erf=0.5, seed=1)


@pytest.mark.parametrize(
    ("rejected", "reason", "words"),
    [
        (single("r", requires=["fpga"]), "no_host", "node vm: none has the tag fpga"),
        (single("r", requires=["gpu"], forbidden=["ams"]), "no_host", "has the tags gpu"),
        (single("r", demand=11), "no_host", "it needs 11 cpu, and the hosts that it may use have at most 10"),
        (single("r", demand={"disk": 1}), "no_host", "1 disk, which none has."),
        (single("r", demand={"CPU": 1}), "no_host", "did you mean 'cpu'?"),
        (single("r", requires=["GPU"]), "no_host", "did you mean 'gpu'?"),
        (single("r", demand={"cpu": 5, "ram": 5}), "no_host", "cpu and ram at once"),
        (pair("r", demand=11), "no_path", "edge a->b: none has the bandwidth 11"),
        (pair("r", max_latency=2), "no_path", "limit is 2, and the fastest that is wide enough takes 3"),
        (pair("r", far="island"), "no_path", "no links that it may use join"),
        (pair("r", forbidden=[["fra", "ams"]]), "no_path", "no links that it may use join"),
        (pair("r", count=2), "cannot_fit", "node a do not fit the links of any host: at best they need 12, where"),
        (
            {"id": "r", "nodes": [{"id": n, "demand": {"ram": 5}} for n in "ab"]},
            "cannot_fit",
            "even on its own",
        ),
        (single("r", demand=5), "no_room", "cpu on ams (5 wanted, 2 free)"),
        (single("r", profit=0), "no_profit", "earns nothing"),
    ],
)
def test_each_rejection_has_its_reason(rejected, reason, words):
    solution = vnembed.solve(instance_of(single("winner", profit=100, demand=8), rejected))
    assert list(solution.embeddings) == ["winner"]
    assert solution.rejected["r"].reason == reason
    assert words in solution.rejected["r"].detail


def test_a_reason_that_claims_impossibility_is_true():
    claims = 0
    for seed in range(150):
        tree = naive.tiny_instance(seed, latency=True, apart=seed % 2)
        rejected = vnembed.solve(vnembed.Instance.from_dict(tree), iterations=10).rejected
        for request in tree["requests"]:
            if request["id"] in rejected and rejected[request["id"]].reason in ("no_host", "no_path", "cannot_fit"):
                assert naive.least_cost(tree["substrate"], request, within_capacity=True) is None, seed
                claims += 1
    assert claims > 50


@pytest.mark.parametrize("method", ["search", "rounding", "wine", "milp"])
def test_kept_embeddings_stay_and_the_rest_goes_around_them(method):
    old = single("old", demand=3)
    deployed = vnembed.solve(instance_of(old))
    assert deployed.embeddings["old"].hosts == {"vm": "ams"}
    grown = instance_of(old, single("large", profit=50, demand=9), single("small", profit=2, demand=7))
    solution = vnembed.solve(grown, method, keep=deployed)
    assert solution.embeddings["old"] == deployed.embeddings["old"]
    assert (solution.profit, solution.bound) == (3, 3)
    assert "With the kept requests in place" in solution.rejected["large"].detail
    assert vnembed.solve(grown).profit == 51


def test_start_is_never_lost(hard):
    first = vnembed.solve(hard, iterations=500)
    assert vnembed.solve(hard, start=first, time_limit=0).profit == first.profit
    assert vnembed.solve(hard, start=first, iterations=20, seed=1).profit >= first.profit


@pytest.mark.parametrize(
    ("today", "words"),
    [
        ([single("other")], "keep: embeds the request 'old', which is not in the instance"),
        ([single("old", demand=3, allowed=["fra"])], "keep: does not suit this instance: request old: node vm may not"),
    ],
)
def test_a_solution_of_another_instance_is_refused(today, words):
    with pytest.raises(vnembed.InputError, match=words):
        vnembed.solve(instance_of(*today), keep=vnembed.solve(instance_of(single("old", demand=3))))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "serach"}, "did you mean 'search'"),
        ({"time_limit": -1}, "time_limit: must not be negative"),
        ({"time_limit": float("nan")}, "time_limit: expected a finite number"),
        ({"threads": 0}, "threads: must be at least 1"),
        ({"seed": 1.5}, "seed: expected a whole number"),
        ({"epsilon": -1}, "epsilon"),
        ({"memory_limit": 0}, "memory_limit: must be above 0"),
        ({"method": "wine", "objective": "cost"}, "objective: is not an option of the method wine"),
        ({"order": "S"}, "order: is not an option of the method search, only of rounding"),
        ({"keep": "solution.json"}, "keep: expected a vnembed.Solution"),
    ],
)
def test_bad_arguments_are_refused_by_name(options, words):
    with pytest.raises(vnembed.InputError, match=words):
        vnembed.solve(instance_of(), **options)


@pytest.mark.parametrize("method", ["search", "rounding", "approximation", "wine", "milp"])
@pytest.mark.parametrize("nodes", [[], SUBSTRATE["nodes"]])
def test_empty_things_are_solved(method, nodes):
    for requests in ([], [{"id": "nothing", "profit": 2, "nodes": []}]):
        solution = vnembed.solve(
            vnembed.Instance.from_dict({"substrate": {"nodes": nodes}, "requests": requests}), method
        )
        assert (solution.status, solution.profit) == ("optimal", 2 * len(requests))


def test_progress_comes_on_the_calling_thread_and_ctrl_c_returns_the_best_so_far(hard):
    seen = []

    def interrupt_once_there_is_profit(now):
        seen.append((threading.current_thread(), now))
        if now.profit > 0:
            raise KeyboardInterrupt

    solution = vnembed.solve(hard, time_limit=None, on_progress=interrupt_once_there_is_profit)
    assert solution.status == "interrupted"
    assert solution.profit >= seen[-1][1].profit * (1 - 1e-9) and solution.history[-1].profit == solution.profit
    assert {thread for thread, _ in seen} == {threading.current_thread()}


def test_a_run_that_uses_up_its_time_says_so(hard):
    assert vnembed.solve(hard, time_limit=0.3).status == "time_limit"


def test_two_threads_may_solve_at_once(hard):
    alone = vnembed.solve(hard, iterations=200)
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda _: vnembed.solve(hard, iterations=200), range(2)))
    assert [solution.embeddings for solution in together] == [alone.embeddings] * 2


def test_an_invalid_solution_is_never_returned(monkeypatch):
    real = outcome.embeddings_of
    monkeypatch.setattr(outcome, "embeddings_of", lambda *given: real(*given[:-1], Codes.of({0: given[-1][0] + 1})))
    with pytest.raises(RuntimeError, match="invalid solution"):
        vnembed.solve(instance_of(single("r", demand=8)))


def test_a_mapping_that_overloads_by_itself_has_not_lost_to_others():
    twins = {"id": "r", "profit": 1, "nodes": [{"id": name, "demand": {"cpu": 4, "ram": 1}} for name in "ab"]}
    instance = instance_of(single("winner", profit=100, demand=8), twins)
    assert vnembed.solve(instance).rejected["r"].detail == "It lacks cpu on ams (4 wanted, 2 free)."
    solution = vnembed.solve(instance, "rounding")
    assert solution.rejected["r"].reason == "no_room" and "would not fit even alone" in solution.rejected["r"].detail


def test_a_path_in_place_of_an_object_points_to_its_reader():
    with pytest.raises(vnembed.InputError, match=r"see vnembed\.read\)"):
        vnembed.solve("sites.yaml")
    with pytest.raises(vnembed.InputError, match=r"keep: .*see vnembed\.read_solution"):
        vnembed.solve(instance_of(), keep="plan.json")


def test_without_time_for_reasons_they_are_plain_but_true(monkeypatch):
    monkeypatch.setattr(outcome, "_LEAST_SECONDS_FOR_REASONS", -100)
    solution = vnembed.solve(instance_of(pair("wide", demand=11), single("large", demand=11)))
    assert [why.reason for why in solution.rejected.values()] == ["cannot_fit"] * 2


def test_a_must_have_profit_leaves_the_others_worth_the_search(hard):
    tree = hard.to_dict()
    usual = vnembed.solve(hard, iterations=1000)
    chosen = next(request for request in tree["requests"] if request["id"] in usual.embeddings)
    others, chosen["profit"] = usual.profit - chosen["profit"], 1e8
    instance = vnembed.Instance.from_dict(tree)
    assert vnembed.solve(instance, iterations=1000).profit - 1e8 > 0.9 * others
    relaxed = vnembed.relax(instance)
    assert relaxed.value - 1e8 > others and relaxed.prices


def test_a_gap_ends_a_run_that_has_no_limit(hard):
    solution = vnembed.solve(hard, time_limit=None, gap=0.4)
    assert 0.001 < solution.gap <= 0.4 and solution.status == "finished"


@pytest.mark.parametrize("threads", [1, 3])
def test_the_callers_own_highs_models_keep_their_threads(threads, hard):
    def own_model():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run()

    def session():
        (
            vnembed.relax(hard),
            vnembed.solve(hard, iterations=1),
            vnembed.min_cost_mapping(hard.substrate, hard.requests[0]),
        )
        first = own_model()
        vnembed.relax(hard)
        return first, own_model()

    with ThreadPoolExecutor(1) as pool:  # HiGHS has a pool for each thread that calls it.
        assert pool.submit(session).result() == (highspy.HighsStatus.kOk,) * 2
