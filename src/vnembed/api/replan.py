"""The front door to repairing a plan."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from vnembed.api.outcome import Outcome
from vnembed.arrays.network import network_of
from vnembed.bounds.knapsack import Knapsack
from vnembed.clock import Clock
from vnembed.jit.types import Floats
from vnembed.model import arguments
from vnembed.model.deployed import check_at_once
from vnembed.model.errors import located
from vnembed.model.instance import Instance, expect
from vnembed.model.matching import check_related, matched
from vnembed.model.outages import outage_of
from vnembed.model.solution import Progress, Solution, Status
from vnembed.problem.objective import MOVES, REROUTES, RUNNING
from vnembed.problem.problem import Problem, deadline_work
from vnembed.problem.repairing import repair_run
from vnembed.problem.run import MAIN
from vnembed.search.search import search


def replan(
    instance: Instance,
    previous: Solution,
    move_cost: float | None = None,
    time_limit: float | None = 10,
    seed: int = 0,
    threads: int | None = None,
    *,
    without: Iterable[Any] = (),
    on_progress: Callable[[Progress], None] | None = None,
) -> Solution:
    """Repair a solution of an earlier state of the instance.

    Things are matched by id, and a link without one by its ends. After the required requests, it seeks in this order:

    1. the most profit from the requests that ran before;
    2. the fewest moved nodes, and then the most profit from other requests. With `move_cost`, instead, the most profit
       less that cost for each moved node;
    3. few rerouted edges, and then a low cost.

    If the objective of `previous` is "net", step 2 counts profit less cost. If it is "cost", step 2 also admits
    requests that earn nothing, and the result has that objective unless it leaves a request out.

    `without` lists what is down: hosts and links by id, a link as a pair of hosts, or hosts as "LABEL=VALUE". The
    status is "optimal" if steps 1 and 2 are proven best. `bound` is on the objective of any plan, however much it
    moves, so there is no `gap`.

    >>> def sites(*names):
    ...     substrate = {"nodes": [{"id": name, "capacity": 4} for name in names]}
    ...     web = {"id": "web", "nodes": [{"id": "vm", "demand": 3}]}
    ...     return Instance.from_dict({"substrate": substrate, "requests": [web]})
    >>> plan = solve(sites("ams"))
    >>> replan(sites("fra", "ams"), plan).embeddings["web"].hosts
    {'vm': 'ams'}
    >>> replan(sites("fra", "ams"), plan, without=["ams"]).embeddings["web"].hosts
    {'vm': 'fra'}
    """
    expect(instance, Instance)
    move_cost = None if move_cost is None else arguments.positive(move_cost, "move_cost", zero=True)
    seed, threads = arguments.whole(seed, "seed"), arguments.thread_count(threads)
    clock = Clock(arguments.seconds(time_limit))
    with located("without"):
        outage = outage_of(instance.substrate, without)
    with located("previous"):
        expect(previous, Solution)
        check_related(instance, previous)
        check_at_once(instance, previous)
    network = network_of(instance.substrate).without(*outage)
    problem = Problem(network, instance.requests, threads=threads, work=deadline_work(clock))
    matches, net = matched(instance, previous.embeddings), previous.objective == "net"
    run = repair_run(instance.substrate, problem, matches, move_cost, clock, seed, previous.objective)
    outcome = _Repair(instance, run, {}, "net" if net else "profit")

    def work() -> None:
        outcome.bound = Knapsack(problem).solve(problem.value, np.zeros(len(problem.value), bool), float(net)).bound
        search(run)
        run.prices, run.inexact[:] = None, False

    new = outcome.of(work, "replan", seed, on_progress)
    return _by_cost(problem, new) if previous.objective == "cost" and not new.rejected else new


def _by_cost(problem: Problem, solution: Solution) -> Solution:
    """A repair that embeds every request, with a bound on the cost of doing so."""
    least = 0.0
    if solution.status != "interrupted":
        everyone = np.ones(len(problem.value), bool)
        least = min(solution.cost, max(0.0, -Knapsack(problem).solve(0 * problem.value, everyone, 1.0).bound))
    history = tuple(replace(moment, bound=least) for moment in solution.history)
    return replace(solution, objective="cost", bound=least, history=history)


class _Repair(Outcome):
    bound = math.inf

    def _figures(self, seconds: float, profit: float, cost: float, measures: Floats) -> Progress:
        possible = math.fsum(self.run.problem.value[~self.run.hopeless])
        reached = profit - cost * (self.objective == "net")
        return Progress(seconds, profit, cost, max(reached, min(self.bound, possible)), None)

    def _status(self, ending: Status, gap: float | None) -> Status:
        run = self.run
        ranks = range(int(np.flatnonzero(run.objective.ranks[:, REROUTES])[0]))
        if ending == "interrupted" or run.infeasible:
            return super()._status(ending, None)
        if run.complete and (run.exact or all(run.gap(rank) <= 1e-9 for rank in ranks)):
            return "optimal"
        return "time_limit" if run.clock.limit < math.inf else "finished"

    def _stats(self, measures: Floats) -> dict[str, float]:
        kept = math.fsum(self.run.problem.value[self.run.admitted & (self.run.objective.gains[:, RUNNING] > 0)])
        return {
            "kept_profit": kept,
            "kept_profit_bound": max(kept, self.run.bounds[MAIN]),
            "moved_nodes": float(measures[MOVES]),
        }
