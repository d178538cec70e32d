"""One thread's annealing chain: the memory of the kernels, and their settings for an instance."""

import math

import numpy as np

from vnembed.jit import Array
from vnembed.mapping.dynvmp import workspace_for
from vnembed.mapping.plan import Plans
from vnembed.mapping.router import router_for
from vnembed.offline.local.anneal import RULES, Scratch, anneal
from vnembed.offline.local.layout import BEST, NONE, NOW, SPAN, decode, encode, layout_for
from vnembed.offline.problem import Choice, Problem

P = dict(floor=0.1, kappa=2.0, pfloor=1.0, margin=0.1, growth=1.2, turns=400, inserts=0.5, t0=0.1, t1=0.01, th0=0.8, th1=0.3,
         p1=1.0, p2=10.0, p3=0.1, p4=0.5, p5=0.2, p6=0, p7=0, p8=0, beta=3.0)
_NO_QUEUE = np.zeros(0, np.int64)


class Chain:
    def __init__(self, problem: Problem, plans: Plans, seed: int) -> None:
        network, batch = problem.network, problem.batch
        self.problem, self.plans = problem, plans
        self.router = router_for(network, batch, problem.epsilon)
        self.router.state["linear"] = 0
        work = workspace_for(batch, plans)
        self.work = work._replace(hosts=np.append(work.hosts, np.uint32(0)), costs=np.append(work.costs, 0.0))
        slots = len(network.limit)
        self.layout = layout_for(batch, slots, 0)
        self.layout.totals["random"] = seed
        self.layout.tenants["value"] = problem.value
        network.by_host(self.layout.watches["resource"])[:] = np.arange(len(network.resources))
        degree = int((batch.nodes["edges_end"] - batch.nodes["edges"]).max(initial=0))
        self.scratch = Scratch(np.zeros(1, RULES), np.zeros(slots, np.int32), np.zeros(degree, SPAN))
        self.rules = self.scratch.rules
        self.best: Choice = {}
        self.score = 0.0

    def aim(self, prices: Array, cheapest: Array, wanted: Array) -> None:
        network, slots, value = self.problem.network, self.router.slots, self.problem.value
        per_unit = np.divide(1.0, network.limit, out=np.zeros(len(prices)), where=network.limit > 1e-200)
        rents = prices * network.limit
        even = (0.7 * rents.sum() + 0.3 * value[wanted].sum()) / len(prices) * per_unit
        slots["price"] = prices + P["floor"] * even
        self.layout.watches["base"] = slots["penalty"] = P["kappa"] * (prices + P["pfloor"] * even)
        slots["margin"] = P["margin"] * network.limit
        ratio = np.divide(value, cheapest + 1e-9 * value, out=np.zeros(len(value)), where=wanted)
        self.layout.tenants["appeal"] = np.minimum(ratio / 1.1, 1.0) ** P["beta"]
        self.scale = value[wanted].mean()
        for name in ("growth", "turns", "inserts", "p1", "p2", "p3", "p4", "p5", "p6", "p7", "p8"):
            self.rules[name] = P[name]

    def load(self, choice: Choice) -> None:
        codes = np.concatenate([*choice.values(), np.zeros(0, np.int32)])
        self._load(np.array(list(choice), np.int64), codes)

    def _load(self, requests: Array, codes: Array) -> None:
        batch, network = self.problem.batch, self.problem.network
        size = 2**18 + 4 * (len(codes) + len(batch.nodes) + network.hosts)
        if size > len(self.layout.uses):
            self.layout = self.layout._replace(uses=np.zeros(2 * size, self.layout.uses.dtype))
        layout, totals = self.layout, self.layout.totals
        self.router.slots["room"] = network.limit
        layout.placed[:], layout.hosts[:], layout.spans[:] = False, NONE, 0
        layout.watches["first"], layout.watches["suspect"] = NONE, False
        layout.roster[:] = layout.tenants["rank"] = np.arange(len(layout.roster))
        layout.tenants["priced"], layout.tenants["changed"] = 0.0, False
        for name in ("value", "priced", "admitted", "changed", "suspects"):
            totals[name] = 0
        totals["top"] = len(batch.nodes)
        decode(self.router.slots, network.graph.arcs, batch, layout, requests, codes)
        for rows in (layout.placed, layout.hosts, layout.spans):
            rows[BEST] = rows[NOW]
        totals["best"] = self.score

    def _encode(self, row: int) -> tuple[Array, Array, Array]:
        batch, layout = self.problem.batch, self.layout
        size = len(batch.nodes) + len(batch.edges) + int((layout.spans["end"][row] - layout.spans["start"][row]).sum())
        codes, ends = np.empty(size, np.int32), np.zeros(len(batch.requests), np.int64)
        encode(batch, layout, row, codes, ends)
        requests = np.flatnonzero(layout.placed[row])
        return requests, codes, ends[requests]

    def advance(self, progress: float, effort: int, queue: Array = _NO_QUEUE, steps: int = 2**62) -> int:
        self.rules["temperature"] = self.scale * P["t0"] * (P["t1"] / P["t0"]) ** progress
        self.rules["thrift"] = P["th0"] + (P["th1"] - P["th0"]) * progress
        self.rules["steps"] = steps
        done = anneal(self.router, self.problem.batch, self.plans, self.work, self.layout, self.scratch, queue, effort)
        if self.layout.totals["best"][0] > self.score:
            self.score = float(self.layout.totals["best"][0])
            requests, codes, ends = self._encode(BEST)
            self.best = dict(zip(requests.tolist(), np.split(codes, ends), strict=False))
        if 2 * self.layout.totals["top"][0] >= len(self.layout.uses):
            self._load(*self._encode(NOW)[:2])
        return done
