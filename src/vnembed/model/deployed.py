"""Embeddings from an earlier solution, taken over into today's instance."""

from collections.abc import Mapping
from dataclasses import replace

from vnembed.model.errors import InputError, shown
from vnembed.model.instance import Instance
from vnembed.model.loads import cost_of, loads_of, totals_of
from vnembed.model.matching import NO_LINK, Matched, matched
from vnembed.model.request import Request
from vnembed.model.solution import Embedding, Solution, routes_of
from vnembed.model.substrate import Substrate
from vnembed.model.verify import mapping_faults, verify

_WAY_OUT = "; `vnembed replan` repairs a plan after such a change"


def restated(instance: Instance, embeddings: Mapping[str, Embedding]) -> dict[str, Embedding]:
    """The embeddings in today's terms and at today's costs. Raises InputError unless all are valid and fit."""
    substrate, current, matches = instance.substrate, {}, matched(instance, embeddings)
    for name in embeddings:
        if name not in instance.index:
            raise InputError(f"embeds the request {shown(name)}, which is not in the instance{_WAY_OUT}")
        if isinstance(found := as_it_was(substrate, instance.requests[instance.index[name]], matches[name]), str):
            raise InputError(f"does not suit this instance: request {name}: {found}{_WAY_OUT}")
        current[name] = found
    requests = tuple(instance.requests[instance.index[name]] for name in current)
    if faults := verify(Instance(substrate, requests), Solution(**totals_of(substrate, requests, current))):
        raise InputError(f"does not suit this instance: {faults[0]}{_WAY_OUT}")
    return current


def check_at_once(instance: Instance, solution: Solution) -> None:
    """Refuse the result of a simulation in which requests depart, since they did not all run at one time."""
    embedded = (request for request in instance.requests if request.id in solution.embeddings)
    if solution.mode == "online" and any(request.lifetime is not None for request in embedded):
        raise InputError(
            "is the result of a simulation, whose requests come and go, and not a plan whose requests all run at "
            "once; `vnembed solve` makes such a plan"
        )


def reordering_hint(instance: Instance, solution: Solution) -> str:
    """What to do if a plan is valid but for the positions of its links or the order of its paths, and else nothing."""
    try:
        check_at_once(instance, solution)
        current = restated(instance, solution.embeddings)
    except InputError:
        return ""
    if all(_positions(current[name]) == _positions(old) for name, old in solution.embeddings.items()):
        return ""
    return "the plan's paths suit the links and edges in another order, and `vnembed replan` restates it for this one"


def _positions(embedding: Embedding) -> list[tuple[str, str, list[int]]]:
    return [(path.source, path.target, list(route.edges)) for path in embedding.paths for route in routes_of(path)]


def as_it_was(substrate: Substrate, request: Request, match: Matched) -> Embedding | str:
    """A request's earlier embedding if that is still a valid mapping, and else the first reason why it is not."""
    paths = []
    for edge, path in zip(request.edges, match.paths, strict=True):
        if path is None:
            return f"edge {edge.source}->{edge.target} has no path"
        for route in routes_of(path):
            if NO_LINK in route.edges and all(host in substrate.index for host in match.hosts.values()):
                at = route.edges.index(NO_LINK)
                ends = "-".join(route.nodes[at : at + 2])
                return f"edge {edge.source}->{edge.target} crosses a link {ends} that is gone"
        paths.append(path)
    embedding = Embedding(cost=0.0, hosts=match.hosts, paths=tuple(paths))
    if faults := mapping_faults(substrate, request, embedding, priced=False):
        return faults[0]
    return replace(embedding, cost=cost_of(substrate, loads_of(substrate, request, embedding)))
