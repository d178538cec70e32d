"""One thread's search, as Python drives it."""

import math
from typing import NamedTuple

import numpy as np

from vnembed.arrays.batch import NONE, Batch
from vnembed.arrays.codes import Codes, sum_by
from vnembed.arrays.network import Network
from vnembed.dynvmp.plan import Elimination, Plans, Program, Step, budget_of, plan
from vnembed.jit.types import Bools, Floats, Ints
from vnembed.paths.estimates import Estimates
from vnembed.problem.objective import Objective
from vnembed.search.energy import Energy
from vnembed.search.kernels.annealing import anneal
from vnembed.search.kernels.memory import state_for
from vnembed.search.kernels.state import Move, Use
from vnembed.search.kernels.transfer import decode, encode
from vnembed.search.parameters import LIFT, PACKING_SPAN, Phase

CALL_EFFORT, _MOST_STEP_EFFORT = 3_000_000, 30_000_000
_NO_QUEUE = np.zeros(0, np.int64)
# DynVMP inserts the requests whose edges have at most this many pairs of hosts, and takes a rough plan over a slow one.
_MOST_PAIRS, _MOST_PLAN_WORK = 8000, 1e6


class Share(NamedTuple):
    """The part of a problem that one engine works on: its requests, its room, and others' users of each facility."""

    requests: Bools
    room: Floats
    users: Ints


def plans_for(network: Network, batch: Batch, memory_mb: float, threads: int = 1, wanted: Bools | bool = True) -> Plans:
    """DynVMP's plans for those of the wanted requests that it inserts quickly."""
    sizes, edges = batch.nodes["hosts_end"] - batch.nodes["hosts"], batch.edges
    pairs = sum_by(edges["request"], sizes[edges["source"]] * sizes[edges["target"]], len(batch.requests))
    pairs += sum_by(batch.nodes["request"], sizes, len(pairs))
    budget = budget_of(memory_mb, 2 * threads, _MOST_PLAN_WORK, hurried=len(pairs) > 200)
    linked = sum_by(edges["request"], edges["source"] != edges["target"], len(pairs)) > 0
    return plan(network, batch, budget, wanted & linked & (pairs <= _MOST_PAIRS))


def no_plans(batch: Batch) -> Plans:
    programs = Program.zeros(len(batch.requests))
    programs["work"] = math.inf
    return Plans(programs, Step.zeros(0), Elimination.zeros(0), np.zeros(0, np.int32))


class Engine:
    """A layout that fits, and the best one since the last `restart`, which has to follow each `aim`."""

    def __init__(self, network: Network, batch: Batch, objective: Objective, plans: Plans, seed: int) -> None:
        self.network, self.batch, self.objective = network, batch, objective
        self.s = state_for(network, batch, objective, plans)
        self.totals = self.s.totals[0]
        self.totals.random = np.uint64(seed | 1)
        self._best = Codes.of({})
        self.whole = self._share = Share(np.ones(len(batch.requests), bool), network.limit, np.zeros(1, int))

    def aim(self, energy: Energy, estimates: Estimates, phase: Phase) -> None:
        """Set what to minimise and how. The estimates must not exceed the energy's prices."""
        s, batch, network = self.s, self.batch, self.network
        self.energy, self.phase = energy, phase
        self.s = s._replace(
            router=s.router._replace(estimates=estimates), moves=Move.array([(*step, 0) for step in phase.steps])
        )
        s.slots["price"], s.slots["margin"], s.usage["scarcity"] = energy.prices, energy.margins, energy.scarcity
        s.usage["least_penalty"], s.facilities["fee"] = phase.penalty * energy.penalties, energy.fees
        s.requests["value"], s.requests["scale"], s.requests["locked"] = energy.values, energy.scales, energy.locked
        s.slots["span"] = energy.spans
        self.promises = energy.promises.copy()
        self.totals.move_price, self.totals.reroute_price = energy.move_price, energy.reroute_price
        optional = energy.values[~energy.locked & (energy.values > 0)]
        self.totals.most_penalty = 1e5 * (optional.max() / np.median(optional) if len(optional) else 1.0)
        hosts, links = network.by_host(energy.prices), energy.prices[network.host_slots :]
        traffic = (batch.nodes["sent"] + batch.nodes["received"]) / 2
        s.nodes["weight"] = batch.demand @ hosts.sum(axis=0) / max(1, len(hosts))
        s.nodes["weight"] += traffic * links.sum() / max(1, len(links))
        limits = network.by_host(network.limit)
        bundles = np.divide(limits, s.bundle, out=np.full(limits.shape, np.inf), where=(limits > 0) & (s.bundle > 0))
        s.facilities["span"][: network.hosts] = np.minimum(bundles.min(axis=1), PACKING_SPAN)
        self.set_congestion(np.zeros(len(network.limit)))

    def congestion(self) -> Floats:
        """By slot: how far its penalty is above its least."""
        return self.s.slots["penalty"] - self.s.usage["least_penalty"]

    def generalise(self) -> None:
        """Lift the least penalties of each kind of slot towards what its overloaded ones have needed."""
        s, base, kind = self.s, self.phase.penalty * self.energy.penalties, self.network.kind
        raised = s.usage["raised"]
        logs = sum_by(kind[raised], np.log(s.slots["penalty"][raised] / base[raised]), kind.max(initial=0) + 1)
        factors = np.maximum(1.0, np.exp(LIFT * logs / (np.bincount(kind[raised], minlength=len(logs)) + 3)))
        penalties, s.usage["least_penalty"] = s.slots["penalty"].copy(), base * factors[kind]
        self.set_congestion(np.maximum(penalties - s.usage["least_penalty"], 0.0))

    def set_congestion(self, congestion: Floats) -> None:
        s, raised = self.s, np.flatnonzero(congestion > 0)
        s.slots["penalty"], s.usage["raised"] = s.usage["least_penalty"] + congestion, congestion > 0
        s.raised[: len(raised)], self.totals.raised = raised, len(raised)

    def restart(self, codes: Codes, best: Codes | None = None, share: Share | None = None) -> None:
        """Go on from a choice, and count it or another as the best so far. This also clears errors of rounding."""
        network, batch, totals = self.network, self.batch, self.totals
        self._share = share = share or self.whole
        size = 4 * (len(codes.joined) + len(batch.nodes) + len(batch.edges) + network.hosts)
        size += 2**11 * min(64, len(batch.requests) + len(batch.edges))
        if size > len(self.s.uses):
            self.s = self.s._replace(uses=Use.zeros(2 * size))
        s = self.s
        s.facilities["users"], s.slots["room"] = share.users, share.room
        s.slots["limit"] = np.minimum(network.limit, share.room)
        s.slots["toll"] = s.slots["fee"] = (self.energy.fees * (share.users == 0))[network.facility]
        s.usage["first"], s.usage["suspect"] = NONE, False
        s.nodes["host"] = s.nodes["best"] = NONE
        s.edges["start"] = s.edges["end"] = s.edges["best_start"] = s.edges["best_end"] = NONE
        s.requests["admitted"] = s.requests["best"] = s.differs[:] = False
        s.requests["promise"] = self.promises * share.requests
        offered = s.requests["promise"] > 0
        offered[codes.requests] = True
        s.order[:] = np.argsort(~offered, kind="stable")
        s.requests["position"][s.order], s.requests["priced"] = np.arange(len(s.order)), 0.0
        totals.uses = totals.settled_uses = len(batch.nodes)
        totals.offered = int(offered.sum())
        totals.admitted = totals.changed = totals.suspects = totals.records = 0
        decode(s, codes.requests, codes.joined)
        self._best = codes if best is None else best
        lead = 0.0 if self._best is codes else self.measures(codes) - self.measures(self._best)
        s.lead[:] = s.settled_lead[:] = lead

    def measures(self, codes: Codes) -> Floats:
        return self.objective.measures(self.network, self.batch, codes)

    def run(
        self, effort: int, start: float = 0.0, end: float = 0.0, queue: Ints = _NO_QUEUE, most: float = math.inf
    ) -> int:
        """Go through the phase from one share of it to another, with at `most` so much effort for a step.

        Returns the steps taken, which are one for each request of the queue if there is one.
        """
        schedule, self.totals.step_effort = self.s.schedule, int(min(most, _MOST_STEP_EFFORT))
        for name in "temperature", "optimism", "decay":
            first, last = getattr(self.phase, name)
            schedule[name] = [first ** (1 - progress) * last**progress for progress in (start, end)]
        done = anneal(self.s, queue, effort)
        if 2 * self.totals.uses >= len(self.s.uses):
            self.restart(self.current(), self.best(), self._share)
        return done

    def probe(self, requests: Ints) -> Codes:
        """A mapping of each of some requests that are left out, where one is found, whatever it overloads."""
        self.s.moves["hard"], self.totals.probing = False, True
        found = Codes.of({})
        while len(requests):
            self.s.requests["best"], self.s.edges["best_start"], self.s.edges["best_end"] = False, NONE, NONE
            requests = requests[anneal(self.s, requests, 2**40) :]
            found, self.totals.uses = found.beside(self._codes(best=True)), self.totals.settled_uses
        self.totals.probing = False
        return found

    def current(self) -> Codes:
        own = self._share.requests
        self.promises[own] = self.s.requests["promise"][own]
        return self._codes(best=False)

    def best(self) -> Codes:
        if self.totals.records:
            self._best, self.totals.records = self._codes(best=True), 0
        return self._best

    def _codes(self, best: bool) -> Codes:
        s, own = self.s, self.batch.requests
        requests = np.flatnonzero(s.requests["best" if best else "admitted"])
        lengths = s.edges["best_end"] - s.edges["best_start"] if best else s.edges["end"] - s.edges["start"]
        size = (own["nodes_end"] - own["nodes"] + own["edges_end"] - own["edges"])[requests].sum() + lengths.sum()
        codes = Codes(requests, np.zeros(len(requests) + 1, np.int64), np.empty(size, np.int32))
        encode(s, best, requests, codes.bounds, codes.joined)
        return codes
