"""The plan of DynVMP for each request: which tables to build and fold, in what order, and where they lie.

Eliminating the nodes in some order walks a tree decomposition from its leaves: a node with its remaining neighbours
is a bag, and those neighbours are a separator. Only separators get tables. Where even those would pass the budget, a
node's factors are split into mini-buckets, each minimised on its own; the result is then a lower bound.
"""

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vnembed.jit import Array, record
from vnembed.mapping.batch import Batch
from vnembed.mapping.distances import STEPS_PER_ARC
from vnembed.mapping.network import Network
from vnembed.mapping.router import MAX_CACHED_HOSTS
from vnembed.references import by_reference
from vnembed.treewidth.heuristic import elimination_order

DEFAULT_MEMORY_MB = 1024.0
# A kernel cannot be interrupted, so no request gets more steps than take about half a second.
MAX_WORK = 4e9

# Tables are folded along rows of at least this many entries, where they have as many.
MIN_ROW = 24

ABSORB = 0  # The edge's other end is pinned: add its distances to the node's costs.
TABULATE = 1  # Fill the factor with the edge's cost for each pair of hosts.
SPREAD = 2  # Eliminate the node along one edge, by one search from all its hosts.
ELIMINATE = 3  # Eliminate the node from the input factors, into the factor.

# Nodes and edges count from the request's first. Ranges are of `Plans.lists`.
STEP = record(kind="i4", node="i4", edge="i4", factor="i4", inputs="i4", inputs_end="i4", share="f8")
FACTOR = record(scope="i4", scope_end="i4", offset="i8")
# For each node in the order of elimination: what to add up to choose its host, once all later nodes have theirs.
CHOICE = record(node="i4", factors="i4", factors_end="i4", edges="i4", edges_end="i4")
PROGRAM = record(steps="i8", steps_end="i8", work="f8", entries="i8", row="i8", exact="?")


@by_reference
class Plans(NamedTuple):
    programs: Array
    steps: Array
    factors: Array
    choices: Array
    lists: Array


class Budget(NamedTuple):
    """The most steps and table entries for one request. `shared` says that requests will share their distances."""

    work: float = MAX_WORK
    entries: float = DEFAULT_MEMORY_MB * 2**17
    shared: bool = True


def budget_of(memory_mb: float, threads: int = 1, work: float = MAX_WORK, shared: bool = True) -> Budget:
    return Budget(min(work, MAX_WORK), memory_mb * 2**17 / threads, shared)


class _Edge(NamedTuple):
    number: int
    source: int
    target: int
    plain: bool  # A search from all hosts at once is exact for it: no latency limit, and its ends may share a host.


@dataclass
class _Program:
    """Steps as (kind, node, edge, factor, inputs, share), and a factor as its scope with its offset."""

    steps: list[tuple[int, int, int, int, list[int], float]] = field(default_factory=list)
    factors: list[tuple[list[int], int]] = field(default_factory=list)
    choices: list[tuple[int, list[int], list[int]]] = field(default_factory=list)
    work: float = 0.0
    entries: int = 0
    row: int = 1
    exact: bool = True


def plan(network: Network, batch: Batch, budget: Budget) -> Plans:
    """Plan every request. Nothing is allocated here; `dynvmp.workspace_for` does that."""
    programs, steps, factors, choices = [], [], [], []
    lists: list[int] = []

    def span(items: list[int]) -> tuple[int, int]:
        lists.extend(items)
        return len(lists) - len(items), len(lists)

    sizes = (batch.nodes["hosts_end"] - batch.nodes["hosts"]).tolist()
    plain = (np.isinf(batch.edges["max_latency"]) & (batch.edges["apart"] == 0)).tolist()
    sources, targets = batch.edges["source"].tolist(), batch.edges["target"].tolist()
    for base, end, first, last in batch.requests.tolist():
        edges = [_Edge(e - first, sources[e] - base, targets[e] - base, plain[e]) for e in range(first, last)]
        program = _Planner(network, sizes[base:end], edges, budget).best()
        shift = len(factors)
        programs.append(
            (len(steps), len(steps) + len(program.steps), program.work, program.entries, program.row, program.exact)
        )
        factors += [(*span(scope), offset) for scope, offset in program.factors]
        steps += [
            (kind, node, edge, factor + shift, *span([f + shift for f in inputs]), share)
            for kind, node, edge, factor, inputs, share in program.steps
        ]
        choices += [(node, *span([f + shift for f in own]), *span(rest)) for node, own, rest in program.choices]
    return Plans(
        np.array(programs, PROGRAM),
        np.array(steps, STEP),
        np.array(factors, FACTOR),
        np.array(choices, CHOICE),
        np.array(lists, np.int32),
    )


class _Planner:
    def __init__(self, network: Network, sizes: list[int], edges: list[_Edge], budget: Budget) -> None:
        self.sizes, self.budget = sizes, budget
        self.edges = [edge for edge in edges if edge.source != edge.target]
        self.search_work = STEPS_PER_ARC * len(network.graph.arcs)
        self.all_pairs_work = network.hosts**3
        self.free_rows = budget.shared and network.hosts <= MAX_CACHED_HOSTS
        self.hosts = network.hosts
        self.adjacent: list[set[int]] = [set() for _ in sizes]
        for _, source, target, _ in self.edges:
            if sizes[source] > 1 and sizes[target] > 1:
                self.adjacent[source].add(target)
                self.adjacent[target].add(source)

    def best(self) -> _Program:
        order = elimination_order(self.adjacent, [math.log(size or 1) for size in self.sizes])
        program = self._program(order, math.inf)
        for attempt in range(24 if len(order) <= 64 else 0):
            # Another order is worth a try while all tries cost less than a few runs of the best so far.
            if (attempt + 1) * len(order) * 4e4 > program.work if program else attempt > 3:
                break
            rival = self._program(self._smallest_bag_first(random.Random(attempt)), math.inf)
            if rival and (not program or rival.work < program.work):
                program = rival
        most = min(self.budget.work, self.budget.entries * max(self.sizes, default=1)) / 4
        while not program:
            program, most = self._program(order, most), most // 4
        return program

    def _smallest_bag_first(self, rng: random.Random) -> list[int]:
        left = {node: set(neighbours) for node, neighbours in enumerate(self.adjacent)}
        order = []
        while left:
            node = min(left, key=lambda v: self._size(left[v]) * (1 + rng.random()))
            neighbours = left.pop(node)
            for other in neighbours:
                left[other] |= neighbours
                left[other] -= {node, other}
            order.append(node)
        return order

    def _size(self, scope: set[int] | list[int]) -> int:
        size = 1
        for node in scope:
            size *= self.sizes[node]
        return size

    def _program(self, order: list[int], most: float) -> _Program | None:
        """The steps for an order, none of more than `most` work; None if together they pass the budget."""
        sizes, program = self.sizes, _Program()
        order = [node for node in order if sizes[node] > 1] + [node for node in order if sizes[node] <= 1]
        rank = {node: position for position, node in enumerate(order)}
        edges_at: list[list[_Edge]] = [[] for _ in order]
        factors_at: list[list[int]] = [[] for _ in order]
        for edge in self.edges:
            early, late = (
                (edge.source, edge.target) if rank[edge.source] < rank[edge.target] else (edge.target, edge.source)
            )
            if sizes[late] > 1:
                edges_at[early].append(edge)
            else:
                program.steps.append((ABSORB, early, edge.number, 0, [], 1.0))
                program.work += sizes[early] + (0 if self.free_rows else self.search_work)
        for node in order:
            for factor in self._eliminate(program, node, edges_at[node], factors_at[node], most):
                factors_at[min(program.factors[factor][0], key=rank.__getitem__)].append(factor)
            if most and (program.work > self.budget.work or program.entries + 2 * program.row > self.budget.entries):
                return None  # With `most` at 0 there are no tables left to give up.
        return program

    def _eliminate(
        self, program: _Program, node: int, edges: list[_Edge], factors: list[int], most: float
    ) -> list[int]:
        """Add the steps that eliminate a node, and return the factors that they leave to later nodes."""
        alone = len(edges) == 1 and not factors
        spread = []
        for edge in edges:
            work = self._table_work(edge)
            if work > most or (alone and edge.plain and work > self.search_work):
                spread.append(edge)
            else:
                factors.append(self._factor(program, [edge.source, edge.target]))
                program.steps.append((TABULATE, node, edge.number, factors[-1], [], 1.0))
                program.work += work
        buckets = self._buckets(program, node, factors, most) if factors or not spread else []
        share = 1 / (len(buckets) + len(spread))
        program.exact = program.exact and share == 1 and all(edge.plain for edge in spread)
        program.steps += [(SPREAD, node, edge.number, 0, [], share) for edge in spread]
        program.work += len(spread) * self.search_work
        program.choices.append((node, factors, [edge.number for edge in spread]))
        left = []
        for bag, inputs in buckets:
            scope = [other for other in bag if other != node]
            if len(scope) > 1:
                # A factor with both outer and inner axes is dear, so the outer go to nodes in few wide factors.
                wide = [
                    v for factor in inputs if len(program.factors[factor][0]) > 2 for v in program.factors[factor][0]
                ]
                scope.sort(key=wide.count)
                left.append(len(program.factors))
            program.steps.append((ELIMINATE, node, 0, self._factor(program, scope), inputs, share))
            program.work += self._size(bag)
            size = self._size(scope)
            program.row = max(program.row, (min(size, MIN_ROW * self.hosts) + size // MIN_ROW + 1) * (len(inputs) + 2))
        return left

    def _table_work(self, edge: _Edge) -> float:
        one, other = self.sizes[edge.source], self.sizes[edge.target]
        if self.free_rows:
            return 8 * one * other
        # A search stops at its last wanted host. Hosts that a request names together tend to lie together.
        searches = min(one, other) * self.search_work * min(1.0, 16 * max(one, other) / self.hosts)
        return 8 * one * other + min(searches, self.all_pairs_work / len(self.edges))

    def _buckets(
        self, program: _Program, node: int, factors: list[int], most: float
    ) -> list[tuple[set[int], list[int]]]:
        """The factors in groups whose bags stay within `most`, by first fit, widest first."""
        if most == math.inf:
            return [({node}.union(*(program.factors[factor][0] for factor in factors)), factors)]
        buckets: list[tuple[set[int], list[int]]] = [({node}, [])]
        for factor in sorted(factors, key=lambda factor: -len(program.factors[factor][0])):
            scope = program.factors[factor][0]
            bucket = next((b for b in buckets if not b[1] or self._size(b[0].union(scope)) <= most), None)
            if bucket is None:
                buckets.append(bucket := ({node}, []))
            bucket[0].update(scope)
            bucket[1].append(factor)
        return buckets

    def _factor(self, program: _Program, scope: list[int]) -> int:
        program.factors.append((scope, program.entries))
        program.entries += self._size(scope)
        return len(program.factors) - 1
