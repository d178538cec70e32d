"""What a user's online method sees of the substrate."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from vnembed.arrays.batch import roomy
from vnembed.arrays.flatten import permitted_hosts
from vnembed.model.request import Request, VirtualNode
from vnembed.model.substrate import Substrate
from vnembed.online.ledger import Ledger

if TYPE_CHECKING:
    import networkx as nx


class ReadOnly(dict[str, Any]):
    """A dict that refuses changes. Its copies are plain dicts, as networkx needs them to be."""

    def _refuse(self, *args: Any, **keywords: Any) -> NoReturn:
        raise TypeError("this is read-only; change a copy of it")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def read_only(request: Request) -> Request:
    """A copy through which the request itself cannot be changed."""
    return replace(request, nodes=tuple(replace(node, demand=ReadOnly(node.demand)) for node in request.nodes))


class Room:
    """The room that is left on a substrate. It follows the ledger, and rewrites only the amounts that have changed."""

    __slots__ = ("_arcs", "_graph", "_hosts", "_ledger", "_seen", "_substrate")

    def __init__(self, substrate: Substrate, ledger: Ledger) -> None:
        self._substrate, self._ledger = substrate, ledger
        self._hosts = ReadOnly({host.id: self._free_on(at) for at, host in enumerate(substrate.nodes)})
        self._graph: nx.DiGraph | None = None
        self._arcs: dict[int, list[ReadOnly]] = {}  # By slot: the attributes of the graph's edges that use it.
        self._seen = ledger.bookings

    def __repr__(self) -> str:
        return f"<Room on {len(self._hosts)} hosts>"

    @property
    def hosts(self) -> Mapping[str, Mapping[str, float]]:
        """The free amount of each resource, by host id."""
        self._refresh()
        return self._hosts

    @property
    def graph(self) -> "nx.DiGraph":
        """A frozen DiGraph with an edge for each way in which a link can be crossed, or such a MultiDiGraph."""
        self._refresh()
        if self._graph is None:
            self._graph = self._built()
        return self._graph

    def candidates(self, node: VirtualNode) -> list[str]:
        """The hosts that a node may use and that have room for it alone, in the substrate's order."""
        network = self._ledger.network
        if any(amount and resource not in network.resources for resource, amount in node.demand.items()):
            return []
        demand = np.array([node.demand.get(resource, 0.0) for resource in network.resources])
        hosts = roomy(network.by_host(self._ledger.room), np.array(permitted_hosts(network, node), int), demand)
        return [self._substrate.nodes[host].id for host in hosts.tolist()]

    def _free_on(self, host: int) -> ReadOnly:
        resources = self._ledger.network.resources
        return ReadOnly({name: self._ledger.free(slot) for slot, name in enumerate(resources, host * len(resources))})

    def _refresh(self) -> None:
        ledger, network = self._ledger, self._ledger.network
        if self._seen == ledger.bookings:
            return
        for slot in np.flatnonzero(ledger.last_booking > self._seen).tolist():
            for attributes in self._arcs.get(slot, ()):
                dict.__setitem__(attributes, "free", ledger.free(slot))
            if slot < network.host_slots:
                host = slot // len(network.resources)
                name, free = self._substrate.nodes[host].id, self._free_on(host)
                dict.__setitem__(self._hosts, name, free)
                if self._graph is not None:
                    dict.__setitem__(self._graph.nodes[name], "free", free)
        self._seen = ledger.bookings

    def _built(self) -> "nx.DiGraph":
        import networkx as nx

        hosts, links = self._substrate.nodes, self._substrate.edges
        arcs = self._ledger.network.graph.arcs[["tail", "head", "slot", "link"]].tolist()
        parallel = len({arc[:2] for arc in arcs}) < len(arcs)
        graph = nx.MultiDiGraph() if parallel else nx.DiGraph()
        graph.graph = ReadOnly(edge_mode=self._substrate.edge_mode)
        graph.add_nodes_from(self._hosts)
        # `freeze` leaves attributes open to change, and networkx has no public way to put other dicts in their place.
        graph._node.update({host.id: self._attributes(at) for at, host in enumerate(hosts)})
        for tail, head, slot, position in arcs:
            link, u, v = links[position], hosts[tail].id, hosts[head].id
            fields = {name: getattr(link, name) for name in ("capacity", "cost", "latency", "fixed_cost")}
            attributes = ReadOnly(fields, free=self._ledger.free(slot), link=position)
            self._arcs.setdefault(slot, []).append(attributes)
            if parallel:
                graph.add_edge(u, v, position)
                graph._succ[u][v][position] = attributes
            else:
                graph._succ[u][v] = graph._pred[v][u] = attributes
        return nx.freeze(graph)

    def _attributes(self, position: int) -> ReadOnly:
        host, resources = self._substrate.nodes[position], self._ledger.network.resources
        return ReadOnly(
            free=self._hosts[host.id],
            capacity=ReadOnly({name: host.capacity.get(name, 0.0) for name in resources}),
            cost=ReadOnly({name: host.unit_cost(name) for name in resources}),
            fixed_cost=host.fixed_cost,
            forwarding=ReadOnly(host.forwarding),
            labels=ReadOnly(host.labels),
            tags=host.tags,
        )
