"""One thread's walk: the memory of the kernels, and their settings.

The settings were tuned together on the paper's kind of instance. All are relative to prices, values or capacities,
so none depends on an instance's units.
"""

from typing import NamedTuple

import numpy as np

from vnembed.jit import Array
from vnembed.mapping.dynvmp import workspace_for
from vnembed.mapping.plan import Plans
from vnembed.mapping.router import router_for
from vnembed.offline.local.layout import BEST, LAST, NONE, NOW, SPAN, USE, decode, encode, layout_for
from vnembed.offline.local.negotiation import RULES, Scratch
from vnembed.offline.local.walk import walk
from vnembed.offline.problem import Choice, Problem

P = dict(theta=0.62, floor=0.07, kappa=0.15, kappa2=0.5, pfloor=1.3, margin=0.045, beta=5, g=0.06, d0=0.016, d1=0.003, k=40, temp=0.014, qi=0.65,
         g2=0.17, turns=500, i2=0.4, t0=0.03, t1=0.01, p2=40, p3=0.6, p4=0.9, p5=0.25, p6=0.15)
_EFFORT = 300_000  # For one kernel call: some ten milliseconds.
_NO_QUEUE = np.zeros(0, np.int64)


class Guide(NamedTuple):
    """A price for each slot, what each request costs at least at those prices, and which are worth trying."""

    prices: Array
    cheapest: Array
    wanted: Array


class Chain:
    """Walks from a choice. `best` is the best that it has seen, by value or, if the problem weighs cost, by cost."""

    def __init__(self, problem: Problem, plans: Plans, seed: int, start: Choice, guide: Guide) -> None:
        network, batch, slots = problem.network, problem.batch, len(problem.network.limit)
        self.problem, self.plans, self.steps = problem, plans, 0
        self.router = router_for(network, batch, problem.epsilon)
        self.router.state["linear"] = 0
        self.router.slots["margin"] = P["margin"] * network.limit
        work = workspace_for(batch, plans)
        # `relocate` keeps a neighbour's host in front of its candidates.
        self.work = work._replace(hosts=np.append(work.hosts, np.uint32(0)), costs=np.append(work.costs, 0.0))
        self.layout = layout_for(batch, slots)
        self.layout.totals["random"] = seed
        network.by_host(self.layout.watches["resource"])[:] = np.arange(len(network.resources))
        degree = int((batch.nodes["edges_end"] - batch.nodes["edges"]).max(initial=0))
        self.scratch = Scratch(np.zeros(1, RULES), np.zeros(slots, np.int32), np.zeros(degree, SPAN))
        self.scratch.rules["frozen"] = bool(problem.cost_weight)
        for name in ("p2", "p3", "p4", "p5", "p6"):
            self.scratch.rules[name] = P[name]
        self._drifting = False
        self.restart(start)
        self.aim(guide)

    def restart(self, choice: Choice) -> None:
        """Go on from a choice that fits, and forget the best so far."""
        problem, memory = self.problem, self.choice(LAST) | dict(choice)
        cost = float((problem.loads(choice) * problem.network.cost).sum())
        self.best, self.score, self.improved = choice, -cost if problem.cost_weight else problem.worth(choice), False
        self._load(memory, np.isin(np.arange(len(problem.value)), list(choice)))

    def forget(self) -> None:
        """Let the next drift's best be its own, even if it is worse than the last: thrusts may take it further."""
        if not self.problem.cost_weight:
            self._switch(drifting=True)
            self.layout.totals["best"] = self.score = 0.0

    def aim(self, guide: Guide) -> None:
        """Take prices and penalties from a guide."""
        problem, slots, tenants = self.problem, self.router.slots, self.layout.tenants
        limit, prices, per_unit = problem.network.limit, guide.prices, problem.network.per_unit
        if problem.cost_weight:
            stake = max(-self.score, 1e-100)
            tenants["value"] = stake / max(1, len(self.best))
            even = stake / len(limit) * per_unit
            slots["price"] = problem.network.cost
        else:
            value = tenants["value"] = problem.value
            even = (0.7 * (prices * limit).sum() + 0.3 * value[guide.wanted].sum()) / max(1, len(limit)) * per_unit
            slots["price"] = P["theta"] * (prices + P["floor"] * even)
            ratio = np.divide(value, guide.cheapest + 1e-9 * value, out=np.zeros(len(value)), where=guide.wanted)
            tenants["appeal"] = np.maximum(np.minimum(ratio / 1.1, 1.0) ** P["beta"], 0.03) * guide.wanted
        self.guide, self._penalty = guide, prices + P["pfloor"] * even + 1e-200
        self._reset_penalties()
        self._load(self.choice(LAST), self.layout.placed[NOW].copy())

    def drift(self, progress: float, steps: int) -> None:
        """As the progress goes from 0 to 1, penalties decay ever more slowly, so that overloads grow rare."""
        self._switch(drifting=True)
        decay = P["d0"] * (P["d1"] / P["d0"]) ** progress
        self._walk(steps, decay=decay, growth=P["g"], turns=P["k"], temperature=P["temp"], inserts=P["qi"])

    def thrust(self, progress: float, steps: int) -> None:
        self._switch(drifting=False)
        temperature = P["t0"] * (P["t1"] / P["t0"]) ** progress
        self._walk(steps, decay=0, growth=P["g2"], turns=P["turns"], temperature=temperature, inserts=P["i2"])

    def insert(self, queue: Array) -> int:
        """Thrust in the first few requests of a queue, with little haggling. Returns how many were tried."""
        self._switch(drifting=False)
        largest = int((self.problem.batch.requests["nodes_end"] - self.problem.batch.requests["nodes"])[queue].max())
        return self._walk(len(queue), queue, decay=0, growth=2 * P["g2"], turns=50 + 5 * largest, temperature=0)

    def choice(self, row: int) -> dict[int, Array]:
        batch, layout = self.problem.batch, self.layout
        arcs = int((layout.spans["end"][row] - layout.spans["start"][row]).sum())
        codes, ends = np.empty(len(batch.nodes) + len(batch.edges) + arcs, np.int32), np.zeros(len(batch.requests), int)
        encode(batch, layout, row, codes, ends)
        stops = ends.tolist()
        return {r: codes[stops[r - 1] if r else 0 : stops[r]] for r in np.flatnonzero(layout.placed[row]).tolist()}

    def _switch(self, drifting: bool) -> None:
        if drifting != self._drifting:
            self._drifting = drifting
            self._reset_penalties()
            if not drifting:
                self._load(self.choice(LAST) | dict(self.best), np.isin(np.arange(len(self.problem.value)), list(self.best)))

    def _reset_penalties(self) -> None:
        base = self._penalty * (P["kappa"] if self._drifting else P["kappa2"])
        self.layout.watches["base"] = self.router.slots["penalty"] = base
        self.layout.watches["raised"] = self.scratch.rules["raised"] = 0

    def _walk(self, steps: int, queue: Array = _NO_QUEUE, **rules: float) -> int:
        for name, setting in rules.items():
            self.scratch.rules[name] = setting
        if self.problem.cost_weight:
            self.scratch.rules["inserts"] = 0
        batch, totals = self.problem.batch, self.layout.totals
        done = walk(self.router, batch, self.plans, self.work, self.layout, self.scratch, queue, steps, _EFFORT)
        self.steps += done
        if totals["best"][0] > self.score:
            self.best, self.score, self.improved = self.choice(BEST), float(totals["best"][0]), True
        if 2 * totals["top"][0] >= len(self.layout.uses):
            self._load(self.choice(LAST), self.layout.placed[NOW].copy())
        return done

    def _load(self, memory: Choice, admitted: Array) -> None:
        """Lay out the admitted requests afresh, which also clears the rounding errors of running sums. The others'
        mappings are only remembered."""
        batch, network = self.problem.batch, self.problem.network
        codes = np.concatenate([*memory.values(), np.zeros(0, np.int32)])
        size = 2**17 + 4 * (len(codes) + len(batch.nodes) + network.hosts)
        if size > len(self.layout.uses):
            self.layout = self.layout._replace(uses=np.zeros(2 * size, USE))
        layout, totals = self.layout, self.layout.totals
        self.router.slots["room"] = network.limit
        layout.placed[:], layout.hosts[:], layout.spans[:] = False, NONE, 0
        layout.watches["first"], layout.watches["suspect"] = NONE, False
        layout.roster[:] = layout.tenants["rank"] = np.arange(len(layout.roster))
        layout.tenants["priced"], layout.tenants["changed"] = 0.0, False
        for name in ("value", "priced", "admitted", "changed", "suspects"):
            totals[name] = 0
        totals["top"], totals["best"] = len(batch.nodes), self.score
        decode(self.router.slots, network.graph.arcs, batch, layout, np.array(list(memory), int), codes, admitted)
        # From here on `remember` copies only what has changed, so BEST starts as NOW.
        for rows in (layout.placed, layout.hosts, layout.spans):
            rows[BEST] = rows[NOW]
