"""From the answer of a user's offline method to a verified solution with a bound."""

import copy
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from vnembed.api.own_method import OwnMethod
from vnembed.arrays.embeddings import code_of, embedding_of
from vnembed.arrays.network import network_of
from vnembed.clock import Clock
from vnembed.model.errors import InputError, shown
from vnembed.model.fields import as_text
from vnembed.model.instance import Instance
from vnembed.model.limits import OPTIMAL_GAP
from vnembed.model.loads import Slot, totals_of
from vnembed.model.solution import Embedding, Objective, Rejection, Solution, Status, gap_of
from vnembed.model.tree import unknown
from vnembed.model.verify import verify
from vnembed.online.answers import Hosts, check_room, checked, loads_asked
from vnembed.online.ledger import Ledger
from vnembed.online.reasons import DECLINED
from vnembed.online.routing import routed
from vnembed.problem.obstacles import NOT_REACHED


def solution_by(method: OwnMethod, instance: Instance, objective: Objective, seed: int) -> Solution:
    """Whole embeddings take their room first. Hosts alone are then routed, in the order in which they were given."""
    substrate, private, ledger = instance.substrate, copy.deepcopy(instance), Ledger(network_of(instance.substrate))
    clock, decisions = Clock(), dict[str, Embedding | Rejection]()
    status: Status = "finished"
    try:
        answers = _answers(method, instance, method.ask(private, about="the instance"), ledger)
        for name, answer in sorted(answers.items(), key=lambda item: not isinstance(item[1], Embedding)):
            request = instance.requests[instance.index[name]]
            code = routed(ledger, request, answer) if isinstance(answer, dict) else code_of(substrate, request, answer)
            if isinstance(code, Rejection):
                decisions[name] = code
            else:
                ledger.take(request, code)
                decisions[name] = embedding_of(substrate, request, code)
    except KeyboardInterrupt:
        status = "interrupted"
    outcomes = {name: decisions.get(name, DECLINED if status == "finished" else NOT_REACHED) for name in instance.index}
    embeddings = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Embedding)}
    solution = Solution(
        method=method.name,
        objective=objective,
        status=status,
        seed=seed,
        seconds=round(clock.elapsed, 3),
        rejected={name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Rejection)},
        **totals_of(substrate, instance.requests, embeddings),
    )
    return _verified(instance, solution)


def with_bound(instance: Instance, solution: Solution, proof: Solution) -> Solution:
    """The solution, with what another run on the same instance and objective has proven."""
    complete = not missing_count(instance, solution)
    gap = gap_of(solution.objective, solution.profit, solution.cost, proof.bound) if complete else None
    status = solution.status
    if proof.status in ("interrupted", "infeasible"):
        status = proof.status
    elif gap is not None and gap <= OPTIMAL_GAP:
        status = "optimal"
    stats = {"bound_seconds": proof.seconds} | {k: v for k, v in proof.stats.items() if k == "rough_prices"}
    proven: dict[str, Any] = {"bound": proof.bound, "prices": proof.prices, "inexact": proof.inexact}
    return _verified(instance, replace(solution, status=status, gap=gap and max(gap, 0.0), stats=stats, **proven))


def missing_count(instance: Instance, solution: Solution) -> int:
    """How many requests had to be embedded, and are not."""
    everyone = solution.objective == "cost"
    return sum(everyone or instance.requests[instance.index[name]].required for name in solution.rejected)


def _answers(method: OwnMethod, instance: Instance, result: Any, empty: Ledger) -> dict[str, Embedding | Hosts]:
    """Each one valid, and all of them within the capacities."""
    result = result.embeddings if isinstance(result, Solution) else result
    with method.answering():
        if not isinstance(result, Mapping):
            raise InputError(f"expected a Solution or a dict by request id, not {shown(result)}")
        result = {as_text(name): answer for name, answer in result.items()}
        for name in sorted(result.keys() - instance.index.keys()):
            raise unknown(name, instance.index, "a request", "")
    answers, total = {}, defaultdict[Slot, float](float)
    for name, answer in result.items():
        if answer is not None:
            request = instance.requests[instance.index[name]]
            with method.answering(name):
                answers[name] = checked(instance.substrate, request, answer)
                loads = loads_asked(instance.substrate, request, answers[name])
                for slot, load in loads.items():
                    total[slot] += load
                check_room(instance.substrate, empty, {slot: total[slot] for slot in loads})
    return answers


def _verified(instance: Instance, solution: Solution) -> Solution:
    if faults := verify(instance, solution):
        raise RuntimeError(f"vnembed made an invalid solution, which is a bug: {faults[0]}")
    return solution
