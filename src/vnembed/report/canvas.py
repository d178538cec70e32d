"""Hosts and their labels on a sheet, none on top of another. A point is a complex number, with y downwards."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

WIDEST, MARGIN = 900, 32
LARGEST_RADIUS, FONT_PER_RADIUS = 9.0, 1.3
_NARROWEST, _TALLEST = 660, 640
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_SIDES = (-1j, 1j, 1, -1, 0.9 - 0.9j, -0.9 - 0.9j, 0.9 + 0.9j, -0.9 + 0.9j)
LETTER_WIDTH = 0.6  # Of the font size: a guess, as the viewer picks the font.


class Label(NamedTuple):
    text: str
    centre: complex


class Canvas(NamedTuple):
    """`labels` are by font size. The links of a host in `risers` run beside its column, up to that point."""

    width: float
    height: float
    points: list[complex]
    radii: list[float]
    labels: dict[float, list[Label]]
    risers: dict[int, complex]
    note: str
    tiered: bool = False


class _Board:
    """Boxes, each a centre and half a diagonal, in a grid that finds a box's neighbours in constant time."""

    def __init__(self, cell: float) -> None:
        self._cell = cell
        self._boxes: dict[tuple[int, int], list[tuple[complex, complex]]] = defaultdict(list)

    def claim(self, centre: complex, half: complex) -> bool:
        """Add the box if it overlaps no other."""
        cells = list(self._cells(centre - half, centre + half))
        for cell in cells:
            for other, other_half in self._boxes[cell]:
                gap, reach = centre - other, half + other_half
                if abs(gap.real) < reach.real and abs(gap.imag) < reach.imag:
                    return False
        for cell in cells:
            self._boxes[cell].append((centre, half))
        return True

    def _cells(self, low: complex, high: complex) -> Iterator[tuple[int, int]]:
        for x in range(int(low.real // self._cell), int(high.real // self._cell) + 1):
            for y in range(int(low.imag // self._cell), int(high.imag // self._cell) + 1):
                yield x, y


def canvas_of(layout: np.ndarray, names: Sequence[str], links: Iterable[tuple[int, int]], note: str) -> Canvas:
    """Scale a layout to the sheet. A label that finds no free place beside its host is left out."""
    if not len(layout):
        return Canvas(_NARROWEST, 2 * MARGIN, [], [], {}, {}, note)
    radius = min(LARGEST_RADIUS, 75 / math.sqrt(len(layout)))
    fitted, _ = _fitted(layout.conj(), math.inf)
    fitted, size = _fitted(np.array(_spread(fitted.tolist(), 1.4 * radius)), 1.0)
    canvas = Canvas(size.real, size.imag, fitted.tolist(), [radius] * len(layout), {}, {}, note)
    return canvas._replace(labels={FONT_PER_RADIUS * radius: list(_labels(canvas, radius, names, links))})


def _fitted(points: np.ndarray, largest_scale: float) -> tuple[np.ndarray, complex]:
    """The points in the middle of a sheet that suits their shape, and its size."""
    points = points - complex(points.real.min(), points.imag.min())
    extent = complex(points.real.max(), points.imag.max())
    crowding = max(extent.real / (WIDEST - 2 * MARGIN), extent.imag / (_TALLEST - 2 * MARGIN), 1e-300)
    scale = min(largest_scale, 1 / crowding)
    size = complex(round(max(_NARROWEST, extent.real * scale + 2 * MARGIN)), round(extent.imag * scale + 2 * MARGIN))
    return (points - extent / 2) * scale + size / 2, size


def _spread(points: list[complex], room: float) -> list[complex]:
    """Move each host that would cover an earlier one along a spiral, which widens fast enough to leave any crowd."""
    board, spread, angle = _Board(3 * room), [], 0.0
    for point in points:
        spot, distance = point, room / 2
        while not board.claim(spot, complex(room, room)):
            distance, angle = distance * (1.1 if len(points) < 2000 else 1.4), angle + _GOLDEN_ANGLE
            spot = point + cmath.rect(distance, angle)
        spread.append(spot)
    return spread


def _labels(canvas: Canvas, radius: float, names: Sequence[str], links: Iterable[tuple[int, int]]) -> Iterator[Label]:
    """Each label takes the free side of its host that is farthest from the host's links."""
    points, disc = canvas.points, complex(radius, radius)
    board = _Board(4 * radius)
    for point in points:
        board.claim(point, 0.9 * disc)
    headings: list[list[complex]] = [[] for _ in points]
    for tail, head in links:
        heading = cmath.rect(1, cmath.phase(points[head] - points[tail]))
        headings[tail].append(heading)
        headings[head].append(-heading)
    for point, name, taken in zip(points, names, headings, strict=True):
        half = complex(LETTER_WIDTH * len(name), 1) * FONT_PER_RADIUS * radius / 2
        clearance = {side: min([1, *(abs(side / abs(side) - heading) for heading in taken)]) for side in _SIDES}
        reach = half + 1.25 * disc
        for side in sorted(_SIDES, key=clearance.__getitem__, reverse=True):
            centre = point + complex(side.real * reach.real, side.imag * reach.imag)
            if half.real <= centre.real <= canvas.width - half.real and board.claim(centre, half):
                yield Label(name, centre)
                break
