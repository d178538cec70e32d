"""The front door of the offline methods: arguments, the time limit, progress and Ctrl-C."""

import math
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, get_args

from vnembed.api.outcome import Outcome
from vnembed.api.own_method import OwnMethod, check_built_in
from vnembed.api.own_offline import solution_by, with_bound
from vnembed.arrays.codes import Codes, facility_users, sum_by, uses_of
from vnembed.arrays.embeddings import code_of
from vnembed.arrays.flatten import batch_of
from vnembed.arrays.network import Network, network_of
from vnembed.clock import Clock
from vnembed.dynvmp.plan import DEFAULT_MEMORY_MB, MAX_WORK
from vnembed.flow.milp import check_size, close_gap
from vnembed.model import arguments
from vnembed.model.deployed import check_at_once, restated
from vnembed.model.errors import InputError, located
from vnembed.model.instance import Instance, expect
from vnembed.model.solution import Embedding, Objective, Progress, Solution
from vnembed.model.versions import refuse_new_keys
from vnembed.problem.objective import objective_of
from vnembed.problem.problem import Problem, deadline_work
from vnembed.problem.run import Run
from vnembed.search.search import search

# The options of each method. The paper's are the function of that name in the module of that name.
METHODS = {
    "search": ("objective", "start", "iterations", "gap"),
    "rounding": ("order", "recompute", "samples"),
    "approximation": ("samples",),
    "wine": ("randomized", "weights", "samples"),
    "milp": ("objective", "gap"),
}
_COMPLETE_METHODS = ("search", "milp")


class _DefaultLimit(float):
    """Tells the default time limit from the same number given on purpose."""


DEFAULT_TIME_LIMIT = _DefaultLimit(10)


def solve(
    instance: Instance,
    method: str | Callable[..., Any] = "search",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    *,
    objective: Objective = "profit",
    keep: Solution | None = None,
    start: Solution | None = None,
    iterations: int | None = None,
    epsilon: float | None = None,
    memory_limit: float = DEFAULT_MEMORY_MB,
    on_progress: Callable[[Progress], None] | None = None,
    samples: int | None = None,
    order: str | None = None,
    recompute: bool | None = None,
    randomized: bool | None = None,
    weights: str | None = None,
    gap: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> Solution:
    """Choose and embed requests for the most profit (the offline VNEP, Definition 2.5), with a proven bound.

    The problem is NP-hard, so the methods return the best that they find within `time_limit` seconds (None: no limit).
    Ctrl-C does the same at once, with the status "interrupted".

    - `objective="cost"` embeds all requests as cheaply as possible instead, and "net" seeks the most profit less cost.
    - `gap` ends the run once that gap is proven, such as 0.01; 0 asks for the optimum itself.
    - `keep` leaves a solution's embeddings where they are; `start` improves on them.
    - `iterations` ends the search by a count, not the clock, so that a seed gives the same result on any machine.
    - `epsilon` lets a latency-limited path cost up to 1 + ε times the least.
    - `memory_limit` is in MB, for the tables of DynVMP.
    - `on_progress` is called on this thread, about ten times a second.
    - `samples`, `order` and `recompute` belong to "rounding"; `samples`, `randomized` and `weights` to "wine".

    A `method` of your own is called as `method(instance, **options)`, with `seed`, `time_limit` and `objective` too if
    it has those parameters. It returns a Solution, or by request id an embedding, a host for each node, or None. The
    answer is verified, and the proof of a bound then takes up to `time_limit` more.

    >>> instance = Instance.from_dict({
    ...     "substrate": {"nodes": [{"id": "ams", "capacity": 4}]},
    ...     "requests": [{"id": name, "nodes": [{"id": "vm", "demand": size}]} for name, size in zip("abc", (3, 2, 2))],
    ... })
    >>> solve(instance)
    <Solution optimal: 2 embedded, 1 rejected, profit 4, cost 4, bound 4>
    """
    expect(instance, Instance)
    given: dict[str, Any] = {"iterations": iterations, "samples": samples, "order": order, "recompute": recompute}
    given |= {"randomized": randomized, "weights": weights, "start": start, "gap": gap}
    given["objective"] = (
        None if arguments.one_of(objective, "objective", get_args(Objective)) == "profit" else objective
    )
    seed, threads = arguments.whole(seed, "seed"), arguments.thread_count(threads)
    limit = arguments.seconds(None if iterations is not None and time_limit is DEFAULT_TIME_LIMIT else time_limit)
    epsilon, memory_limit = arguments.accuracy(epsilon), arguments.positive(memory_limit, "memory_limit")
    if callable(method):
        own = OwnMethod.offline(method, options, seed, limit, objective)
        for name, value in (given | {"keep": keep, "objective": None}).items():
            if value is not None:
                raise InputError(f"is only for the built-in methods, not for {own.name}", name)
        found = solution_by(own, instance, objective, seed)
        if found.status == "interrupted":
            return found
        seconds = DEFAULT_TIME_LIMIT if limit == math.inf else limit
        tuning: dict[str, Any] = {"epsilon": epsilon, "memory_limit": memory_limit, "on_progress": on_progress}
        proof = solve(instance, "search", seconds, seed, threads, objective=objective, start=found, **tuning)
        return with_bound(instance, found, proof)
    passed = _options(check_built_in(method, METHODS, options), given)
    if method not in _COMPLETE_METHODS:
        refuse_new_keys(
            instance.substrate, instance.requests, f"the method {method}", f"use {' or '.join(_COMPLETE_METHODS)}"
        )
    function = _function(method)

    clock = Clock(limit)
    kept = _embeddings(instance, keep, "keep")
    requests = [request for request in instance.requests if request.id not in kept]
    problem = Problem(
        _network_beside(instance, kept),
        requests,
        threads=threads if iterations is None else 1,
        epsilon=epsilon,
        memory_mb=memory_limit,
        work=deadline_work(clock) if iterations is None else MAX_WORK,
    )
    run = Run(problem, clock, seed, objective_of(objective, problem.batch, requests))
    run.wanted_gap = None if gap is None else arguments.share(gap, "gap")
    if started := _embeddings(instance, start, "start"):
        codes = {r: code_of(instance.substrate, q, started[q.id]) for r, q in enumerate(requests) if q.id in started}
        if not run.fits(codes):
            raise InputError("does not fit beside the kept requests", "start")
        run.offer(codes)
        run.started = True
    outcome = Outcome(instance, run, kept, objective)
    return outcome.of(lambda: function(run, **passed), method, seed, on_progress)


def _function(method: str) -> Callable[..., None]:
    if method == "search":
        return search
    if method == "milp":
        return _milp
    rounding = getattr(import_module(f"vnembed.paper.{method}"), method)

    def surveyed(run: Run, **options: Any) -> None:
        run.survey(run.problem, run.clock.share(0.25))
        rounding(run, **options)

    return surveyed


def _milp(run: Run) -> None:
    """Solve the batch exactly, if time allows. HiGHS is slow to find any solution of its own."""
    check_size(run)
    search(run, improve=False)
    run.survey(run.problem, run.clock.share(0.25))
    close_gap(run, run.clock)
    run.cut_short = False


def _options(method: str, given: dict[str, Any]) -> dict[str, Any]:
    """The options to pass on. One that the method cannot honour is refused."""
    options = {name: value for name, value in given.items() if value is not None}
    for name, value in options.items():
        if name not in METHODS[method]:
            takers = " and ".join(other for other, names in METHODS.items() if name in names)
            raise InputError(f"is not an option of the method {method}, only of {takers}", name)
        if name in ("iterations", "samples"):
            options[name] = arguments.whole(value, name, least=int(name == "samples"))
    return {name: value for name, value in options.items() if name not in ("objective", "start", "gap")}


def _embeddings(instance: Instance, solution: Solution | None, name: str) -> Mapping[str, Embedding]:
    """An earlier solution's embeddings, priced at today's costs. The instance may have gained requests since."""
    if solution is None:
        return {}
    with located(name):
        expect(solution, Solution)
        try:
            return restated(instance, solution.embeddings)
        except InputError:
            check_at_once(instance, solution)
            raise


def _network_beside(instance: Instance, kept: Mapping[str, Embedding]) -> Network:
    network = network_of(instance.substrate)
    if not kept:
        return network
    requests = [instance.requests[instance.index[name]] for name in kept]
    codes = Codes.of({r: code_of(instance.substrate, request, kept[request.id]) for r, request in enumerate(requests)})
    batch = batch_of(network, requests)
    uses = uses_of(network, batch, codes)
    loads = sum_by(uses.slot, uses.demand, len(network.limit))
    return network.within(network.limit - loads, paid=facility_users(network, batch, codes) > 0)
