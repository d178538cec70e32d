"""What a user's method returns for one request: read, and checked against every rule. Faults are InputErrors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from vnembed.arrays.codes import Code
from vnembed.arrays.embeddings import code_of
from vnembed.arrays.network import FORWARD, network_of
from vnembed.model.errors import InputError, located, shown
from vnembed.model.loads import HostSlot, Slot, loads_of, name_of
from vnembed.model.request import Request
from vnembed.model.solution import Embedding, Rejection
from vnembed.model.substrate import Substrate
from vnembed.model.tree import unknown
from vnembed.model.verify import mapping_faults
from vnembed.online.ledger import Ledger
from vnembed.online.routing import routed

Hosts = dict[str, str]


def checked(substrate: Substrate, request: Request, answer: Any) -> Embedding | Hosts:
    """A valid mapping, or valid hosts. Whether there is room for it is left open, and so is its cost."""
    if isinstance(answer, Embedding):
        answer = answer.to_dict()
    if not isinstance(answer, Mapping):
        raise InputError(f"expected an embedding, a dict of hosts by node, or None, not {shown(answer)}")
    tree = {**answer, "cost": 0} if isinstance(answer.get("hosts"), Mapping) else {"hosts": dict(answer), "cost": 0}
    if "paths" in tree:
        with located("paths"):
            tree["paths"] = _paths(substrate, request, tree["paths"])
    else:
        request = replace(request, edges=(), chains=())
    embedding = Embedding.from_dict(tree)
    if faults := mapping_faults(substrate, request, embedding, priced=False):
        raise InputError(faults[0])
    return embedding if "paths" in tree else embedding.hosts


def loads_asked(substrate: Substrate, request: Request, answer: Embedding | Hosts) -> dict[Slot, float]:
    """Of hosts alone, these are the nodes' demands."""
    if isinstance(answer, Embedding):
        return loads_of(substrate, request, answer)
    return loads_of(substrate, replace(request, edges=(), chains=()), Embedding(cost=0.0, hosts=answer))


def check_room(substrate: Substrate, ledger: Ledger, loads: Mapping[Slot, float]) -> None:
    network = ledger.network
    for slot, load in loads.items():
        if not load:
            continue
        if isinstance(slot, HostSlot):
            at = slot.host * len(network.resources) + network.resources.index(slot.resource)
        else:
            at = network.host_slots + slot.link * (2 if substrate.edge_mode == "duplex" else 1) + slot.backward
        if load > ledger.room[at]:
            raise InputError(f"{name_of(substrate, slot)} is over capacity: {load:.12g} of {ledger.free(at):.12g} free")


def settled(substrate: Substrate, ledger: Ledger, request: Request, answer: Embedding | Hosts) -> Code | Rejection:
    """A checked answer as a mapping that fits the room, unless it is hosts between which no paths are found."""
    check_room(substrate, ledger, loads_asked(substrate, request, answer))
    return code_of(substrate, request, answer) if isinstance(answer, Embedding) else routed(ledger, request, answer)


def _paths(substrate: Substrate, request: Request, paths: Any) -> list[dict[str, Any]]:
    """As a solution file has them."""
    if not _is_list(paths):
        raise InputError(f"expected a list with a path for each edge, not {shown(paths)}")
    if len(paths) != len(request.edges):
        raise InputError(f"has {len(paths)} paths for {len(request.edges)} edges")
    trees = []
    for position, (edge, path) in enumerate(zip(request.edges, paths, strict=True)):
        with located(f"[{position}]"):
            trees.append(tree := {"source": edge.source, "target": edge.target} | _route(substrate, path))
            if tree.get("backup") is not None:
                with located("backup"):
                    tree["backup"] = _route(substrate, tree["backup"])
    return trees


def _route(substrate: Substrate, route: Any) -> dict[str, Any]:
    tree = dict(route) if isinstance(route, Mapping) else {"nodes": route}
    if not _is_list(tree.get("nodes")):
        raise InputError(f"expected a list of hosts, or a dict with one as 'nodes', not {shown(route)}")
    if "edges" not in tree:
        for name in map(str, tree["nodes"]):
            if name not in substrate.index:
                raise unknown(name, substrate.index, "a host", "")
        tree["edges"] = [_link(substrate, tail, head) for tail, head in pairwise(map(str, tree["nodes"]))]
    return tree


def _link(substrate: Substrate, tail: str, head: str) -> int:
    graph, start = network_of(substrate).graph, substrate.index[tail]
    hops = graph.hops[FORWARD, graph.first[FORWARD, start] : graph.first[FORWARD, start + 1]]
    links = graph.arcs["link"][hops["arc"][hops["host"] == substrate.index[head]]].tolist()
    if not links:
        raise InputError(f"no link leads from {tail} to {head}")
    if len(links) > 1:
        raise InputError(f"{len(links)} links lead from {tail} to {head}, so the path needs 'edges' beside 'nodes'")
    return links[0]


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)
