"""Why each request was left out. Every sentence here states something that has been proven."""

import functools
import math

import numpy as np

from vnembed.arrays.codes import Choice, Codes, merged
from vnembed.clock import Clock
from vnembed.jit.types import Bools
from vnembed.model.loads import name_of
from vnembed.model.rejections import BESIDE_KEPT, lacking
from vnembed.model.solution import Rejection
from vnembed.model.substrate import Substrate
from vnembed.problem.objective import COST, MOVES, REQUIRED, RUNNING
from vnembed.problem.obstacles import CANNOT_FIT, NOT_FOUND, obstacle
from vnembed.problem.run import Run

_NAMED_SLOTS = 2
_NO_PROFIT = Rejection("no_profit", "It earns nothing.")
_NOT_CHOSEN = Rejection("not_chosen", "It would still fit, but the method did not choose it before it ended.")
_SHUT_OUT = Rejection("no_room", "It is proven that no mapping of it fits beside the embedded requests.")
_NOT_WORTH_IT = Rejection(
    "not_chosen", "It would still fit, but no way was found in which it earns more than it costs."
)


def rejections(
    substrate: Substrate, run: Run, choice: Codes, wishes: Choice, kept: bool, clock: Clock
) -> dict[str, Rejection]:
    """`wishes` has a valid mapping of some of the requests, each of which also stands for its equals.

    `kept` says that the problem's network is what some kept embeddings leave. Once the clock has expired, no more time
    goes into finding the node or edge that is in the way.
    """
    problem, wishes = run.problem, Codes.of(wishes)
    left_out = np.setdiff1d(np.arange(len(problem.requests)), choice.requests)
    if not len(left_out):
        return {}
    first = problem.first_equal
    wishes = wishes.only(np.isin(first[wishes.requests], first[left_out]))
    shortages, wished = _shortages(substrate, run, wishes, choice), set(first[wishes.requests].tolist())
    objective, wanted, shut_out = run.objective, run.objective.wanted, _shut_out(run, choice)
    required = objective.gains[:, REQUIRED] > 0
    hopeless = run.hopeless | run.hopeless[first] | (shut_out & (not choice)) | (required & (run.bounds[0] < 1))
    must_pay = objective.gains @ objective.ranks[objective.ranks[:, COST] != 0, :MOVES].sum(axis=0) > 0

    def beside_kept(rejection: Rejection) -> Rejection:
        return Rejection(rejection.reason, BESIDE_KEPT + rejection.detail) if kept else rejection

    @functools.cache
    def reason(number: int) -> Rejection:
        proven = None
        if (hopeless[number] or first[number] not in wished) and not clock.expired:
            proven = obstacle(problem.network, problem.batch, number, problem.requests[number])
        if proven or hopeless[number]:
            return beside_kept(proven or CANNOT_FIT)
        return beside_kept(unchosen(number)) if required[number] and run.infeasible else unchosen(number)

    def unchosen(number: int) -> Rejection:
        if not wanted[number]:
            return _NO_PROFIT
        if first[number] in shortages:
            return Rejection("no_room", shortages[first[number]])
        if first[number] not in wished:
            return _SHUT_OUT if shut_out[number] else NOT_FOUND
        return _NOT_WORTH_IT if must_pay[number] else _NOT_CHOSEN

    # Equal requests share a reason, unless only one of them ran before.
    kinds = 2 * first[left_out] + (objective.gains[left_out, RUNNING] > 0)
    _, examples, kind = np.unique(kinds, return_index=True, return_inverse=True)
    return {
        problem.requests[r].id: reason(equal)
        for r, equal in zip(left_out.tolist(), left_out[examples][kind].tolist(), strict=True)
    }


def _shut_out(run: Run, choice: Codes) -> Bools:
    """By request: whether adding it to the choice would beat the bound of the first rank that wants it."""
    found, ranked = np.zeros((2, len(run.hopeless)), bool)
    if run.may_overload or choice is not run.choice:
        return found
    for rank, (weights, bound) in enumerate(zip(run.objective.ranks, run.bounds, strict=True)):
        if weights[COST]:
            break
        values = run.values(rank)
        found |= ~ranked & (values > max(0.0, bound - run.score(rank)) + 1e-6 * abs(bound))
        ranked |= values > 0
    return found


def _shortages(substrate: Substrate, run: Run, wishes: Codes, choice: Choice) -> dict[int, str]:
    """For each mapping that does not fit beside the choice, a sentence on the slots of which it lacks most."""
    network = run.problem.network
    room = network.limit - run.problem.loads(choice)
    needs, owners = merged(run.problem.uses(wishes)), run.problem.first_equal[wishes.requests]
    lack = (needs.demand - room[needs.slot]) / np.maximum(network.capacity[needs.slot], math.ulp(1))
    worst = np.argsort(-lack, kind="stable")[: np.count_nonzero(lack > 0)]
    free = np.maximum(0.0, room - network.capacity * 1e-9)[needs.slot[worst]]
    name = functools.cache(lambda slot: name_of(substrate, network.slot(slot)))
    named: dict[int, list[tuple[str, float, float]]] = {}
    columns = owners[needs.mapping[worst]], needs.slot[worst], needs.demand[worst], free
    for owner, slot, demand, left in zip(*(column.tolist() for column in columns), strict=True):
        if len(slots := named.setdefault(owner, [])) < _NAMED_SLOTS:
            slots.append((name(slot), demand, left))
    too_large = set(owners[needs.mapping[needs.demand > network.limit[needs.slot]]].tolist())
    return {request: lacking(slots, request in too_large) for request, slots in named.items()}
