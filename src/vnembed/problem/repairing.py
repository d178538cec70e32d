"""The run that repairs an earlier plan: its objective, and the part of that plan from which it starts."""

from collections.abc import Mapping

import numpy as np

from vnembed.arrays.batch import NONE, candidates, roomy
from vnembed.arrays.codes import Codes, merged, parts_of
from vnembed.arrays.embeddings import code_of
from vnembed.clock import Clock
from vnembed.jit.types import Bools, Floats
from vnembed.model.deployed import as_it_was
from vnembed.model.matching import Matched
from vnembed.model.solution import Backup, Path, routes_of
from vnembed.model.substrate import Substrate
from vnembed.problem.objective import GONE, PROFIT, REQUIRED, RUNNING, Objective, Previous, objective_of, rank
from vnembed.problem.problem import Problem
from vnembed.problem.run import Run


def repair_run(
    substrate: Substrate,
    problem: Problem,
    matches: Mapping[str, Matched],
    move_cost: float | None,
    clock: Clock,
    seed: int,
    objective: str = "profit",
) -> Run:
    """`objective` is that of the earlier plan. Under "net", the plan's cost counts against the other requests' profit.

    A request that earns nothing is still worth a trace if it ran before, or under "cost", which wants all requests.
    """
    gains = objective_of("profit", problem.batch, problem.requests).gains
    running = np.array([request.id in matches for request in problem.requests], bool)
    trace = 1e-9 * gains[gains[:, PROFIT] > 0, PROFIT].min(initial=1.0)
    if objective == "cost":
        gains[:, PROFIT] = np.maximum(gains[:, PROFIT], trace)
    gains[running, RUNNING], gains[running, PROFIT] = np.maximum(gains[running, PROFIT], trace), 0.0
    earned = {"profit": 1.0, "cost": -1.0 if objective == "net" else 0.0}
    second = [rank(moves=-1), rank(**earned)] if move_cost is None else [rank(**earned, moves=-move_cost)]
    ranks = np.array([rank(required=1), rank(running=1), *second, rank(reroutes=-1), rank(cost=-1)])
    run = Run(problem, clock, seed, Objective(gains, ranks, _previous(substrate, problem, matches)))
    run.offer(_fitting(problem, _still_valid(substrate, problem, matches), gains))
    return run


def forced_moves(run: Run, requests: Bools) -> int:
    """The nodes of some requests that may no longer run where they did. Only those that have moved can be such."""
    problem, previous, parts = run.problem, run.objective.previous, parts_of(run.problem.batch, run.choice)
    batch, limits = problem.batch, problem.network.by_host(problem.network.limit)
    moved = parts.nodes[previous.moved(parts) & requests[batch.nodes["request"][parts.nodes]]]
    return sum(previous.hosts[v] not in roomy(limits, candidates(batch, v), batch.demand[v]) for v in moved.tolist())


def _previous(substrate: Substrate, problem: Problem, matches: Mapping[str, Matched]) -> Previous:
    previous, arc_of, arcs = Previous.none(problem.batch), problem.network.arc_of, list[int]()

    def note(edge: int, route: Path | Backup) -> None:
        own = [
            arc_of.get((link, substrate.index.get(u, GONE)), GONE)
            for link, u in zip(route.edges, route.nodes, strict=False)
        ]
        previous.starts[edge], previous.ends[edge] = (GONE, GONE) if GONE in own else (len(arcs), len(arcs) + len(own))
        arcs.extend(own)

    for request, flat in zip(problem.requests, problem.batch.requests, strict=True):
        if match := matches.get(request.id):
            for name, host in match.hosts.items():
                previous.hosts[flat.nodes + request.index[name]] = substrate.index.get(host, GONE)
            for edge, path in enumerate(match.paths, flat.edges):
                if path and path.source != path.target:
                    note(edge, path)
                    if (twin := problem.batch.edges[edge].twin) != NONE and (path.backup or not path.edges):
                        note(twin, path.backup or path)
    return previous._replace(arcs=np.array(arcs, np.int32))


def _still_valid(substrate: Substrate, problem: Problem, matches: Mapping[str, Matched]) -> Codes:
    network, codes = problem.network, {}
    for number, request in enumerate(problem.requests):
        if request.id in matches and not isinstance(found := as_it_was(substrate, request, matches[request.id]), str):
            routes = [route for path in found.paths for route in routes_of(path)]
            hops = (
                hop for route in routes for hop in zip(route.edges, map(substrate.index.get, route.nodes), strict=False)
            )
            if network.down.isdisjoint(map(substrate.index.get, found.hosts.values())) and all(
                hop in network.arc_of for hop in hops
            ):
                codes[number] = code_of(substrate, request, found, network)
    return Codes.of(codes)


def _fitting(problem: Problem, codes: Codes, gains: Floats) -> Codes:
    """All that touch no overloaded slot, and of the others those that fit, the required and the dearest first."""
    needs, room = merged(problem.uses(codes)), problem.network.limit - problem.loads(codes)
    kept = np.ones(len(codes), bool)
    kept[needs.mapping[room[needs.slot] < 0]] = False
    room, bounds = (
        problem.network.limit - problem.loads(codes.only(kept)),
        np.searchsorted(needs.mapping, np.arange(len(codes) + 1)),
    )
    order = np.lexsort((-gains[codes.requests, RUNNING], -gains[codes.requests, REQUIRED]))
    for at in order[~kept[order]].tolist():
        slots, demands = needs.slot[bounds[at] : bounds[at + 1]], needs.demand[bounds[at] : bounds[at + 1]]
        if (demands <= room[slots]).all():
            room[slots] -= demands
            kept[at] = True
    return codes.only(kept)
