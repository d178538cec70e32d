"""A solution with all that the page, the picture and the tables derive from it, each worked out once."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from vnembed.formats.units import Units, units_of
from vnembed.model.difference import Difference, changes_between
from vnembed.model.instance import Instance
from vnembed.model.loads import HostSlot, Slot, chain_latencies, cost_of, in_use, loads_of
from vnembed.model.matching import Matched, matched
from vnembed.model.outages import Outage
from vnembed.model.request import Chain, Request
from vnembed.model.solution import Solution, gap_of
from vnembed.model.substrate import Host, Link
from vnembed.model.timeline import Timeline, timeline_of
from vnembed.report.usage import Usage, Use, usage_of

if TYPE_CHECKING:
    from vnembed.api.failures import Failure


class Spending(NamedTuple):
    """On one host or link. It is `on` if it runs a node or carries a path, and only then is `fixed` paid."""

    on: bool
    by_use: float
    fixed: float

    @property
    def state(self) -> str:
        return "on" if self.on else "off"


class ChainLatency(NamedTuple):
    request: Request
    chain: Chain
    latency: float

    @property
    def share(self) -> float:
        return self.latency / self.chain.max_latency if self.chain.max_latency else 1.0


@dataclass(frozen=True)
class Plan:
    """The solution is valid for the instance, but for overloads. `down` is what a repair had to do without."""

    instance: Instance
    solution: Solution
    previous: Solution | None = None
    down: Outage = field(default_factory=Outage)
    failures: "Sequence[Failure] | None" = None

    @cached_property
    def units(self) -> Units:
        return units_of(self.instance)

    @property
    def online(self) -> bool:
        return self.solution.mode == "online"

    @property
    def rough_prices(self) -> bool:
        return bool(self.solution.prices and self.solution.stats.get("rough_prices"))

    @cached_property
    def timeline(self) -> Timeline:
        return timeline_of(self.instance, self.solution)

    @cached_property
    def usage(self) -> Usage:
        return usage_of(self.instance, self.solution, self.timeline)

    @cached_property
    def overloads(self) -> list[Use]:
        """The worst first."""
        return sorted((use for use in self.usage.values() if use.overloaded), key=lambda use: -use.peak_utilisation)

    @cached_property
    def rejected(self) -> list[Request]:
        """The required requests first, and then the most profitable."""
        requests = (request for request in self.instance.requests if request.id in self.solution.rejected)
        return sorted(requests, key=lambda request: (not request.required, -request.profit))

    @cached_property
    def left_out(self) -> list[Request]:
        return [request for request in self.rejected if request.required]

    @property
    def feasible(self) -> bool:
        """Whether it fits, and embeds all that it must. A bound holds only for such solutions."""
        return not (self.overloads or self.left_out or (self.solution.objective == "cost" and self.rejected))

    @property
    def gap(self) -> float | None:
        """Negative if the stated bound is false."""
        solution = self.solution
        return gap_of(solution.objective, solution.profit, solution.cost, solution.bound) if self.feasible else None

    @property
    def false_bound(self) -> bool:
        return self.gap is not None and self.gap < -1e-6

    @cached_property
    def nodes_on(self) -> Counter[str]:
        """The number of virtual nodes, by the id of their host."""
        return Counter(host for embedding in self.solution.embeddings.values() for host in embedding.hosts.values())

    @cached_property
    def spending(self) -> dict[str, list[Spending]]:
        """Under "hosts" and "links", in the substrate's order."""
        substrate, embeddings = self.instance.substrate, self.solution.embeddings
        loads: dict[tuple[str, int], dict[Slot, float]] = defaultdict(lambda: defaultdict(float))
        for name, embedding in embeddings.items():
            for slot, load in loads_of(substrate, self.request(name), embedding).items():
                loads["hosts" if isinstance(slot, HostSlot) else "links", slot[0]][slot] += load
        hosts, links = in_use(substrate, embeddings.values())

        def spent(kind: str, parts: Sequence[Host | Link], used: set[int]) -> list[Spending]:
            return [
                Spending(at in used, cost_of(substrate, loads[kind, at]), part.fixed_cost * (at in used))
                for at, part in enumerate(parts)
            ]

        return {"hosts": spent("hosts", substrate.nodes, hosts), "links": spent("links", substrate.edges, links)}

    @cached_property
    def costs(self) -> dict[str, float]:
        """The parts that add up to the solution's cost."""
        by_use = {f"use of {kind}": math.fsum(one.by_use for one in own) for kind, own in self.spending.items()}
        fixed = {f"fixed cost of {kind}": math.fsum(one.fixed for one in own) for kind, own in self.spending.items()}
        return by_use | fixed if self.has_fixed_costs else by_use

    @cached_property
    def has_fixed_costs(self) -> bool:
        substrate = self.instance.substrate
        return any(host.fixed_cost for host in substrate.nodes) or any(link.fixed_cost for link in substrate.edges)

    @cached_property
    def changes(self) -> Difference | None:
        return changes_between(self.previous, self.solution) if self.previous else None

    @cached_property
    def before(self) -> dict[str, Matched]:
        """The previous embeddings in today's terms, of the requests that are still in the instance."""
        return matched(self.instance, self.previous.embeddings) if self.previous else {}

    def request(self, name: str) -> Request:
        return self.instance.requests[self.instance.index[name]]

    def chains_of(self, request: Request) -> Iterator[ChainLatency]:
        """Nothing for a rejected request."""
        if request.chains and (embedding := self.solution.embeddings.get(request.id)):
            latencies = chain_latencies(self.instance.substrate, request, embedding)
            yield from (ChainLatency(request, *pair) for pair in zip(request.chains, latencies, strict=True))
