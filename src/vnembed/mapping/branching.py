"""The cheapest mapping that fits as a whole, by best-first branching on the conflicts in DynVMP's answers.

If some demands overload a slot together, or two rivals share a host, then any feasible mapping keeps one of them away
from there. Each child forbids one, and DynVMP bounds it.
"""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vnembed.clock import Clock
from vnembed.jit import Array
from vnembed.mapping.batch import Batch, candidates
from vnembed.mapping.codes import Code, sum_by, uses_of
from vnembed.mapping.network import Network
from vnembed.mapping.plan import Plans
from vnembed.mapping.pricing import Pricer
from vnembed.mapping.pruning import narrowed

_ANY_COST = np.array([math.inf])


class Ban(NamedTuple):
    """Keeps a node off a host, or an edge off a slot."""

    is_edge: bool
    element: int
    place: int


class Branching:
    """The open subproblems of a batch of one request. Unless the limits are `binding`, only rivals can conflict."""

    def __init__(
        self, network: Network, batch: Batch, plans: Plans, prices: Array, binding: bool, epsilon: float
    ) -> None:
        self.network, self.batch, self.prices, self.binding = network, batch, prices, binding
        self._rivals = [
            (node, set(batch.lists[first:last].tolist()))
            for node, (first, last) in enumerate(batch.nodes[["rivals", "rivals_end"]].tolist())
            if last - first > 1
        ]
        # DynVMP would step around a rival, and so hide the conflict.
        self._relaxed = batch._replace(nodes=batch.nodes.copy())
        self._relaxed.nodes["rivals_end"] = batch.nodes["rivals"]
        self._pricer = Pricer(network, self._relaxed, plans, epsilon=epsilon)
        self.work = float(self._pricer.work[0])
        self._open: list[tuple[float, int, frozenset[Ban]]] = [(0.0, 0, frozenset())]
        self._seen: set[frozenset[Ban]] = set()
        self._closed = math.inf

    @property
    def bound(self) -> float:
        """A proven lower bound on every feasible mapping."""
        return min(self._closed, self._open[0][0] if self._open else math.inf)

    @property
    def finished(self) -> bool:
        return not self._open

    def step(self) -> Code | None:
        """Solve the subproblem of the lowest bound. Returns its mapping if that is feasible, and else splits it."""
        inherited, _, bans = heapq.heappop(self._open)
        self._pricer.batch = self._with(bans) if bans else self._relaxed
        quotes = self._pricer.quote(self.prices, _ANY_COST, Clock())
        bound, code = max(inherited, float(quotes.bounds[0])), quotes.codes.get(0)
        conflict = [] if code is None else min(self._conflicts(code), key=len, default=[])
        if not conflict:
            self._closed = min(self._closed, bound)
            return code
        for ban in conflict:
            if (child := bans | {ban}) not in self._seen:
                self._seen.add(child)
                heapq.heappush(self._open, (bound, -len(self._seen), child))
        return None

    def _with(self, bans: frozenset[Ban]) -> Batch:
        hosts, slots = dict[int, Array](), dict[int, list[int]]()
        for is_edge, element, place in sorted(bans):
            if is_edge:
                slots.setdefault(element, []).append(place)
            else:
                own: Array = hosts.get(element, candidates(self.batch, element))
                hosts[element] = own[own != place]
        return narrowed(self._relaxed, hosts, slots)

    def _conflicts(self, code: Code) -> Iterator[list[Ban]]:
        network, batch, nodes, edges = self.network, self.batch, len(self.batch.nodes), len(self.batch.edges)
        for node, rivals in self._rivals:
            for other in np.flatnonzero(code[:node] == code[node]).tolist():
                if other in rivals:
                    yield [Ban(False, node, int(code[node])), Ban(False, other, int(code[node]))]
        if not self.binding:
            return
        uses = uses_of(network, batch, [0], [code])
        for slot in np.flatnonzero(sum_by(uses.slot, uses.demand, len(network.limit)) > network.limit).tolist():
            if is_edge := slot >= network.host_slots:
                crossing = network.graph.arcs["slot"][code[nodes + edges :]] == slot
                users = np.repeat(np.arange(edges), code[nodes : nodes + edges])[crossing]
                place, demands = slot, batch.edges["demand"][users]
            else:
                place, resource = divmod(slot, len(network.resources))
                users = np.flatnonzero(code[:nodes] == place)
                demands = batch.demand[users, resource]
            largest = np.argsort(-demands, kind="stable")
            enough = np.searchsorted(np.cumsum(demands[largest]), network.limit[slot], side="right") + 1
            yield [Ban(is_edge, user, place) for user in users[largest[:enough]].tolist()]
