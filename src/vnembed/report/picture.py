"""The substrate as SVG. It uses no style sheet and no ids, so it embeds anywhere."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from markupsafe import Markup

from vnembed.model.substrate import Substrate
from vnembed.report.canvas import LETTER_WIDTH, MARGIN, Canvas
from vnembed.report.changes import by_change
from vnembed.report.colouring import Colouring, by_load
from vnembed.report.damage import by_damage
from vnembed.report.layout import layout_of
from vnembed.report.markup import legible, point, render
from vnembed.report.plan import Plan

_LONGEST_LABEL = 18
_SMALLEST_FONT = 7
_LEGEND_FONT = 11.5
_FABRIC_SCALE = 0.55  # Links are thinner in crowded tiers, where they cross by the hundred.


class _Curve(NamedTuple):
    """SVG path data for a link, for its halves at the source and at the target, and for its arrowhead.

    `scale` follows the radius of its smaller end, and sets its thickness.
    """

    whole: str
    halves: tuple[str, str]
    arrow: str
    scale: float


class Drawing:
    """A substrate that is laid out once, and can be coloured in several ways."""

    def __init__(self, substrate: Substrate) -> None:
        ends = [(substrate.index[link.source], substrate.index[link.target]) for link in substrate.edges]
        self._substrate = substrate
        self._canvas = layout_of(substrate, [_shortened(legible(host.id)) for host in substrate.nodes], ends)
        self._curves = dict(_curves(ends, self._canvas))

    def picture(self, colouring: Colouring) -> Markup:
        return self._rendered([colouring], live=False)

    def live_picture(self, colourings: Sequence[Colouring]) -> Markup:
        """For the page, which shows one colouring at a time, and small labels once one zooms in."""
        return self._rendered(colourings, live=True)

    def _rendered(self, colourings: Sequence[Colouring], live: bool) -> Markup:
        return render(
            "picture.svg",
            name=self._substrate.name or "Substrate",
            canvas=self._canvas,
            curves=self._curves,
            views=[(one, self._thinnest_first(one), _legend_places(one)) for one in colourings],
            directed=self._substrate.edge_mode == "directed",
            smallest_font=_SMALLEST_FONT,
            legend_font=_LEGEND_FONT,
            live=live,
        )

    def _thinnest_first(self, colouring: Colouring) -> list[int]:
        return sorted(self._curves, key=lambda link: max(shade.thickness for shade in colouring.links[link].shades))


def colourings_of(plan: Plan) -> list[Colouring]:
    """First the one that the report is about."""
    damage = [] if plan.failures is None else [by_damage(plan.instance.substrate, plan.failures)]
    changes = [by_change(plan, plan.previous)] if plan.previous else []
    return [*damage, *changes, by_load(plan.instance, plan)]


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"


def _legend_places(colouring: Colouring) -> list[float]:
    widths = (LETTER_WIDTH * _LEGEND_FONT * len(shade.name) + 32 for shade in colouring.legend)
    return list(itertools.accumulate(widths, initial=8.0 * len(colouring.title) + 18))


def _curves(ends: list[tuple[int, int]], canvas: Canvas) -> Iterator[tuple[int, _Curve]]:
    """Links between the same two hosts bow apart. A loop carries nothing, and is not drawn."""
    bundles = defaultdict(list)
    for position, (tail, head) in enumerate(ends):
        if tail != head:
            stacked = tuple(host for host in (tail, head) if host in canvas.risers)
            bundles[stacked or (min(tail, head), max(tail, head))].append((position, tail, head))
    for key, bundle in bundles.items():
        for rank, (position, tail, head) in enumerate(bundle):
            scale, aside = min(canvas.radii[tail], canvas.radii[head]), rank - (len(bundle) - 1) / 2
            start, end = canvas.points[tail], canvas.points[head]
            if len(key) == 1:
                shift = aside * scale * 1.4 / len(bundle)
                yield position, _uplink(start, end, canvas.risers[key[0]], key[0] == tail, shift, scale)
            else:
                # Within a tier, a straight link would run through the hosts between its ends.
                arch = min(0.2 * abs(end - start), 2 * MARGIN) * bool(canvas.tiered and start.imag == end.imag)
                bow = aside * scale * min(3.6, 16 / len(bundle)) - arch
                yield (
                    position,
                    _bowed(start, end, bow if tail < head else -bow, scale * (_FABRIC_SCALE if canvas.risers else 1)),
                )


def _bowed(start: complex, end: complex, bow: float, scale: float) -> _Curve:
    along = (end - start) / abs(end - start)
    control = (start + end) / 2 + 1j * along * bow
    middle = (start + end) / 4 + control / 2

    def path(first: complex, pull: complex, last: complex) -> str:
        return f"M{point(first)}Q{point(pull)} {point(last)}" if bow else _polyline(first, last)

    first, second = (path(outer, (outer + control) / 2, middle) for outer in (start, end))
    return _Curve(path(start, control, end), (first, second), _arrow(middle, along * scale), scale)


def _uplink(start: complex, end: complex, riser: complex, upwards: bool, shift: float, scale: float) -> _Curve:
    """From a host in a column: sideways, up beside the column, and on to its switch."""
    host, switch = (start, end) if upwards else (end, start)
    corner = complex(riser.real, host.imag + shift)
    stub, rest = _polyline(host + 1j * shift, corner), _polyline(corner, riser, switch)
    arrow = _arrow(corner, scale * (-0.4 if upwards else 0.4))
    return _Curve(stub + rest, (stub, rest) if upwards else (rest, stub), arrow, _FABRIC_SCALE * scale)


def _polyline(*points: complex) -> str:
    return "M" + " ".join(map(point, points))


def _arrow(centre: complex, heading: complex) -> str:
    return _polyline(*(centre + heading * corner for corner in (1.1, -0.6 + 0.8j, -0.6 - 0.8j))) + "Z"
