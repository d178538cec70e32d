"""A trace replayed: each request is decided at its arrival, with no look-ahead and no migration."""

import heapq
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from vnembed.api.own_method import OwnMethod, check_built_in
from vnembed.arrays.codes import Code
from vnembed.arrays.embeddings import embedding_of
from vnembed.arrays.flatten import batch_of
from vnembed.arrays.network import network_of
from vnembed.clock import Clock
from vnembed.model import arguments
from vnembed.model.errors import InputError, shown
from vnembed.model.instance import Instance, expect
from vnembed.model.loads import totals_of
from vnembed.model.request import Request
from vnembed.model.solution import Embedding, Progress, Rejection, Solution, Status
from vnembed.model.substrate import Substrate
from vnembed.model.timeline import timeline_of
from vnembed.model.verify import verify
from vnembed.model.versions import refuse_new_keys
from vnembed.online.answers import checked, settled
from vnembed.online.grc import grc
from vnembed.online.ledger import Ledger
from vnembed.online.policy import checked_effort, place
from vnembed.online.reasons import DECLINED, rejection
from vnembed.online.room import Room, read_only
from vnembed.paper.vine import vine
from vnembed.problem.obstacles import NOT_REACHED

METHODS = ("beam", "vine", "random-vine", "grc")
_TICK = 0.1

Policy = Callable[[Request], Code | Rejection]
Decisions = dict[str, Embedding | Rejection]


def simulate(
    instance: Instance,
    seed: int = 0,
    *,
    method: str | Callable[..., Any] = "beam",
    effort: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Solution:
    """Admit or reject each request at its `arrival`, and hold its resources for its `lifetime`.

    The method "beam" decides as an `Allocator` of the same `effort` does. The baselines "vine" and "random-vine"
    round an LP for each request, and only the last one uses the seed. The baseline "grc" ranks nodes and hosts, and
    takes shortest paths. No decision depends on the clock or on later requests, and the time is linear in their number.
    `stats` holds acceptance, revenue over cost and utilisation. Ctrl-C returns the decisions so far, with the status
    "interrupted". `on_progress` is called after a decision, at most ten times a second.

    A `method` of your own is called as `method(request, room, **options)`, with `seed` too if it has that parameter.
    It returns an embedding, or a host for each node, or None. `room` has `hosts`, `graph` and `candidates(node)`.
    An answer that breaks a rule raises InputError.

    >>> simulate(Instance.from_dict({
    ...     "substrate": {"nodes": [{"id": "ams", "capacity": 4}]},
    ...     "requests": [{"id": t, "arrival": t, "lifetime": 2, "nodes": [{"id": 0, "demand": 3}]} for t in range(3)],
    ... }))
    <Solution finished: 2 embedded, 1 rejected, profit 6, cost 6>
    """
    expect(instance, Instance)
    seed = arguments.whole(seed, "seed")
    if on_progress is not None and not callable(on_progress):
        raise InputError(f"expected a function, not {shown(on_progress)}", "on_progress")
    ledger = Ledger(network_of(instance.substrate), pays_once=True)
    if callable(method):
        own = OwnMethod.online(method, options, seed)
        name, policy = own.name, _own_policy(own, instance.substrate, ledger)
    else:
        name = check_built_in(method, METHODS, options)
        policy = _policy(name, effort, seed, ledger)
    if effort is not None and method != "beam":
        raise InputError(f"is not an option of the method {name}, only of beam", "effort")
    if method in ("vine", "random-vine"):
        refuse_new_keys(instance.substrate, instance.requests, f"the method {name}", "use beam")
    clock, decisions = Clock(), Decisions()
    try:
        _replay(instance, ledger, policy, decisions, clock, on_progress)
        return _solution(instance, decisions, name, seed, "finished", clock.elapsed)
    except KeyboardInterrupt:
        return _solution(instance, decisions, name, seed, "interrupted", clock.elapsed)


def _policy(method: str, effort: float | None, seed: int, ledger: Ledger) -> Policy:
    network, amount = ledger.network, checked_effort(1.0 if effort is None else effort)
    rng = np.random.default_rng(seed % 2**64) if method == "random-vine" else None

    def beam(request: Request) -> Code | Rejection:
        answer = place(ledger, request, amount)
        return rejection(network, request, answer.proven) if answer.code is None else answer.code

    def rounded(request: Request) -> Code | Rejection:
        code = vine(network, batch_of(network, [request]), 0, ledger.room, Clock(), rng=rng)
        return rejection(network, request, False) if code is None else code

    return {"beam": beam, "grc": lambda request: grc(ledger, request)}.get(method, rounded)


def _own_policy(method: OwnMethod, substrate: Substrate, ledger: Ledger) -> Policy:
    room = Room(substrate, ledger)

    def decide(request: Request) -> Code | Rejection:
        answer = method.ask(read_only(request), room, about=f"request {request.id}")
        if answer is None:
            return DECLINED
        with method.answering(request.id):
            return settled(substrate, ledger, request, checked(substrate, request, answer))

    return decide


def _replay(
    instance: Instance,
    ledger: Ledger,
    policy: Policy,
    decisions: Decisions,
    clock: Clock,
    on_progress: Callable[[Progress], None] | None,
) -> None:
    departures = list[tuple[float, str]]()
    profit = cost = due = 0.0
    for request in sorted(instance.requests, key=lambda request: request.arrival):
        while departures and departures[0][0] <= request.arrival:
            ledger.give_back(heapq.heappop(departures)[1])
        if isinstance(answer := policy(request), Rejection):
            decisions[request.id] = answer
        else:
            decisions[request.id] = embedding = embedding_of(instance.substrate, request, answer)
            ledger.take(request, answer)
            if request.lifetime is not None:
                heapq.heappush(departures, (request.arrival + request.lifetime, request.id))
            profit, cost = profit + request.profit, cost + embedding.cost
        if on_progress and clock.elapsed >= due:
            on_progress(Progress(round(clock.elapsed, 3), profit, cost, None, None))
            due = clock.elapsed + _TICK


def _solution(
    instance: Instance, decisions: Decisions, method: str, seed: int, status: Status, seconds: float
) -> Solution:
    outcomes = {name: decisions.get(name, NOT_REACHED) for name in instance.index}
    embeddings = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Embedding)}
    solution = Solution(
        mode="online",
        method=method,
        status=status,
        seed=seed,
        seconds=round(seconds, 3),
        **totals_of(instance.substrate, instance.requests, embeddings),
        rejected={name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Rejection)},
    )
    if faults := verify(instance, solution):
        raise RuntimeError(f"vnembed made an invalid solution, which is a bug: {faults[0]}")
    if not decisions:
        return solution
    decided = tuple(request for request in instance.requests if request.id in decisions)
    timeline = timeline_of(Instance(instance.substrate, decided), solution)
    stats = {
        "acceptance": len(embeddings) / len(decided),
        "revenue_to_cost": solution.profit / solution.cost if solution.cost else math.inf,
        "mean_node_utilisation": timeline.mean_node_utilisation,
        "peak_node_utilisation": timeline.peak_node_utilisation,
        "mean_link_utilisation": timeline.mean_link_utilisation,
        "peak_link_utilisation": timeline.peak_link_utilisation,
        "seconds_per_request": seconds / len(decided),
    }
    return replace(solution, stats={name: value for name, value in stats.items() if math.isfinite(value)})
