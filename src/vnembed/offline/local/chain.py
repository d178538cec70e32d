"""One thread's annealing chain: the memory of the kernels, and their settings for an instance."""

from typing import NamedTuple

import numpy as np

from vnembed.jit import Array
from vnembed.mapping.dynvmp import workspace_for
from vnembed.mapping.plan import Plans
from vnembed.mapping.router import router_for
from vnembed.offline.local.anneal import RULES, Scratch, anneal
from vnembed.offline.local.layout import BEST, LAST, NONE, NOW, SPAN, decode, encode, layout_for
from vnembed.offline.problem import Choice, Problem

P = dict(floor=0.1, kappa=0.7, pfloor=1.0, margin=0.1, growth=0.15, turns=400, inserts=0.5, t0=0.2, t1=0.02, th0=0.8, th1=0.3,
         p1=1.0, p2=30.0, p3=0.5, p4=0.5, p5=0.2, p6=0.3, p7=0.1, p8=0.3, p9=0.7, p10=0.3, beta=3.0, tc=0.05)
_EFFORT = 300_000  # Some ten milliseconds.
_NO_QUEUE = np.zeros(0, np.int64)


class Guide(NamedTuple):
    """A price for each slot, what each request costs at least at those prices, and which are worth trying."""

    prices: Array
    cheapest: Array
    wanted: Array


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
        self.score, self.improved = 0.0, False
        self.guide: Guide | None = None

    def aim(self, guide: Guide) -> None:
        """Take prices and penalties from a guide, and go on from the current layout."""
        problem, slots, tenants = self.problem, self.router.slots, self.layout.tenants
        limit, value, prices = problem.network.limit, problem.value, guide.prices
        per_unit = np.divide(1.0, limit, out=np.zeros(len(limit)), where=limit > 1e-200)
        self.guide = guide
        if problem.cost_weight:
            stake = max(-self.score, 1e-200)
            self.scale = stake / max(1, guide.wanted.sum())
            tenants["value"] = 3 * self.scale
            even = stake / len(limit) * per_unit
            slots["price"] = problem.network.cost
        else:
            stake = value[guide.wanted].sum() or 1.0
            self.scale = stake / max(1, guide.wanted.sum())
            even = (0.7 * (prices * limit).sum() + 0.3 * stake) / len(limit) * per_unit
            slots["price"] = prices + P["floor"] * even
            ratio = np.divide(value, guide.cheapest + 1e-9 * value, out=np.zeros(len(value)), where=guide.wanted)
            tenants["appeal"] = np.minimum(ratio / 1.1, 1.0) ** P["beta"]
        self.layout.watches["base"] = slots["penalty"] = P["kappa"] * (prices + P["pfloor"] * even) + 1e-300
        slots["margin"] = P["margin"] * limit
        self.rules["frozen"] = bool(problem.cost_weight)
        for name in ("growth", "turns", "inserts", "p1", "p2", "p3", "p4", "p5", "p6", "p7", "p8", "p9", "p10"):
            self.rules[name] = P[name]
        if problem.cost_weight:
            self.rules["inserts"] = 0
        self._reload()

    def _reload(self) -> None:
        self._load(*self._encode(LAST)[:2], self.layout.placed[NOW].copy())

    def _score_of(self, choice: Choice) -> float:
        problem = self.problem
        return -float((problem.loads(choice) * problem.network.cost).sum()) if problem.cost_weight else problem.worth(choice)

    def load(self, choice: Choice) -> None:
        self.best, self.score = choice, self._score_of(choice)
        codes = np.concatenate([*choice.values(), np.zeros(0, np.int32)])
        self._load(np.array(list(choice), np.int64), codes, np.ones(len(self.problem.value), bool))

    def _load(self, requests: Array, codes: Array, admitted: Array) -> None:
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
        decode(self.router.slots, network.graph.arcs, batch, layout, requests, codes, admitted)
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

    def insert(self, queue: Array) -> int:
        """Try the first few requests of a queue, without much haggling, and return how many were tried."""
        turns = self.rules["turns"][0]
        self.rules["turns"] = turns // 8
        done = self.advance(1.0, 0, queue)
        self.rules["turns"] = turns
        return done

    def advance(self, progress: float, steps: int, queue: Array = _NO_QUEUE) -> int:
        self.rules["temperature"] = self.scale * P["t0"] * (P["t1"] / P["t0"]) ** progress
        self.rules["thrift"] = P["th0"] + (P["th1"] - P["th0"]) * progress
        if self.problem.cost_weight:
            self.rules["temperature"], self.rules["thrift"] = self.scale * P["tc"] * 0.03**progress, 1.0
        self.rules["steps"] = steps
        self.rules["scale"] = self.scale
        done = anneal(self.router, self.problem.batch, self.plans, self.work, self.layout, self.scratch, queue, _EFFORT)
        if self.layout.totals["best"][0] > self.score:
            self.score = float(self.layout.totals["best"][0])
            self.improved = True
            requests, codes, ends = self._encode(BEST)
            self.best = dict(zip(requests.tolist(), np.split(codes, ends), strict=False))
        if 2 * self.layout.totals["top"][0] >= len(self.layout.uses):
            self._reload()
        return done
