"""What the page's script knows of the requests. Hosts and links are positions in the substrate's lists."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from vnembed.model.groups import groups_of
from vnembed.model.matching import NO_LINK
from vnembed.model.request import Request, VirtualEdge, VirtualNode, apart_groups
from vnembed.model.solution import Backup, Embedding, Path, routes_of
from vnembed.report.markup import amount, counted, labelled, legible, number
from vnembed.report.plan import Plan

Tree = dict[str, Any]


def details_of(plan: Plan) -> Tree:
    """Empty notes and lists are left out, which keeps the page of a large instance small."""
    instance, words = plan.instance, _change_words(plan)
    return {
        "hosts": [legible(host.id) for host in instance.substrate.nodes],
        "linkIds": {at: legible(name) for name, at in instance.substrate._link_index.items()},
        "requests": [_request(plan, request, words[request.id]) for request in instance.requests],
        "failures": [
            {
                "name": legible(f"Hit by {failure.kind} {failure.name}"),
                "requests": [instance.index[name] for name in failure.requests],
                "hosts": sorted(failure.outage.hosts),
                "links": sorted(failure.outage.links),
            }
            for failure in plan.failures or ()
            if failure.requests
        ],
    }


def _change_words(plan: Plan) -> dict[str, list[str]]:
    words = defaultdict(list)
    if changes := plan.changes:
        moved = {move.request for move in changes.moved}
        rerouted = {reroute.request for reroute in changes.rerouted} - moved
        named = {"added": changes.added, "dropped": changes.dropped, "moved": moved, "rerouted": rerouted}
        for word, names in named.items():
            for name in names:
                words[name].append(word)
    return words


def _present(**entries: Any) -> Tree:
    return {key: value for key, value in entries.items() if value}


def _request(plan: Plan, request: Request, changes: list[str]) -> Tree:
    facts = [counted(len(request.nodes), "node"), counted(len(request.edges), "edge")]
    if plan.online:
        stay = "for ever" if request.lifetime is None else f"for {amount(request.lifetime, plan.units.time)}"
        facts.append(f"from {amount(request.arrival, plan.units.time)} {stay}")
    embedding = plan.solution.embeddings.get(request.id)
    if embedding:
        facts.append(f"cost {number(embedding.cost)}")
    tags = ["required"] * request.required + ["protected"] * any(edge.protected for edge in request.edges) + changes
    tree = {"id": legible(request.id), "profit": number(request.profit), "facts": legible(" · ".join(facts + tags))}
    tree |= _present(tags=tags, former=_former(plan, request, embedding) if changes else None)
    if embedding is None:
        rejection = plan.solution.rejected[request.id]
        return tree | {"reason": legible(rejection.reason), "detail": legible(rejection.detail)}
    old_paths = plan.before[request.id].paths if request.id in plan.before else [None] * len(request.edges)
    chains = [
        {
            "id": legible(" → ".join(one.chain.nodes)),
            "latency": legible(f"{number(one.latency)} of {amount(one.chain.max_latency, plan.units.latency)}"),
        }
        for one in plan.chains_of(request)
    ]
    return tree | {
        "nodes": [_node(plan, request, node, embedding) for node in request.nodes],
        "edges": [_edge(plan, *own) for own in zip(request.edges, embedding.paths, old_paths, strict=True)],
        **_present(chains=chains, rules=[legible(rule) for rule in _rules(request)]),
    }


def _rules(request: Request) -> Iterator[str]:
    for word, groups in ("Apart", apart_groups(request)), ("Together", groups_of(request.together)):
        yield from (f"{word} by {group.by or 'host'}: {', '.join(group.nodes)}" for group in groups)


def _node(plan: Plan, request: Request, node: VirtualNode, embedding: Embedding) -> Tree:
    substrate, units = plan.instance.substrate, plan.units
    at = substrate.index[embedding.hosts[node.id]]
    host = substrate.nodes[at]
    was = plan.before[request.id].hosts.get(node.id, host.id) if request.id in plan.before else host.id
    notes = [labelled(host.labels)] * bool(host.labels) + [f"was on {was}"] * (was != host.id)
    notes += [f"delay {amount(node.delay, units.latency)}"] * bool(node.delay)
    demand = ", ".join(f"{amount(value, units.resources.get(kind, ''))} {kind}" for kind, value in node.demand.items())
    return {"id": legible(node.id), "host": at, "demand": legible(demand), **_present(notes=[*map(legible, notes)])}


def _edge(plan: Plan, edge: VirtualEdge, path: Path, old: Path | None) -> Tree:
    substrate = plan.instance.substrate

    def route(own: Path | Backup) -> Tree:
        return {"hosts": [substrate.index[host] for host in own.nodes], "links": own.edges}

    def remarks(own: Path | Backup) -> list[str]:
        ids = [name for link in own.edges if (name := substrate.edges[link].id) is not None]
        latency = math.fsum(substrate.edges[link].latency for link in own.edges)
        limit = "" if edge.max_latency is None else f"{number(latency)} of "
        figure = amount(latency if edge.max_latency is None else edge.max_latency, plan.units.latency)
        return [f"over {', '.join(ids)}"] * bool(ids) + [f"latency {limit}{figure}"] * bool(latency or limit)

    notes = [" · ".join(remarks(path))]
    if path.backup:
        notes.append(" · ".join([f"backup {' → '.join(path.backup.nodes)}", *remarks(path.backup)]))
    if old and _ways(old) != _ways(path):
        notes.append("was " + ", backup ".join(" → ".join(own.nodes) for own in routes_of(old)))
    return {
        "id": legible(f"{edge.source} → {edge.target}"),
        **route(path),
        "demand": legible(amount(edge.demand, plan.units.bandwidth)),
        **_present(backup=path.backup and route(path.backup), notes=[legible(note) for note in notes if note]),
    }


def _ways(path: Path) -> list[tuple[tuple[str, ...], tuple[int, ...]]]:
    return [(tuple(route.nodes), tuple(route.edges)) for route in routes_of(path)]


def _former(plan: Plan, request: Request, embedding: Embedding | None) -> Tree | None:
    """The hosts and links that the request has left, as far as they still exist."""
    if (match := plan.before.get(request.id)) is None:
        return None
    index = plan.instance.substrate.index
    hosts = set(match.hosts.values()) - set(embedding.hosts.values() if embedding else ())
    old, new = (
        {link for path in paths if path for route in routes_of(path) for link in route.edges}
        for paths in (match.paths, embedding.paths if embedding else ())
    )
    left = {"hosts": sorted(index[host] for host in hosts if host in index), "links": sorted(old - new - {NO_LINK})}
    return left if any(left.values()) else None
