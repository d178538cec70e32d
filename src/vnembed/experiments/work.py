"""What runs on a worker. A task arrives with all that it needs, and leaves as plain data."""

import functools
import importlib.metadata
import json
import tempfile
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np

from vnembed.api.loading import reference_of
from vnembed.api.own_method import OwnMethod, users_traceback
from vnembed.api.own_offline import missing_count, solution_by, with_bound
from vnembed.api.relax import relax
from vnembed.api.simulate import simulate
from vnembed.api.solve import DEFAULT_TIME_LIMIT, solve
from vnembed.clock import Clock
from vnembed.experiments.own_code import function_of, own_options
from vnembed.experiments.plan import Task
from vnembed.experiments.study import VERSION, Options, Study, label_of
from vnembed.formats.native import read
from vnembed.formats.text.notes import listening
from vnembed.model import arguments
from vnembed.model.errors import InputError, located
from vnembed.model.instance import Instance
from vnembed.model.solution import Objective, Solution
from vnembed.model.versions import refuse_new_keys
from vnembed.treewidth.decomposition import decompose
from vnembed.workloads.generator import generate
from vnembed.workloads.shapes import random_pairs

# These end after their samples. A clock would cut the paper's sample counts short.
_COUNTED = ("rounding", "wine", "approximation")
_LP_SECONDS = 600
_REHEARSAL_SECONDS = 0.5


def perform(task: Task, settings: Options, files: dict[str, bytes]) -> Options:
    warm_up(settings)
    clock, cpu, seed = Clock(), time.process_time(), task.draw_seed(settings["seed"])
    try:
        if task.kind == "graphs":
            rows = _graph_rows(task.parameters["nodes"], settings["graphs"], seed)
        else:
            rows = _method_rows(task, settings, files, seed)
    except Exception as error:
        return record_of(task, settings, error=described(error), traceback=traceback.format_exc())
    return record_of(task, settings, rows=rows, seconds=clock.elapsed, cpu_seconds=time.process_time() - cpu)


def files_for(task: Task, study: Study) -> dict[str, bytes]:
    """The task's instance or substrate, and the code of the user's methods."""
    references = (reference_of(options["method"]) for options in study.settings.get("methods", ()))
    wanted = [*task.parameters.values(), *(reference.home for reference in references if reference)]
    return {name: data for name, data in study.files.items() if name in wanted and task.kind == "instances"}


def record_of(task: Task, settings: Options, **outcome: object) -> Options:
    """The stored form of a finished or failed task."""
    head = {"version": VERSION, "vnembed": package_version(), **task._asdict()}
    return head | {"draw_seed": task.draw_seed(settings["seed"]), "finished": time.time(), "rows": []} | outcome


@functools.cache
def package_version() -> str:
    return importlib.metadata.version("vnembed")


def described(error: BaseException) -> str:
    return " ".join([f"{type(error).__name__}: {error}", *(f"({note})" for note in getattr(error, "__notes__", ()))])


def warm_up(settings: Options) -> None:
    """Run each built-in method on a small instance, once a process: kernels load untimed, and a bad option shows."""
    _rehearse(json.dumps(settings.get("methods", [])), settings.get("mode") == "online", "graphs" in settings)


@functools.cache
def _rehearse(methods_as_json: str, online: bool, graphs: bool) -> None:
    if graphs:
        decompose(nx.gnp_random_graph(22, 0.3, seed=0))
    if not (everyone := json.loads(methods_as_json)):
        return
    methods = [options for options in everyone if not reference_of(options["method"])]
    # GRC has its paths found as a user's method does.
    for options in methods * online + [{"method": "grc"}] * (len(methods) < len(everyone)):
        with located(f"methods: {label_of(options)}"):
            simulate(generate("waxman:10", requests=8, arrival_rate=1), **options)
    if online:
        return
    instance = generate(requests=16, treewidth=3, max_nodes=7, nrf=1, erf=2)
    relax(instance, threads=1)
    for options in methods:
        with located(f"methods: {label_of(options)}"):
            brief = options | {"time_limit": min(_REHEARSAL_SECONDS, arguments.seconds(options.get("time_limit")))}
            if "samples" in options or options.get("randomized") or options["method"] == "rounding":
                brief["samples"] = min(2, arguments.whole(options.get("samples", 2), "samples"))
            arguments.positive(brief.pop("memory_limit", 1), "memory_limit")
            solve(instance, threads=1, **brief)


def _instance(parameters: Options, files: dict[str, bytes], seed: int) -> Instance:
    if (name := parameters.get("file", parameters.get("substrate"))) not in files:
        return generate(**parameters, seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, Path(name).name)
        copy.write_bytes(files[name])
        try:
            if "file" in parameters:
                with listening(lambda _: None):  # Whoever read the study has been told.
                    return read(copy)
            return generate(copy, **{k: v for k, v in parameters.items() if k != "substrate"}, seed=seed)
        except InputError as error:
            raise InputError(error.cause, error.place, name) from None


def _method_rows(task: Task, settings: Options, files: dict[str, bytes], seed: int) -> list[Options]:
    clock = Clock()
    instance = _instance(task.parameters, files, seed)
    shared = {"generate_seconds": clock.elapsed}
    if settings.get("mode") == "online":
        run = functools.partial(_simulated, instance, task.seed, files)
    else:
        objective = settings.get("objective", "profit")
        shared |= _lp(instance) if objective == "profit" else {}
        proof = functools.cache(lambda: solve(instance, threads=1, objective=objective))
        run = functools.partial(_solved, instance, task.seed, files, objective, shared.get("lp_bound"), proof)
    return [{"variant": label_of(o), **o, **shared, **_attempted(run, o)} for o in settings["methods"]]


def _lp(instance: Instance) -> Options:
    """Nothing for an instance with rules that the paper's LP does not know."""
    try:
        refuse_new_keys(instance.substrate, instance.requests, "", "")
    except InputError:
        return {}
    lp = relax(instance, threads=1, time_limit=_LP_SECONDS)
    return {"lp_value": lp.value, "lp_bound": lp.bound, "lp_seconds": lp.seconds}


def _attempted(run: Callable[[Options], Options], options: Options) -> Options:
    try:
        return run(options)
    except (Exception, SystemExit) as error:
        own = users_traceback(error)
        return {"status": "failed", "error": described(error)} | ({"traceback": own} if own else {})


def _simulated(instance: Instance, seed: int, files: dict[str, bytes], options: Options) -> Options:
    if reference := reference_of(options["method"]):
        options = {"method": function_of(reference, files), "options": own_options(options, online=True)}
    cpu = time.process_time()
    solution = simulate(instance, seed, **options)
    row = _row(instance, solution, time.process_time() - cpu) | {"revenue": solution.profit}
    for name in "acceptance", "revenue_to_cost", "seconds_per_request":
        row[name] = row.pop(f"stats_{name}", None)
    return row


def _solved(
    instance: Instance,
    seed: int,
    files: dict[str, bytes],
    objective: Objective,
    lp_bound: float | None,
    proof: Callable[[], Solution],
    options: Options,
) -> Options:
    """A user's method gets the LP's bound, or else that of `proof`, which is found once for all of them."""
    if reference := reference_of(options["method"]):
        limit = arguments.seconds(options.get("time_limit", DEFAULT_TIME_LIMIT))
        own = OwnMethod.offline(function_of(reference, files), own_options(options, False), seed, limit, objective)
        cpu = time.process_time()
        solution = solution_by(own, instance, objective, seed)
        cpu = time.process_time() - cpu
        proven = proof() if lp_bound is None else Solution(profit=0, cost=0, embeddings={}, bound=lp_bound)
        solution = replace(with_bound(instance, solution, proven), stats={})
    else:
        unlimited: Options = {"time_limit": None} if options["method"] in _COUNTED else {}
        cpu = time.process_time()
        solution = solve(instance, seed=seed, threads=1, objective=objective, **unlimited | options)
        cpu = time.process_time() - cpu
    return _row(instance, solution, cpu) | {
        "earned": solution.profit,
        "mean_earned": solution.stats.get("mean_profit", solution.profit),
        "net": solution.profit - solution.cost,
        "bound": solution.bound,
        "gap": solution.gap,
    }


def _row(instance: Instance, solution: Solution, cpu_seconds: float) -> Options:
    return {
        "status": solution.status,
        "cost": solution.cost,
        "embedded": len(solution.embeddings),
        "missing": missing_count(instance, solution),
        "seconds": solution.seconds,
        "cpu_seconds": cpu_seconds,
    } | {f"stats_{name}": value for name, value in solution.stats.items()}


def _graph_rows(nodes: int, graphs: Options, seed: int) -> list[Options]:
    rng, rows = np.random.default_rng(seed), []
    for probability in graphs["probability"]:
        graph = nx.empty_graph(nodes)
        graph.add_edges_from(random_pairs(nodes, probability, rng))
        clock = Clock()
        result = decompose(graph, graphs["time_limit"])
        facts = {"width": result.width, "lower_bound": result.lower_bound, "seconds": round(clock.elapsed, 7)}
        rows.append({"probability": probability, "edges": graph.number_of_edges(), **facts})
    return rows
