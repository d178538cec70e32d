"""The figures that answer a study, and those behind each of the paper's claims."""

from typing import Any

import polars as pl

from vnembed.experiments.study import VERSION, Options
from vnembed.experiments.tables import Tables, against_wine, best_by_method, option, scored

_TIE = 1e-6  # In percent: two sums of the same profits may differ in their last digits.


def summary_of(tables: Tables, planned: int) -> Options:
    """A part is absent where the study lacks the methods or axes that it needs."""
    summary: Options = {"version": VERSION, "planned": planned, "done": len(tables.tasks), "failed": 0}
    if len(tables.tasks):
        summary["failed"] = tables.tasks["error"].count()
        summary["vnembed"] = sorted(tables.tasks["vnembed"].drop_nulls().unique())
        summary["tasks"] = _throughput(tables.tasks)
    claims: Options = {}
    if len(runs := scored(tables.results)):
        best = best_by_method(runs)
        methods = runs["method"].unique(maintain_order=True).to_list()
        summary["variants"] = _variants(runs)
        summary["methods"] = best.select(pl.col(methods).mean()).to_dicts()[0]
        if axes := [name for name in ("erf", "requests") if name in best.columns]:
            summary["cells"] = best.group_by(axes).agg(pl.col(methods).mean(), count=pl.len()).sort(axes).to_dicts()
        if "treewidth" in runs.columns:
            summary["treewidths"] = _by_treewidth(runs)
        claims |= _rounding_claims(runs)
        for method in ("rounding", "search"):
            if {method, "wine", "erf"} <= set(best.columns):
                claims[f"{method}_against_wine"] = _wine_claims(against_wine(best, method))
    if len(tables.graphs):
        claims["treewidth"] = _width_claims(tables.graphs)
    return rounded(summary | {"claims": claims})


def _throughput(tasks: pl.DataFrame) -> list[Options]:
    seconds, cpu = pl.col("seconds").cast(float), pl.col("cpu_seconds").cast(float)
    figures = {"mean_seconds": seconds.mean(), "max_seconds": seconds.max(), "mean_cpu_seconds": cpu.mean()}
    return tasks.group_by("kind", maintain_order=True).agg(count=pl.len(), **figures).to_dicts()


def _variants(runs: pl.DataFrame) -> list[Options]:
    medians = {"median_best": pl.col("best").median(), "median_mean": pl.col("mean").median()}
    means = {f"mean_{name}": pl.col(name).mean() for name in ("best", "seconds", "cpu_seconds")}
    return runs.group_by("variant", maintain_order=True).agg(count=pl.len(), **medians, **means).to_dicts()


def _by_treewidth(runs: pl.DataFrame) -> list[Options]:
    groups, lp = runs.unique("task").group_by("treewidth"), pl.col("lp_seconds")
    return (
        groups.agg(count=pl.len(), median_lp_seconds=lp.median(), max_lp_seconds=lp.max()).sort("treewidth").to_dicts()
    )


def _share(condition: pl.Expr) -> pl.Expr:
    return 100 * condition.mean()


def _rounding_claims(runs: pl.DataFrame) -> Options:
    """Recomputation helps, and the orders S and A beat R: each as a difference between runs on the same instance."""
    roundings = runs.with_columns(order=option(runs, "order", "A"), recompute=option(runs, "recompute", True))
    roundings = roundings.filter(method="rounding")
    claims = {
        "recomputation_against_none": _paired(roundings, pl.col("recompute"), ~pl.col("recompute")),
        **{
            f"{order}_against_R_{word}_recomputation": _paired(
                roundings.filter(recompute=recompute), pl.col("order") == order, pl.col("order") == "R"
            )
            for word, recompute in (("with", True), ("without", False))
            for order in "SA"
        },
    }
    return {name: claim for name, claim in claims.items() if claim["count"]}


def _paired(runs: pl.DataFrame, one: pl.Expr, other: pl.Expr) -> Options:
    best, gain = pl.col("best"), pl.col("gain")
    pairs = runs.group_by("task").agg(gain=best.filter(one).max() - best.filter(other).max()).drop_nulls()
    figures = {"wins_percent": _share(gain > _TIE), "losses_percent": _share(gain < -_TIE)}
    return pairs.select(count=pl.len(), mean_gain_points=gain.mean(), **figures).to_dicts()[0]


def _wine_claims(pairs: pl.DataFrame) -> Options:
    erf, gain = pl.col("erf"), pl.col("ratio") - 100
    groups = {"erf_under_1": erf < 1, "erf_from_1": erf >= 1}
    if "requests" in pairs.columns:
        groups["erf_1_to_2_from_80_requests"] = erf.is_between(1, 2) & (pl.col("requests") >= 80)
    figures = {"count": pl.len(), "mean_gain_percent": gain.mean(), "wins_percent": _share(gain > _TIE)}
    figures |= {"losses_percent": _share(gain < -_TIE), "gain_over_30_percent": _share(gain > 30)}
    claims = {name: pairs.filter(rows).select(**figures).to_dicts()[0] for name, rows in groups.items()}
    return claims | {"by_erf": pairs.group_by("erf").agg(**figures).sort("erf").to_dicts()}


def _width_claims(graphs: pl.DataFrame) -> Options:
    width, seconds = pl.col("width"), pl.col("seconds")
    small = graphs.filter(pl.col("nodes") < 15, pl.col("probability") < 0.5)
    times = {"count": pl.len(), "median_seconds": seconds.median(), "max_seconds": seconds.max()}
    return {
        "all": graphs.select(**times, exact_percent=_share(width == pl.col("lower_bound"))).to_dicts()[0],
        "under_15_nodes_p_under_half": small.select(count=pl.len(), under_6_percent=_share(width < 6)).to_dicts()[0],
        "width_under_10": graphs.filter(width < 10).select(**times).to_dicts()[0],
    }


def rounded(tree: Any) -> Any:
    if isinstance(tree, dict):
        return {key: rounded(value) for key, value in tree.items()}
    if isinstance(tree, list):
        return list(map(rounded, tree))
    return float(f"{tree:.5g}") if isinstance(tree, float) else tree
