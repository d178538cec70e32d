"""`vnembed experiment`."""

import importlib.util
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vnembed.cli import options
from vnembed.cli.own_method import users_errors
from vnembed.cli.terminal import FAILED, INTERRUPTED, figure, live_line, say, say_json, say_table, warn
from vnembed.model.errors import InputError

if TYPE_CHECKING:
    from vnembed.experiments.dispatch import Standing
    from vnembed.experiments.store import Store

_EXTRA = ("dask", "distributed", "locket", "matplotlib", "polars")
_PAIRS_SHOWN = 10


def command(
    study: Annotated[Path, typer.Argument(metavar="STUDY.yaml", help="The instances, methods and seeds.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="Store results here, and resume.")],
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A running Dask scheduler.", show_default="a local cluster")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes of the local cluster.", show_default="one a core")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Stop after S seconds, and draw.")] = None,
    retry: Annotated[bool, typer.Option("--retry", help="Do failed tasks again.")] = False,
    draw_only: Annotated[bool, typer.Option("--draw-only", help="Run nothing: draw what is finished.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Run a study on Dask, and make its tables and figures."""
    if missing := [name for name in _EXTRA if not importlib.util.find_spec(name)]:
        raise InputError(f"studies need {', '.join(missing)}: in vnembed's folder, run pip install '.[experiments]'")
    from vnembed.experiments.cluster import run
    from vnembed.experiments.publish import publish
    from vnembed.experiments.store import Store, holds_offline_results
    from vnembed.experiments.study import read_study

    with users_errors():
        store, interrupted = Store(output, read_study(study, holds_offline_results(output))), False
    if not draw_only:
        try:
            with options.named_as_flags(), users_errors(), redirect_stdout(sys.stderr), live_line() as show:
                report = _reporter(show)
                run(store, scheduler=scheduler, workers=workers, time_limit=time_limit, retry=retry, on_progress=report)
        except KeyboardInterrupt:
            interrupted = True
    summary = publish(store)
    if draw_only and not summary["done"]:
        raise InputError("holds no finished task to draw", file=str(output))
    if as_json:
        say_json(summary)
    else:
        _summarise(summary, output)
    if summary["failed"]:
        _show_first_failure(store)
    if interrupted or summary["failed"]:
        raise typer.Exit(INTERRUPTED if interrupted else FAILED)


def _reporter(show: Callable[[str], None]) -> Callable[["Standing"], None]:
    """A study often runs unattended, so a log gets a line too, at each whole percent."""
    logged = None

    def report(now: "Standing") -> None:
        nonlocal logged
        line = f"{now.done:,} of {now.total:,} tasks, {now.failed:,} failed, "
        line += f"{now.threads} at a time" if now.threads else "waiting for a worker"
        if now.seconds_left is not None:
            line += f", about {timedelta(seconds=round(now.seconds_left))} left"
        show(line)
        if not sys.stderr.isatty() and logged != (state := (100 * now.done // now.total, now.threads)):
            logged = state
            warn(line)

    return report


def _summarise(summary: dict[str, Any], output: Path) -> None:
    if variants := summary.get("variants"):
        rows = [(v["variant"], v["count"], f"{v['median_best']:.1f}", f"{v['mean_seconds']:.2f}") for v in variants]
        say_table(rows, ("method", "runs", "median % of LP bound", "mean seconds"))
        say()
    elif means := summary.get("means"):
        results = list(dict.fromkeys(row["result"] for row in means))
        cells = {(row["variant"], row["result"]): f"{row['mean']:,.5g}" for row in means}
        names = dict.fromkeys(name for name, _ in cells)
        say_table([(name, *(cells.get((name, r), "-") for r in results)) for name in names], ("mean of", *results))
        say()
    _say_comparison(summary.get("comparison", []))
    rest = "" if summary["done"] == summary["planned"] else "; the same command resumes"
    say(f"{output}: {summary['done']:,} of {summary['planned']:,} tasks{rest}")
    if summary["failed"]:
        say(f"{summary['failed']:,} failed; tasks.csv gives the causes, and --retry does them again")


def _say_comparison(pairs: list[dict[str, Any]]) -> None:
    """Of the first result, and only while it is short enough to take in."""
    pairs = [pair for pair in pairs if pair["result"] == pairs[0]["result"]]
    if 0 < len(pairs) <= _PAIRS_SHOWN:
        rows = [
            (
                *(pair[key] for key in ("method", "against", "wins", "ties", "losses", "mean_difference")),
                "-" if pair["low"] is None else f"{figure(pair['low'])} to {figure(pair['high'])}",
            )
            for pair in pairs
        ]
        say_table(
            rows, (f"{pairs[0]['result']} of", "against", "wins", "ties", "losses", "difference", "95 % interval")
        )
        say()


def _show_first_failure(store: "Store") -> None:
    for task, record in store.records():
        for part in (record, *record["rows"]):
            if "error" in part:
                warn(f"The first failure, in tasks/{task.key}.json:")
                text = part["error"] if part is record else part.get("traceback", part["error"])
                for line in str(text).splitlines():
                    warn(line)
                return
