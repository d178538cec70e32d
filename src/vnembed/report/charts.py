"""The page's charts: a run's progress, or a simulation's acceptance and utilisation."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from markupsafe import Markup

from vnembed.model.solution import Solution
from vnembed.model.timeline import Timeline
from vnembed.report.markup import brief, percentage, render

_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 520, 12, 290
_BLUE, _GREY, _ORANGE, _GREEN = "#1d5fd1", "#64748b", "#e0803a", "#2f9e83"


class Series(NamedTuple):
    """Values that each hold until the next."""

    name: str
    colour: str
    points: Sequence[tuple[float, float]]


def progress_chart(solution: Solution) -> Markup | None:
    history = sorted(solution.history, key=lambda step: step.seconds)
    if solution.objective == "profit":
        found = [(step.seconds, step.profit) for step in history]
    elif solution.objective == "net":
        found = [(step.seconds, step.profit - step.cost) for step in history]
    else:
        found = [(step.seconds, step.cost) for step in history if step.cost]  # 0 stands for "none found yet".
    bounds = [(step.seconds, step.bound) for step in history if step.bound is not None]
    series = [Series("Bound", _GREY, bounds), Series(solution.objective.capitalize(), _BLUE, found)]
    end = max([solution.seconds, *(step.seconds for step in history)])
    return _chart(series, (0.0, end), "seconds", brief)


def timeline_chart(timeline: Timeline, unit: str) -> Markup | None:
    moments = timeline.moments
    if len(moments) < 2:
        return None
    series = [
        Series("Accepted so far", _BLUE, [(moment.time, moment.acceptance) for moment in moments]),
        Series("Host utilisation", _ORANGE, [(moment.time, moment.node_utilisation) for moment in moments]),
        Series("Link utilisation", _GREEN, [(moment.time, moment.link_utilisation) for moment in moments]),
    ]
    return _chart(series, (moments[0].time, moments[-1].time), f"time ({unit})" if unit else "time", percentage)


def _chart(series: list[Series], span: tuple[float, float], unit: str, told: Callable[[float], str]) -> Markup | None:
    series = [line for line in series if line.points]
    start, end = span
    values = [0.0, *(value for line in series for _, value in line.points)]
    low, top = min(values), max(values)
    if not (1e-300 < end - start < 1e300 and 1e-300 < top - low < 1e300):
        return None
    rise, stride = _round_step(top - low), _round_step(end - start)
    levels = [rise * count for count in range(math.floor(low / rise + 1e-9), math.ceil(top / rise - 1e-9) + 1)]
    times = [stride * count for count in range(math.ceil(start / stride), math.floor(end / stride) + 1)]

    def x_of(time: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (time - start) / (end - start)

    def y_of(value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (value - levels[0]) / (levels[-1] - levels[0])

    return render(
        "chart.html",
        lines=[(line, _staircase([(x_of(time), y_of(value)) for time, value in line.points])) for line in series],
        levels=[(y_of(level), told(level)) for level in levels],
        times=[(x_of(time), f"{time:,.12g}") for time in times],
        unit=unit,
        left=_LEFT,
        right=_RIGHT,
        bottom=_BOTTOM,
    )


def _round_step(extent: float) -> float:
    """1, 2 or 5 times a power of ten, such that about five steps cover the extent."""
    power = 10.0 ** math.floor(math.log10(extent / 5))
    return next(power * factor for factor in (1, 2, 5, 10) if extent / (power * factor) <= 6)


def _staircase(points: list[tuple[float, float]]) -> str:
    """Path data that keeps the lowest, the highest and the last value in each column of pixels."""
    columns: dict[int, list[float]] = {}
    for x, y in points:
        columns.setdefault(round(x), []).append(y)
    steps = (
        f"H{x}" + "".join(f"V{y:.1f}" for y in ((min(ys), max(ys), ys[-1]) if len(ys) > 1 else ys))
        for x, ys in columns.items()
    )
    return f"M{round(points[0][0])},{points[0][1]:.1f}{''.join(steps)}H{_RIGHT}"
