"""The paper's Figures 3, 4 and 5, from whatever rows there are. A panel is left out if its data is."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from vnembed.experiments.study import Options, label_of
from vnembed.experiments.tables import Tables, against_wine, best_by_method, option, scored

STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 170,
}
_WIDTH = 11.0
# Okabe and Ito's colours, which readers with colour blindness can tell apart.
_COLOURS = {"wine": "#E69F00", "rounding": "#0072B2", "search": "#009E73", "milp": "#CC79A7"}
_NAMES = {"wine": "WiNE", "rounding": "Rounding", "search": "Search", "milp": "MILP", "approximation": "Approximation"}
_WORDS = {
    ("randomized", False): "determ.",
    ("randomized", True): "random",
    ("weights", "cost"): "cost",
    ("weights", "load_balancing"): "load bal.",
    ("recompute", False): "plain",
    ("recompute", True): "recomp.",
}
_FORMATS = {"order": "order {}", "time_limit": "{} s", "samples": "{} samples", "iterations": "{} steps"}


def figures_of(tables: Tables, methods: list[Options]) -> Iterator[tuple[str, Figure]]:
    if len(tables.graphs):
        yield "treewidth", _treewidth(tables.graphs)
    if len(runs := scored(tables.results)):
        yield "quality", _quality(runs, methods)
        yield "runtime", _runtime(runs, methods)


def _figure(height: float) -> Figure:
    return Figure(figsize=(_WIDTH, height), layout=ConstrainedLayoutEngine(h_pad=0.09, w_pad=0.09))


def _means(rows: pl.DataFrame, x: str, y: str, value: str) -> tuple[list[float], list[float], np.ndarray]:
    """The mean in each cell, with a row for each y. An empty cell is NaN."""
    xs, ys = (rows[name].unique().sort().to_list() for name in (x, y))
    grid = np.full((len(ys), len(xs)), np.nan)
    for at_x, at_y, mean in rows.group_by(x, y).agg(pl.col(value).mean()).iter_rows():
        grid[ys.index(at_y), xs.index(at_x)] = mean
    return xs, ys, grid


def _shades(count: int) -> np.ndarray:
    return colormaps["viridis"](np.linspace(0.05, 0.88, count))


def _treewidth(graphs: pl.DataFrame) -> Figure:
    figure = _figure(3.4)
    widths, times, spread = figure.subplots(1, 3)
    graphs = graphs.with_columns(pl.col("seconds").clip(1e-6))
    panels = (
        (widths, "width", "Mean treewidth", "viridis", Normalize()),
        (times, "seconds", "Mean time [s]", "magma", LogNorm()),
    )
    for axes, value, title, colours, norm in panels:
        xs, ys, grid = _means(graphs, "nodes", "probability", value)
        figure.colorbar(axes.pcolormesh(xs, ys, grid, shading="nearest", cmap=colours, norm=norm, rasterized=True))
        axes.set(title=title, xlabel="Nodes", ylabel="Edge probability")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if value == "width" and min(grid.shape) > 1:
            lines = axes.contour(xs, ys, grid, levels=[6, 10, 20, 30], colors="white", linewidths=0.7)
            axes.clabel(lines, fontsize=8)
    quantiles = (pl.col("seconds").quantile(q, "linear").alias(str(q)) for q in (0, 0.25, 0.5, 0.75, 1))
    width, least, lower, median, upper, most = graphs.group_by("width").agg(*quantiles).sort("width").to_numpy().T
    colour = _COLOURS["rounding"]
    spread.plot(width, median, color=colour, label="median")
    spread.fill_between(width, lower, upper, color=colour, alpha=0.35, linewidth=0, label="quartiles")
    spread.fill_between(width, least, most, color=colour, alpha=0.12, linewidth=0, label="all")
    spread.set(title="Time by treewidth", xlabel="Treewidth", ylabel="Time [s]", yscale="log")
    spread.xaxis.set_major_locator(MaxNLocator(integer=True))
    spread.grid()
    spread.legend(loc="lower right")
    unproven = (graphs["width"] > graphs["lower_bound"]).sum()
    caveat = f"; {unproven:,} reached the time limit, and count with their best width" if unproven else ""
    figure.suptitle(f"{len(graphs):,} random graphs{caveat}")
    return figure


def _boxes(
    axes: Axes, samples: Sequence[Any], positions: Sequence[float], colours: Sequence[Any], width: float
) -> None:
    """Quartiles, with whiskers to the 2.5th and 97.5th percentiles."""
    style: Any = {"medianprops": {"color": "black"}, "flierprops": {"markersize": 2, "markeredgewidth": 0.4}}
    boxes = axes.boxplot(
        samples, positions=positions, widths=width, whis=(2.5, 97.5), patch_artist=True, manage_ticks=False, **style
    )
    for box, colour in zip(boxes["boxes"], colours, strict=True):
        box.set(facecolor=colour, linewidth=0.7)
    axes.grid(True, axis="y")


def _by_variant(axes: Axes, runs: pl.DataFrame, methods: list[Options], values: Sequence[str]) -> None:
    """A box for each variant and value. The first value is in full colour, and a second pale."""
    labels: list[str] = []
    width = 0.64 / len(values)
    for options in methods:
        if not len(own := runs.filter(variant=label_of(options))):
            continue
        colour = _COLOURS.get(options["method"], "0.6")
        places = [len(labels) + 1.1 * width * (at - (len(values) - 1) / 2) for at in range(len(values))]
        _boxes(axes, [own[name].to_numpy() for name in values], places, [colour, (colour, 0.3)][: len(values)], width)
        given = [(name, value) for name, value in options.items() if name != "method"]
        words = [_WORDS.get((name, value)) or _FORMATS.get(name, name + " {}").format(value) for name, value in given]
        labels.append("\n".join([_NAMES.get(options["method"], options["method"].rpartition(":")[2]), *words]))
    margin = max(0.6, (7 - len(labels)) / 2)
    axes.set_xticks(range(len(labels)), labels)
    axes.set_xlim(-margin, len(labels) - 1 + margin)


def _quality(runs: pl.DataFrame, methods: list[Options]) -> Figure:
    best = best_by_method(runs)
    compared = [name for name in ("rounding", "search") if {name, "wine", "erf", "requests"} <= set(best.columns)]
    pairs = {name: rows for name in compared if len(rows := against_wine(best, name))}
    figure = _figure(3.7 + 3 * len(pairs))
    top, *lower = figure.subfigures(1 + len(pairs), squeeze=False, height_ratios=[3.7] + [3] * len(pairs))[:, 0]
    axes = top.subplots()
    _by_variant(axes, runs, methods, ("best", "mean"))
    axes.set(title=f"Profit in {len(best):,} scenarios", ylabel="Profit / LP bound [%]")
    handles = [Patch(facecolor=shade, edgecolor="black", linewidth=0.7) for shade in ("0.45", "0.87")]
    axes.legend(handles, ["best sample", "mean sample"], loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2)
    ratios = np.concatenate([[90.0, 110.0], *(rows["ratio"].to_numpy() for rows in pairs.values())])
    for row, (name, ratio) in zip(lower, pairs.items(), strict=True):
        counts = ratio["requests"].unique().sort().to_list()
        halves = [half for half in (counts[: len(counts) // 2], counts[len(counts) // 2 :]) if half]
        heat, *curves = row.subplots(1, 1 + len(halves))
        _gains(heat, ratio, _NAMES[name])
        for axes, half in zip(curves, halves, strict=True):
            _ecdfs(axes, ratio, half, _NAMES[name])
            axes.set_xlim(ratios.min() - 3, ratios.max() + 3)
        curves[-1].legend(title="ERF", loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def _gains(axes: Axes, pairs: pl.DataFrame, name: str) -> None:
    xs, ys, grid = _means(pairs, "requests", "erf", "ratio")
    axes.imshow(grid - 100, cmap="RdBu", vmin=-60, vmax=60, origin="lower", aspect="auto")
    for (y, x), gain in np.ndenumerate(grid - 100):
        if not np.isnan(gain):
            text = f"{gain:+.1f}".replace("-", "−")
            axes.text(x, y, text, ha="center", va="center", color="white" if abs(gain) > 36 else "black")
    axes.set_xticks(range(len(xs)), [f"{x:g}" for x in xs])
    axes.set_yticks(range(len(ys)), [f"{y:g}" for y in ys])
    axes.set(title=f"{name}: mean gain over WiNE [%]", xlabel="Requests", ylabel="Edge resource factor (ERF)")
    axes.spines[:].set_visible(False)


def _ecdfs(axes: Axes, pairs: pl.DataFrame, counts: list[int], name: str) -> None:
    erfs = pairs["erf"].unique().sort().to_list()
    for erf, shade in zip(erfs, _shades(len(erfs)), strict=True):
        if len(own := pairs.filter(pl.col("requests").is_in(counts), erf=erf)):
            axes.ecdf(own["ratio"].to_numpy(), color=shade, label=f"{erf:g}")
    axes.axvline(100, color="0.3", linewidth=0.8, linestyle=":")
    title = " and ".join(map(str, counts)) if len(counts) < 3 else f"{counts[0]} to {counts[-1]}"
    axes.set(title=f"{title} requests", xlabel=f"Best {name.lower()} / best WiNE [%]", ylabel="ECDF")
    axes.grid()


def _runtime(runs: pl.DataFrame, methods: list[Options]) -> Figure:
    runs = runs.with_columns(pl.col("seconds", "lp_seconds").clip(1e-3))
    panels = []
    if {"treewidth", "requests"} <= set(runs.columns):
        panels.append(("LP by column generation", runs.unique("task"), "lp_seconds"))
        recomputing = runs.filter(option(runs, "recompute", True), method="rounding")
        if len(recomputing) and "stats_rounding_seconds" in runs.columns:
            each = recomputing.with_columns(each=pl.col("stats_rounding_seconds") / pl.col("stats_samples").clip(1))
            panels.append(("One rounding with recomputation", each, "each"))
    figure = _figure(6.4 if panels else 3.4)
    *upper, lower = figure.subfigures(1 + bool(panels), squeeze=False)[:, 0]
    for position, (title, rows, value) in enumerate(panels):
        axes = upper[0].add_subplot(1, len(panels), position + 1)
        _by_width(axes, rows, value, legend=position == len(panels) - 1)
        axes.set(title=title, xlabel="Treewidth", ylabel="Time [s]", yscale="log")
    axes = lower.subplots()
    _by_variant(axes, runs, methods, ("seconds",))
    axes.set(title="Each method in all, with its LP and every sample", ylabel="Time [s]", yscale="log")
    return figure


def _by_width(axes: Axes, rows: pl.DataFrame, value: str, legend: bool) -> None:
    widths, counts = (rows[name].unique().sort().to_list() for name in ("treewidth", "requests"))
    shades, step = _shades(len(counts) + 1)[1:], 0.8 / len(counts)
    for (width, count), own in rows.group_by("treewidth", "requests"):
        at = counts.index(count)
        place = widths.index(width) + step * (at - (len(counts) - 1) / 2)
        _boxes(axes, [own[value].to_numpy()], [place], [shades[at]], 0.8 * step)
    axes.set_xticks(range(len(widths)), list(map(str, widths)))
    if legend:
        handles = [Patch(facecolor=shade) for shade in shades]
        axes.legend(handles, list(map(str, counts)), title="Requests", loc="center left", bbox_to_anchor=(1, 0.5))
