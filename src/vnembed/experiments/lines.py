"""Figures of results against an option, with a line for each method."""

import itertools
from collections.abc import Sequence

import numpy as np
import polars as pl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import NullLocator

# Okabe and Ito's colours, which readers with colour blindness can tell apart. The markers do so in black and white.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>PX"
_LABELS = {
    "earned": "Profit",
    "mean_earned": "Mean profit of the samples",
    "net": "Profit − cost",
    "revenue_to_cost": "Revenue / cost",
    "seconds": "Time [s]",
    "cpu_seconds": "CPU time [s]",
    "seconds_per_request": "Time a request [s]",
    "time_limit": "Time limit [s]",
    "erf": "Edge resource factor (ERF)",
    "nrf": "Node resource factor (NRF)",
}
_MOST_TICKS, _WIDE_RANGE = 10, 30


def line_figure(panels: Sequence[pl.DataFrame], x: str) -> Figure:
    """A panel for each table of `curves`."""
    names = list(dict.fromkeys(name for panel in panels for name in panel["method"]))
    looks = zip(names, itertools.cycle(_COLOURS), itertools.cycle(_MARKERS))
    styles = {name: {"color": colour, "marker": marker} for name, colour, marker in looks}
    columns = min(2, len(panels))
    rows, width = -(-len(panels) // columns), 4.5 * columns + 2 * (columns == 1)
    per_row = max(1, min(len(names), int(width / (0.7 + 0.075 * max(map(len, names))))))
    size = width, (3 if columns > 1 else 3.8) * rows + 0.4 + 0.22 * -(-len(names) // per_row)
    figure = Figure(figsize=size, layout=ConstrainedLayoutEngine(h_pad=0.09, w_pad=0.09))
    handles: dict[str, Artist] = {}
    for position, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, position)
        _draw(axes, panel, x, styles)
        handles |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    labels = list(map(_plain, names))
    figure.legend([handles[label] for label in labels], labels, loc="outside lower center", ncols=per_row)
    counts = sorted({count for panel in panels for count in panel["count"]})
    span = f"{counts[0]:,}" + f" to {counts[-1]:,}" * (len(counts) > 1)
    figure.suptitle(f"Means of {span} samples, with 95 % confidence intervals" if counts[-1] > 1 else "Single samples")
    return figure


def _draw(axes: Axes, panel: pl.DataFrame, x: str, styles: dict[str, dict[str, str]]) -> None:
    values, result = panel[x].drop_nulls().unique().sort().to_list(), panel["result"][0]
    numeric = panel[x].dtype.is_numeric()
    for (name,), own in panel.group_by("method", maintain_order=True):
        mean, half = own["mean"].to_numpy(), (own["high"] - own["mean"]).fill_null(np.nan).to_numpy()
        colour, label = styles[name]["color"], _plain(name)
        if own[x].null_count():  # The method does not have this option.
            level = own[x].to_list().index(None)
            axes.axhline(mean[level], color=colour, linestyle="--", linewidth=1.2, label=label)
            if not np.isnan(half[level]):
                axes.axhspan(mean[level] - half[level], mean[level] + half[level], color=colour, alpha=0.1, linewidth=0)
        places = np.array([np.nan if v is None else v if numeric else values.index(v) for v in own[x]], float)
        if not np.isnan(places).all():
            marker = styles[name]["marker"]
            axes.errorbar(places, mean, half, color=colour, marker=marker, markersize=4, capsize=3, label=label)
    if numeric and len(values) > 2 and 0 < _WIDE_RANGE * values[0] <= values[-1] > 4 * np.median(values):
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    if not numeric:
        axes.set_xticks(range(len(values)), [_plain(str(value)) for value in values])
    elif len(values) <= _MOST_TICKS:
        axes.set_xticks(values, [f"{value:g}" for value in values])
    levels = panel["mean"].to_numpy()
    if "seconds" in result and 0 < _WIDE_RANGE * levels.min() <= levels.max():
        axes.set_yscale("log")
    elif result != "net" and axes.get_ylim()[0] < 0 < levels.min():
        axes.set_ylim(bottom=0)
    axes.set(xlabel=_title(x), ylabel=_title(result))
    axes.grid()


def _title(name: str) -> str:
    return _LABELS.get(name, name.removeprefix("stats_").replace("_", " ").capitalize())


def _plain(text: str) -> str:
    """Matplotlib reads $ as the start of a formula, and hides a label that starts with _."""
    return " " * text.startswith("_") + text.replace("$", r"\$")
