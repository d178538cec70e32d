"""An earlier solution in terms of today's instance. Things are matched by id, and a link without one by its ends."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

from vnembed.model.errors import InputError, shown
from vnembed.model.instance import Instance
from vnembed.model.limits import SLACK
from vnembed.model.request import Request, VirtualEdge
from vnembed.model.solution import Backup, Embedding, Path, Solution, routes_of

NO_LINK = -1
_MOST_PERMUTED = 5
# With fewer things than this, that none of them is left says nothing.
_TELLING = 3

_Route = TypeVar("_Route", Path, Backup)


class Matched(NamedTuple):
    """`paths` follows today's edges, with None for a new one. A link that is gone has the position NO_LINK."""

    hosts: dict[str, str]
    paths: list[Path | None]


class _OldLink(NamedTuple):
    ends: tuple[str, ...]
    position: int
    id: str | None


def matched(instance: Instance, embeddings: Mapping[str, Embedding]) -> dict[str, Matched]:
    """For each of the embedded requests that is still there."""
    requests = [request for request in instance.requests if request.id in embeddings]
    paths = {request.id: _by_edge(request, embeddings[request.id]) for request in requests}
    crossings: dict[_OldLink, list[tuple[VirtualEdge, str]]] = defaultdict(list)
    for request in requests:
        for edge, path in zip(request.edges, paths[request.id], strict=True):
            for route in routes_of(path) if path else ():
                for link, tail in zip(_old_links(instance, route), route.nodes, strict=False):
                    crossings[link].append((edge, tail))
    today = _todays_links(instance, crossings)

    def translated(route: _Route) -> _Route:
        links = tuple(today[link] for link in _old_links(instance, route))
        ids = tuple(instance.substrate.edges[link].id if link != NO_LINK else None for link in links)
        return replace(route, edges=links, edge_ids=ids if instance.substrate._link_index else None)

    return {
        request.id: Matched(
            {
                name: embeddings[request.id].hosts[name]
                for name in request.index
                if name in embeddings[request.id].hosts
            },
            [
                path and replace(translated(path), backup=path.backup and translated(path.backup))
                for path in paths[request.id]
            ],
        )
        for request in requests
    }


def check_related(instance: Instance, solution: Solution) -> None:
    """Refuse a solution that has too little in common with the instance to be of an earlier state of it."""
    substrate, embeddings = instance.substrate, solution.embeddings
    requests = [*embeddings, *solution.rejected]
    routes = [route for embedding in embeddings.values() for path in embedding.paths for route in routes_of(path)]
    hosts = {host for own in embeddings.values() for host in own.hosts.values()}.union(
        *(route.nodes for route in routes)
    )
    no_request = bool(requests and instance.requests) and not any(name in instance.index for name in requests)
    no_host = bool(hosts) and hosts.isdisjoint(substrate.index)
    hops = {frozenset(hop) for route in routes for hop in itertools.pairwise(route.nodes)}
    known = hops & {frozenset((link.source, link.target)) for link in substrate.edges}
    common = [(request, embeddings[request.id]) for request in instance.requests if request.id in embeddings]
    edges = [path is not None for request, embedding in common for path in _by_edge(request, embedding)]
    if no_request and (no_host or len(requests) >= _TELLING):
        cause = f"none of its requests, such as {shown(requests[0])}, is in this one"
    elif no_host and len(hosts) >= _TELLING:
        cause = f"none of its hosts, such as {shown(min(hosts))}, is in this one"
    elif len(hops) >= 10 * _TELLING and 4 * len(known) < len(hops):
        cause = f"only {len(known)} of the {len(hops)} links that it uses are in this one"
    elif len(common) >= _TELLING and len(edges) >= 10 * _TELLING and 2 * sum(edges) < len(edges):
        cause = f"its requests have only {sum(edges)} of the {len(edges)} edges that they have in this one"
    else:
        return
    raise InputError(f"is a solution of another instance: {cause}")


def check_comparable(previous: Solution, new: Solution) -> None:
    """Refuse two solutions that have too little in common to be of states of one instance.

    Their hosts alone tell nothing, since a plan may leave all that it used.
    """
    before, after = ([*plan.embeddings, *plan.rejected] for plan in (previous, new))
    hosts = [{host for own in plan.embeddings.values() for host in own.hosts.values()} for plan in (previous, new)]
    common = [name for name in new.embeddings if name in previous.embeddings]
    old_edges, edges = (
        {(name, path.source, path.target) for name in common for path in plan.embeddings[name].paths}
        for plan in (previous, new)
    )
    no_host = all(hosts) and hosts[0].isdisjoint(hosts[1])
    if before and after and set(before).isdisjoint(after) and (no_host or len(before) >= _TELLING):
        cause = f"none of its requests, such as {shown(before[0])}, is in the new plan"
    elif len(common) >= _TELLING and len(edges) >= 10 * _TELLING and 2 * len(old_edges & edges) < len(edges):
        cause = f"its requests have only {len(old_edges & edges)} of the {len(edges)} edges that the new plan has"
    else:
        return
    raise InputError(f"is a solution of another instance: {cause}")


def _by_edge(request: Request, embedding: Embedding) -> list[Path | None]:
    """Parallel edges take their paths in turn, and protected ones first those that have a backup."""
    waiting = defaultdict(list)
    for path in sorted(embedding.paths, key=lambda path: not path.backup)[::-1]:
        if len(path.nodes) == len(path.edges) + 1:
            waiting[path.source, path.target].append(path)
    paths: list[Path | None] = [None] * len(request.edges)
    for position, edge in sorted(enumerate(request.edges), key=lambda item: not item[1].protected):
        if own := waiting[edge.source, edge.target]:
            path = own.pop()
            paths[position] = path if edge.protected or not path.backup else replace(path, backup=None)
    return paths


def _ends(instance: Instance, tail: str, head: str) -> tuple[str, ...]:
    return (tail, head) if instance.substrate.edge_mode == "directed" else tuple(sorted((tail, head)))


def _old_links(instance: Instance, route: Path | Backup) -> Iterator[_OldLink]:
    ids = itertools.chain(route.edge_ids or (), itertools.repeat(None))
    for hop, position, name in zip(itertools.pairwise(route.nodes), route.edges, ids, strict=False):
        yield _OldLink(_ends(instance, *hop), position, name)


def _todays_links(
    instance: Instance, crossings: Mapping[_OldLink, list[tuple[VirtualEdge, str]]]
) -> dict[_OldLink, int]:
    substrate, between = instance.substrate, defaultdict(list)
    for position, link in enumerate(substrate.edges):
        between[_ends(instance, link.source, link.target)].append(position)
    found, nameless = dict.fromkeys(crossings, NO_LINK), defaultdict(list)
    for old in sorted(crossings, key=lambda old: old.position):
        if old.id is None or old.id not in substrate._link_index:
            nameless[old.ends].append(old)
        elif substrate._link_index[old.id] in between[old.ends]:
            found[old] = substrate._link_index[old.id]
            between[old.ends].remove(found[old])

    def misfit(old: _OldLink, position: int) -> tuple[float, ...]:
        """How badly a link suits what crossed an old one: first the demand that it cannot take, then its place."""
        loads: dict[str, float] = defaultdict(float)
        for edge, tail in crossings[old]:
            loads[tail if substrate.edge_mode == "duplex" else ""] += edge.demand
        if position == NO_LINK or (old.id is not None and substrate.edges[position].id is not None):
            return 2, sum(loads.values()), 0
        link = substrate.edges[position]
        slow = any(
            edge.max_latency is not None and link.latency > edge.max_latency * SLACK for edge, _ in crossings[old]
        )
        return slow or max(loads.values()) > link.capacity * SLACK, 0, position != old.position

    for ends, olds in nameless.items():
        news = between[ends] + [NO_LINK] * (len(olds) - len(between[ends]))
        misfits = {(old, new): misfit(old, new) for old in olds for new in news}
        if len(news) <= _MOST_PERMUTED:
            orders = itertools.permutations(news, len(olds))
            best = min(
                orders,
                key=lambda order: [
                    *map(math.fsum, zip(*(misfits[pair] for pair in zip(olds, order, strict=True)), strict=True))
                ],
            )
        else:
            best = tuple(news.pop(news.index(min(news, key=lambda new: misfits[old, new]))) for old in olds)
        found |= {old: new for old, new in zip(olds, best, strict=True) if misfits[old, new][0] < 2}
    return found
