"""The network coloured by what changes from a previous plan."""

from collections import Counter
from collections.abc import Iterable

from vnembed.model.matching import NO_LINK
from vnembed.model.solution import Path, Solution, routes_of
from vnembed.report.colouring import IDLE, Colouring, Mark, Shade, link_name
from vnembed.report.markup import counted
from vnembed.report.plan import Plan

_DOWN = Shade("down", "#172033", 0.4, dashed=True)
# By whether something comes, and whether something goes.
_SHADES = {
    (False, False): IDLE._replace(name="unchanged"),
    (True, False): Shade("gains", "#2f9e83", 0.42),
    (False, True): Shade("loses", "#f09a3e", 0.42),
    (True, True): Shade("gains and loses", "#8a5fc2", 0.42),
}


def by_change(plan: Plan, previous: Solution) -> Colouring:
    """A host gains or loses nodes, and a link the paths of requests."""
    substrate, embeddings = plan.instance.substrate, plan.solution.embeddings
    old, new = _placed(previous), _placed(plan.solution)
    arrive, leave = (Counter(host for _, _, host in nodes) for nodes in (new - old, old - new))
    crossed = {(name, *hop) for name, match in plan.before.items() for hop in _crossings(match.paths)}
    crosses = {(name, *hop) for name, embedding in embeddings.items() for hop in _crossings(embedding.paths)}
    come, go = (Counter(link for *_, link in hops) for hops in (crosses - crossed, crossed - crosses))
    hosts = [
        _mark(host.id, "node", arrive[host.id], leave[host.id], at in plan.down.hosts)
        for at, host in enumerate(substrate.nodes)
    ]
    links = [
        _mark(f"link {link_name(substrate, at)}", "path", come[at], go[at], at in plan.down.links)
        for at in range(len(substrate.edges))
    ]
    legend = [*_SHADES.values(), *[_DOWN] * any(plan.down)]
    return Colouring("Changes", legend, "Hosts gain and lose nodes, and links gain and lose paths.", hosts, links)


def _placed(solution: Solution) -> set[tuple[str, str, str]]:
    return {(name, *pair) for name, embedding in solution.embeddings.items() for pair in embedding.hosts.items()}


def _crossings(paths: Iterable[Path | None]) -> set[tuple[int, int]]:
    """Pairs of a virtual edge and a link that it crosses, both by position."""
    routes = ((edge, route) for edge, path in enumerate(paths) if path for route in routes_of(path))
    return {(edge, link) for edge, route in routes for link in route.edges if link != NO_LINK}


def _mark(name: str, thing: str, gained: int, lost: int, down: bool) -> Mark:
    lines = [f"{verb} {counted(count, thing)}" for verb, count in (("gains", gained), ("loses", lost)) if count]
    return Mark([name, *["down"] * down, *lines], [_DOWN if down else _SHADES[gained > 0, lost > 0]])
