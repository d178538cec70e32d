"""`vnembed solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import vnembed
from vnembed.cli import options
from vnembed.cli.results import check_targets, deliver
from vnembed.cli.terminal import FAILED, figure, live_line, percent, say, say_table

if TYPE_CHECKING:
    from vnembed.model.solution import Progress

_REJECTIONS_SHOWN = 5


def _option(metavar: str, text: str, default: str | bool = False) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=default)


def command(
    instance: options.InstanceFile,
    output: options.Output = None,
    method: Annotated[str, _option("M", "search, rounding, approximation, wine or milp.", True)] = "search",
    time_limit: Annotated[
        float | None, _option("S", "Seconds; inf for no limit.", "10, none with --iterations")
    ] = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    report: options.Report = None,
    as_json: options.AsJson = False,
    objective: Annotated[
        str, _option("profit|cost", "cost: embed all requests, as cheaply as possible.", True)
    ] = "profit",
    keep: Annotated[Path | None, _option("SOLUTION", "Leave these embeddings where they are.")] = None,
    start: Annotated[Path | None, _option("SOLUTION", "Improve on this solution.")] = None,
    iterations: Annotated[int | None, _option("N", "End after N steps, with the same result on any machine.")] = None,
    epsilon: options.Epsilon = None,
    memory_limit: options.MemoryLimit = 1024,
    samples: Annotated[int | None, _option("N", "rounding, approximation, wine: the number of random tries.")] = None,
    order: Annotated[str | None, _option("R|S|A", "rounding: random, by profit, or by profit in the LP.", "A")] = None,
    recompute: Annotated[
        bool | None, typer.Option(help="rounding: solve the LP again after each request.", show_default="recompute")
    ] = None,
    randomized: Annotated[
        bool | None, typer.Option("--randomized", help="wine: draw hosts by their LP values.", show_default=False)
    ] = None,
    weights: Annotated[str | None, _option("W", "wine: cost or load_balancing.", "load_balancing")] = None,
) -> None:
    """Choose and embed requests for the most profit, with a proven bound."""
    check_targets(output, report, instance)
    problem = vnembed.read(instance)
    given: dict[str, Any] = {
        name: vnembed.read_solution(path) for name, path in (("keep", keep), ("start", start)) if path
    }
    if time_limit is not None:
        given["time_limit"] = time_limit
    with options.named_as_flags(keep=keep, start=start), live_line() as show:
        solution = vnembed.solve(
            problem,
            method,
            seed=seed,
            threads=threads,
            objective=objective,  # type: ignore[arg-type]
            iterations=iterations,
            epsilon=epsilon,
            memory_limit=memory_limit,
            on_progress=lambda now: show(_progress_line(now, objective)),
            samples=samples,
            order=order,
            recompute=recompute,
            randomized=randomized,
            weights=weights,
            **given,
        )
    deliver(problem, solution, output, report, as_json, lambda: _summarise(problem, solution, bool(keep)))
    if solution.objective == "cost" and solution.rejected:
        raise typer.Exit(FAILED)


def _progress_line(now: "Progress", objective: str) -> str:
    achieved = f"profit {figure(now.profit)}" if objective == "profit" else f"cost {figure(now.cost)}"
    return f"{achieved}   bound {figure(now.bound)}   gap {percent(now.gap)}   {now.seconds:.1f} s"


def _summarise(instance: "vnembed.Instance", solution: "vnembed.Solution", kept: bool) -> None:
    rows: list[tuple[str, object]] = [
        ("status", f"{solution.status} ({solution.method}, {solution.seconds:.2f} s)"),
        ("embedded", f"{len(solution.embeddings)} of {len(instance.requests)} requests"),
        ("profit", solution.profit),
        ("cost", solution.cost),
        ("bound", f"{figure(solution.bound)} (on the {solution.objective}{', given the kept requests' * kept})"),
        ("gap", percent(solution.gap)),
    ]
    rows += [(name.replace("_", " "), value) for name, value in solution.stats.items()]
    if solution.inexact and solution.status != "optimal":
        rows.append(("not priced exactly", f"{len(solution.inexact)} of the requests; the bound holds, but is looser"))
    say_table(rows)
    if solution.method == "approximation":
        overloads = len(vnembed.verify(instance, solution))
        verdict = (
            f"This solution EXCEEDS {overloads}; `vnembed verify` lists them" if overloads else "This one does not"
        )
        say(f"The method approximation may exceed capacities. {verdict}.")
    if solution.status == "infeasible":
        say("It is proven that the requests cannot all be embedded.")
    elif solution.objective == "cost" and solution.rejected:
        say("No way to embed all requests was found, though there may be one.")
    by_profit = sorted(solution.rejected, key=lambda name: -instance.requests[instance.index[name]].profit)
    if by_profit:
        say()
        shown = [(name, solution.rejected[name].detail) for name in by_profit[:_REJECTIONS_SHOWN]]
        say_table(shown, ("rejected", "why"))
    if len(by_profit) > _REJECTIONS_SHOWN:
        say(f"... and {len(by_profit) - _REJECTIONS_SHOWN} more, each with its reason in the solution and the report")
