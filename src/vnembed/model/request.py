"""A virtual network."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Self

from vnembed.model.errors import InputError, shown
from vnembed.model.fields import Amount, Amounts, Figure, Many, Meta, Text, at_most
from vnembed.model.graphs import graph_of, tree_of
from vnembed.model.limits import MAX_REQUEST_EDGES, MAX_REQUEST_NODES
from vnembed.model.substrate import Substrate
from vnembed.model.tree import Part, check_ends, index_by_id, unknown

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, slots=True)
class VirtualNode(Part):
    """A node of a request."""

    id: Text
    demand: Amounts = field(default_factory=dict)
    allowed: Many[Text] | None = None
    forbidden: Many[Text] = ()
    requires: Many[Text] = ()
    meta: Meta = None


@dataclass(frozen=True, slots=True)
class VirtualEdge(Part):
    """An edge of a request."""

    source: Text
    target: Text
    demand: Amount
    max_latency: Amount | None = None
    forbidden: Many[tuple[Text, Text]] = ()
    meta: Meta = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Request(Part):
    """A virtual network. Build it with `from_dict` or `from_networkx`; it never changes afterwards."""

    _always = ("edges",)

    id: Text
    # None stands for "not given" only until __post_init__, which puts the sum of the demands there.
    profit: Amount = None  # type: ignore[assignment]
    arrival: Figure = 0.0
    lifetime: Amount | None = None
    distinct_hosts: bool = False
    apart: Many[Many[Text]] = ()
    nodes: Annotated[Many[VirtualNode], at_most(MAX_REQUEST_NODES, "nodes in one request")]
    edges: Annotated[Many[VirtualEdge], at_most(MAX_REQUEST_EDGES, "edges in one request")] = ()
    meta: Meta = None

    def __post_init__(self) -> None:
        check_ends(self.edges, self.index, "a node of this request")
        for number, group in enumerate(self.apart):
            seen = set()
            for position, name in enumerate(group):
                place = f"apart[{number}][{position}]"
                if name not in self.index:
                    raise unknown(name, self.index, "a node of this request", place)
                if name in seen:
                    raise InputError(f"{shown(name)} stands twice in one group", place)
                seen.add(name)
        if self.profit is None:
            total = sum(sum(node.demand.values()) for node in self.nodes) + sum(edge.demand for edge in self.edges)
            object.__setattr__(self, "profit", float(total))

    def __repr__(self) -> str:
        return f"<Request {self.id!r}: {len(self.nodes)} nodes, {len(self.edges)} edges, profit {self.profit:g}>"

    @cached_property
    def index(self) -> dict[str, int]:
        """The position of each node in `nodes`, by id."""
        return index_by_id(self.nodes, "nodes")

    @classmethod
    def from_networkx(cls, graph: "nx.Graph") -> Self:
        """Read a graph whose attributes are named as in an instance file; other attributes go to `meta`.

        The id is `graph.graph["id"]`, else the graph's name, else "request".

        >>> import networkx as nx
        >>> Request.from_networkx(nx.DiGraph([("lb", "app", {"demand": 10})], id="web"))
        <Request 'web': 2 nodes, 1 edges, profit 10>
        """
        tree = tree_of(graph, cls, VirtualNode, VirtualEdge)
        return cls.from_dict({"id": graph.name or "request", **tree})

    def to_networkx(self) -> "nx.Graph":
        """A DiGraph, or a MultiDiGraph where there are parallel edges."""
        return graph_of(self.to_dict(), directed=True)


def check_hosts_exist(substrate: Substrate, request: Request) -> None:
    """Refuse a restriction that names no host: a slip of the pen there would change the answer unseen."""
    hosts = substrate.index
    lists = [
        (names, f"nodes[{position}].{key}")
        for position, node in enumerate(request.nodes)
        for key, names in (("allowed", node.allowed), ("forbidden", node.forbidden))
        if names
    ]
    for position, edge in enumerate(request.edges):
        lists += [(pair, f"edges[{position}].forbidden[{number}]") for number, pair in enumerate(edge.forbidden)]
    for names, place in lists:
        for position, name in enumerate(names):
            if name not in hosts:
                raise unknown(name, hosts, "a node of the substrate", f"{place}[{position}]")
