"""The substrate as SVG, coloured by load. It uses no style sheet and no ids, so it embeds anywhere."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from markupsafe import Markup

from vnembed.model.loads import HostSlot, name_of
from vnembed.model.solution import Solution
from vnembed.model.substrate import Substrate
from vnembed.report.canvas import Canvas, canvas_of
from vnembed.report.layout import layout_of
from vnembed.report.markup import legible, number, percentage, point, render
from vnembed.report.usage import Usage, Use, link_slots

_LONGEST_LABEL = 18
_SMALLEST_FONT = 7


class Shade(NamedTuple):
    """A class of load. Fuller is both darker and thicker, so that the order survives printing in grey."""

    name: str
    colour: str
    thickness: float


_ABSENT = Shade("no capacity", "#ffffff", 0.14)
_IDLE = Shade("idle", "#cdd5df", 0.16)
_PLAIN = Shade("", "#8fa3ba", 0.2)
_OVER = Shade("overloaded", "#6d1fc4", 0.75)
_UP_TO = {
    0.25: Shade("≤ 25 %", "#a9d6c6", 0.24),
    0.5: Shade("≤ 50 %", "#e6c65a", 0.32),
    0.75: Shade("≤ 75 %", "#f09a3e", 0.4),
    0.9: Shade("≤ 90 %", "#e0603a", 0.48),
    1.0: Shade("≤ 100 %", "#b0213c", 0.56),
}


class _Mark(NamedTuple):
    """A host or a link: its position in the substrate's list, its tooltip, and a shade for each of its parts."""

    position: int
    lines: list[str]
    shades: list[Shade]


def shade_of(use: Use) -> Shade:
    if use.overloaded:
        return _OVER
    if not use.load:
        return _IDLE if use.capacity else _ABSENT
    return next((shade for limit, shade in _UP_TO.items() if use.utilisation <= limit), _UP_TO[1.0])


def picture_of(substrate: Substrate, usage: Usage, solution: Solution | None, *, live: bool = False) -> Markup:
    """A `live` picture is for the page: it keeps the labels that are too small to read until one zooms in."""
    layout = layout_of(substrate)
    ends = [(substrate.index[link.source], substrate.index[link.target]) for link in substrate.edges]
    canvas = canvas_of(layout.points, [_shortened(legible(host.id)) for host in substrate.nodes], ends)
    hosts, links = list(_hosts(substrate, usage, solution)), list(_links(substrate, usage, solution))
    seen = {shade for mark in hosts + links for shade in mark.shades}
    links.sort(key=lambda mark: max(shade.thickness for shade in mark.shades))  # The fullest lie on top.
    curves = dict(_curves(ends, canvas))
    return render(
        "picture.svg",
        name=substrate.name or "Substrate",
        canvas=canvas,
        hosts=hosts,
        links=[(mark, curves[mark.position]) for mark in links if mark.position in curves],
        directed=substrate.edge_mode == "directed",
        absent=_ABSENT,
        idle=_IDLE,
        legend=[_IDLE, *_UP_TO.values(), *[_OVER] * (_OVER in seen)] if solution else [],
        legend_title="Mean load" if solution and solution.mode == "online" else "Load",
        notes=[note for note in (_reading(substrate) if solution else "", layout.note) if note],
        readable=canvas.font_size >= _SMALLEST_FONT,
        live=live,
    )


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"


def _reading(substrate: Substrate) -> str:
    hosts = "A host shows its fullest resource. " * (len(substrate.resources) > 1)
    return hosts + "Each half of a link shows the traffic that leaves its end." * (substrate.edge_mode == "duplex")


def _line(name: str, use: Use, solution: Solution | None) -> str:
    if solution is None or not use.capacity:
        return f"{name}: capacity {number(use.capacity)}"
    line = f"{name}: {number(use.load)} of {number(use.capacity)} ({percentage(use.utilisation)})"
    return line + f" on average, peak {number(use.peak)}" * (solution.mode == "online")


def _shade(use: Use, solution: Solution | None) -> Shade:
    return _PLAIN if solution is None and use.capacity else shade_of(use)


def _hosts(substrate: Substrate, usage: Usage, solution: Solution | None) -> Iterator[_Mark]:
    for position, host in enumerate(substrate.nodes):
        uses = {resource: usage[HostSlot(position, resource)] for resource in host.capacity}
        fullest = max(uses.values(), key=lambda use: (use.overloaded, use.utilisation, use.capacity), default=Use(0))
        lines = [host.id, *(_line(resource, use, solution) for resource, use in uses.items())]
        yield _Mark(position, lines, [_shade(fullest, solution)])


def _links(substrate: Substrate, usage: Usage, solution: Solution | None) -> Iterator[_Mark]:
    for position in range(len(substrate.edges)):
        slots = link_slots(substrate, position)
        lines = [_line(name_of(substrate, slot), usage[slot], solution) for slot in slots]
        yield _Mark(position, lines, [_shade(usage[slot], solution) for slot in slots])


class _Curve(NamedTuple):
    """SVG path data for a link, for its halves at the source and at the target, and for its arrowhead."""

    whole: str
    halves: tuple[str, str]
    arrow: str


def _curves(ends: list[tuple[int, int]], canvas: Canvas) -> Iterator[tuple[int, _Curve]]:
    """Links between the same two hosts bow apart. A loop carries nothing, and is not drawn."""
    bundles = defaultdict(list)
    for position, (tail, head) in enumerate(ends):
        if tail != head:
            bundles[min(tail, head), max(tail, head)].append((position, tail, head))
    for bundle in bundles.values():
        spacing = canvas.radius * min(3.6, 16 / len(bundle))
        for rank, (position, tail, head) in enumerate(bundle):
            start, end = canvas.points[tail], canvas.points[head]
            along = (end - start) / abs(end - start)
            bow = (rank - (len(bundle) - 1) / 2) * spacing * (1 if tail < head else -1)
            control = (start + end) / 2 + 1j * along * bow
            middle = (start + end) / 4 + control / 2
            first, second = (_path(outer, (outer + control) / 2, middle, bow) for outer in (start, end))
            corners = (middle + along * canvas.radius * corner for corner in (1.1, -0.6 + 0.8j, -0.6 - 0.8j))
            arrow = f"M{' '.join(map(point, corners))}Z"
            yield position, _Curve(_path(start, control, end, bow), (first, second), arrow)


def _path(start: complex, control: complex, end: complex, bow: float) -> str:
    return f"M{point(start)}Q{point(control)} {point(end)}" if bow else f"M{point(start)} {point(end)}"
