"""Stored tasks as tables."""

import itertools
from typing import NamedTuple

import polars as pl

from vnembed.experiments.store import Store, failure_of
from vnembed.experiments.study import Options

_RECORDS_AT_ONCE = 1000  # Millions of rows fit in memory as columns, but not as dicts.


class Tables(NamedTuple):
    """A row for each task, for each method on each instance, and for each graph."""

    tasks: pl.DataFrame
    results: pl.DataFrame
    graphs: pl.DataFrame


def tables_of(store: Store) -> Tables:
    frames: dict[str, list[pl.DataFrame]] = {"tasks": [], "instances": [], "graphs": []}
    records = store.records()
    while chunk := list(itertools.islice(records, _RECORDS_AT_ONCE)):
        rows: dict[str, list[Options]] = {name: [] for name in frames}
        for task, record in chunk:
            head = {"task": task.key, **task.parameters, "repetition": task.repetition}
            head |= {"draw_seed": record["draw_seed"], "seed": task.seed, "vnembed": record.get("vnembed")}
            times = {key: record.get(key) for key in ("seconds", "cpu_seconds", "finished")}
            rows["tasks"].append({"kind": task.kind, **head, **times, "error": failure_of(record)})
            rows[task.kind] += [head | {k: v for k, v in row.items() if k != "traceback"} for row in record["rows"]]
        for name in filter(rows.get, frames):
            frames[name].append(pl.from_dicts(rows[name], infer_schema_length=None))
    return Tables(*(pl.concat(parts, how="diagonal_relaxed") if parts else pl.DataFrame() for parts in frames.values()))


def scored(results: pl.DataFrame) -> pl.DataFrame:
    """The runs that ended, with their best and mean profit in % of the LP bound."""
    if not {"earned", "lp_bound"} <= set(results.columns):
        return pl.DataFrame()
    runs = results.filter(pl.col("earned").is_not_null() & (pl.col("lp_bound") > 0))
    return runs.with_columns(
        best=100 * pl.col("earned") / pl.col("lp_bound"), mean=100 * pl.col("mean_earned") / pl.col("lp_bound")
    )


def best_by_method(runs: pl.DataFrame) -> pl.DataFrame:
    """A row for each task, with a column for each method: the best of its variants, in % of the LP bound."""
    index = [name for name in ("task", "erf", "requests") if name in runs.columns]
    return runs.pivot("method", index=index, values="best", aggregate_function="max")


def against_wine(best: pl.DataFrame, method: str) -> pl.DataFrame:
    """The rows of `best_by_method` in which both ran, with the method's profit in % of WiNE's as `ratio`."""
    both = best.filter(pl.col(method).is_not_null() & (pl.col("wine") > 0))
    return both.with_columns(ratio=100 * pl.col(method) / pl.col("wine"))


def option(runs: pl.DataFrame, name: str, default: object) -> pl.Expr:
    """A method's option, which is its default where the study does not give it."""
    return pl.col(name).fill_null(default) if name in runs.columns else pl.lit(default)
