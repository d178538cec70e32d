"""A user's function in `simulate`, `solve` and their commands."""

import copy
import json
import signal
import subprocess
import sys
from pathlib import Path

import naive
import networkx as nx
import pytest
from typer.testing import CliRunner

import vnembed
from vnembed import InputError
from vnembed.cli.main import build

EXAMPLES = Path(__file__).parents[2] / "examples" / "methods"
WEB = {
    "lifetime": 2,
    "distinct_hosts": True,
    "nodes": [{"id": "lb", "demand": 2}, {"id": "app", "demand": 6, "forbidden": ["c"]}],
    "edges": [{"source": "lb", "target": "app", "demand": 6}],
}
TREE = {
    "substrate": {
        "nodes": [{"id": name, "capacity": 8} for name in "abc"],
        "edges": [{"source": u, "target": v, "capacity": 10} for u, v in ("ab", "bc")],
    },
    "requests": [{"id": f"r{time}", "arrival": time, **WEB} for time in range(3)],
}
TRACE = vnembed.Instance.from_dict(TREE)
HOSTS = {"lb": "a", "app": "b"}


def first_only(answer):
    return lambda request, room: answer if request.id == "r0" else None


@pytest.mark.parametrize(
    "answer",
    [
        HOSTS,
        {"hosts": HOSTS},
        {"hosts": HOSTS, "paths": [["a", "b"]]},
        {"hosts": HOSTS, "paths": [{"nodes": ["a", "b"], "edges": [0]}], "cost": 1},
        vnembed.Embedding.from_dict(
            {
                "cost": 0,
                "hosts": HOSTS,
                "paths": [{"source": "lb", "target": "app", "nodes": ["a", "b"], "edges": [0]}],
            }
        ),
    ],
)
def test_each_form_of_answer_gives_the_same_embedding(answer):
    offline = vnembed.solve(TRACE, lambda instance: {"r0": answer, "r1": None}, threads=1)
    for solution in vnembed.simulate(TRACE, method=first_only(answer)), offline:
        assert (solution.embeddings["r0"].hosts, solution.cost) == (HOSTS, 14)
        assert [rejection.reason for rejection in solution.rejected.values()] == ["declined"] * 2


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (False, "expected an embedding, a dict of hosts by node, or None, not False"),
        ({"lb": "a"}, "node app has no host"),
        ({"lb": "a", "app": "z"}, "unknown host z"),
        ({"lb": "a", "app": None}, "hosts.app: expected text"),
        ({"lb": "a", "app": "c"}, "node app may not run on c"),
        ({"lb": "a", "app": "a"}, "must not share the host a"),
        ({"hosts": HOSTS, "paths": []}, "has 0 paths for 1 edges"),
        ({"hosts": HOSTS, "paths": ["ab"]}, r"paths\[0\]: expected a list of hosts"),
        ({"hosts": HOSTS, "paths": [["a", "c", "b"]]}, "no link leads from a to c"),
        ({"hosts": HOSTS, "paths": [["b", "a"]]}, "does not lead from a to b"),
    ],
)
def test_an_invalid_answer_names_the_request_and_the_rule(answer, message):
    with pytest.raises(InputError, match=f"invalid answer for request r0: .*{message}"):
        vnembed.simulate(TRACE, method=first_only(answer))
    with pytest.raises(InputError, match=f"invalid answer for request r0: .*{message}"):
        vnembed.solve(TRACE, lambda instance: {"r0": answer})


def test_answers_must_fit_beside_each_other():
    with pytest.raises(InputError, match="request r1: cpu on b is over capacity: 6 of 2 free"):
        vnembed.simulate(TRACE, method=lambda request, room: HOSTS)
    with pytest.raises(InputError, match="request r1: cpu on b is over capacity: 12 of 8 free"):
        vnembed.solve(TRACE, lambda instance: {"r0": HOSTS, "r1": HOSTS})
    with pytest.raises(InputError, match="'r7' is not a request"):
        vnembed.solve(TRACE, lambda instance: {"r7": HOSTS})


def test_own_paths_take_their_room_before_ours():
    far = {"lb": "c", "app": "a"}
    whole = {"hosts": {"lb": "c", "app": "b"}, "paths": [["c", "b"]]}
    solution = vnembed.solve(TRACE, lambda instance: {"r0": far, "r1": whole}, threads=1)
    assert (list(solution.embeddings), solution.rejected["r0"].reason) == (["r1"], "not_routed")


def test_the_room_follows_arrivals_and_departures():
    seen = []

    def watch(request, room):
        assert room.graph.nodes["b"]["free"] == room.hosts["b"] and room.graph.edges["b", "a"]["free"] == 10
        seen.append((room.hosts["b"]["cpu"], room.graph.edges["a", "b"]["free"], room.candidates(request.nodes[1])))
        return HOSTS if request.id == "r0" else None

    vnembed.simulate(TRACE, method=watch)
    assert seen == [(8, 10, ["a", "b"]), (2, 4, ["a"]), (8, 10, ["a", "b"])]


@pytest.mark.parametrize("parallel", [False, True])
def test_nothing_that_a_method_gets_can_be_changed_but_copies_can(parallel):
    tree = copy.deepcopy(TREE)
    tree["substrate"]["edges"] += tree["substrate"]["edges"][:1] * parallel
    edge = ("a", "b", 2) if parallel else ("a", "b")

    def meddle(request, room):
        graph = room.graph
        tables = room.hosts, room.hosts["a"], graph.nodes["a"], graph.nodes["a"]["capacity"], graph.edges[edge]
        for table in (*tables, graph.in_edges[edge], request.nodes[0].demand):
            with pytest.raises(TypeError, match="read-only"):
                table["free"] = 99
        with pytest.raises(nx.NetworkXError, match="Frozen"):
            graph.remove_node("a")
        for own in graph.copy(), copy.deepcopy(graph), graph.to_undirected():
            own.edges[edge]["free"] = 99
        assert graph.edges[edge]["free"] == 10 and nx.shortest_path(graph, "a", "c", "cost") == ["a", "b", "c"]

    assert len(vnembed.simulate(vnembed.Instance.from_dict(tree), method=meddle).rejected) == 3


def test_an_offline_method_cannot_change_the_instance():
    def cheat(instance):
        instance.substrate.nodes[1].capacity["cpu"] = 99
        return {"r0": HOSTS, "r1": HOSTS}

    with pytest.raises(InputError, match="over capacity"):
        vnembed.solve(TRACE, cheat)
    assert TRACE.substrate.nodes[1].capacity == {"cpu": 8}


def test_a_class_keeps_state_for_one_run_and_gets_seed_and_options():
    class Every:
        def __init__(self, seed, step=1):
            self.count, self.step = seed, step

        def __call__(self, request, room):
            self.count += 1
            return HOSTS if self.count % self.step == 0 else None

    for _ in range(2):
        solution = vnembed.simulate(TRACE, 1, method=Every, options={"step": 3})
        assert (solution.method, list(solution.embeddings)) == ("Every", ["r1"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": lambda request: None}, r"cannot be called as <lambda>\(request, room\)"),
        ({"method": lambda request, room, depth: None}, "missing a required argument: 'depth'"),
        ({"method": lambda request, room, depth=1: None, "options": {"dept": 2}}, "did you mean 'depth'"),
        ({"method": lambda request, room, seed: None, "options": {"seed": 2}}, "set for the whole run"),
        ({"method": lambda request, room: None, "effort": 2}, "only of beam"),
        ({"method": dict}, "needs a method __call__"),
        ({"method": "mine.py:place"}, "import the function"),
        ({"options": {"depth": 2}}, "beam is built in"),
    ],
)
def test_a_method_that_cannot_be_called_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        vnembed.simulate(TRACE, **arguments)


@pytest.mark.parametrize("objective", ["profit", "net", "cost"])
def test_an_offline_result_stays_as_it_is_under_a_true_bound(objective):
    def half(instance, objective, time_limit, seed):
        assert (time_limit, seed) == (5, 3)
        return dict(list(vnembed.solve(instance, objective=objective, iterations=5).embeddings.items())[:1])

    for seed in range(6):
        tree = naive.tiny_instance(seed)
        instance = vnembed.Instance.from_dict(tree)
        solution = vnembed.solve(instance, half, 5, 3, 1, objective=objective)
        assert solution.embeddings == half(instance, objective, 5, 3) and vnembed.verify(instance, solution) == []
        if objective == "profit":
            best = naive.best_profit(tree)
            assert solution.bound >= best * (1 - 1e-9)
            assert solution.status != "optimal" or solution.profit >= 0.999 * best
        elif objective == "cost" and solution.rejected:
            assert solution.gap is None and solution.status != "optimal"


def run(folder, command, *words, tree=TREE):
    (folder / "in.json").write_text(json.dumps(tree))
    return CliRunner().invoke(build(), [command, str(folder / "in.json"), *map(str, words)], catch_exceptions=False)


@pytest.fixture(autouse=True)
def own_module_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_the_examples_run(tmp_path, monkeypatch):
    trace = vnembed.generate("waxman:20", requests=10, arrival_rate=0.1).to_dict()
    words = "--method", f"{EXAMPLES}/nearby.py:place", "--option", "pull=5", "--json"
    assert len(json.loads(run(tmp_path, "simulate", *words, tree=trace).stdout)["embeddings"]) > 3
    monkeypatch.chdir(EXAMPLES)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    solution = json.loads(run(tmp_path, "solve", "--method", "greedy:plan", "--json").stdout)
    assert (solution["method"], solution["profit"], solution["bound"]) == ("plan", 28, 28)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("def f(request, room):\n    open('/no/such')", ["line 2, in f", "FileNotFoundError", "on request r0"]),
        ("def f(request, room):\n    raise SystemExit(0)", ["line 2, in f", "SystemExit"]),
        ("import no_such_module", ["import no_such_module", "ModuleNotFoundError"]),
        ("def f(:", ["line 1", "SyntaxError"]),
    ],
)
def test_the_command_shows_the_users_traceback_only(tmp_path, code, expected):
    (tmp_path / "mine.py").write_text(code)
    result = run(tmp_path, "simulate", "--method", f"{tmp_path}/mine.py:f")
    assert result.exit_code == 2 and "own_method.py" not in result.stderr
    assert [text for text in expected if text not in result.stderr] == []


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["none.py:f"], "none.py: cannot be read"),
        (["mine.py"], "--method: expected FILE.py:FUNCTION"),
        ([f"{EXAMPLES}/nearby.py:plaec"], "did you mean 'place'"),
        (["no_such.module:f"], "no module 'no_such.module'"),
        ([f"{EXAMPLES}/nearby.py:place", "--option", "pull"], "--option: expected NAME=VALUE"),
        (["beam", "--option", "pull=1"], "--option: only a method of your own"),
    ],
)
def test_a_bad_name_is_an_input_error(tmp_path, words, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, "simulate", "--method", *words)


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_keeps_the_decisions_so_far(tmp_path, name):
    vnembed.write(TRACE, tmp_path / "in.json")
    (tmp_path / "mine.py").write_text(
        "import signal\n"
        "def f(request, room):\n"
        "    print('deciding')\n"
        f"    if request.id == 'r1': signal.raise_signal(signal.{name})\n"
        f"    return {{'hosts': {HOSTS}, 'paths': [['a', 'b']]}}\n"
    )
    # Under nohup the signal would be ignored.
    main = f"import signal, vnembed.cli.main as m; signal.signal(signal.{name}, signal.SIG_DFL); m.main()"
    command = [sys.executable, "-c", main, "simulate", "in.json", "--method", "mine.py:f", "--json"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    solution = json.loads(result.stdout)
    assert (result.returncode, solution["status"], list(solution["embeddings"])) == (130, "interrupted", ["r0"])
