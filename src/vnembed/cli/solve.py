"""`vnembed solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import vnembed
from vnembed.cli import options, own_method
from vnembed.cli.options import option
from vnembed.cli.results import check_targets, deliver
from vnembed.cli.summary import missing_of, progress_line, say_rejections, totals_rows
from vnembed.cli.terminal import FAILED, figure, live_line, percent, say, say_table


def command(
    instance: options.InstanceFile,
    output: options.Output = None,
    method: Annotated[
        str, option("M", f"search, rounding, approximation, wine, milp, {own_method.HELP}", True)
    ] = "search",
    time_limit: Annotated[float | None, option("S", "Seconds; inf for no limit.", "10, none with --iterations")] = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    report: options.Report = None,
    as_json: options.AsJson = False,
    objective: Annotated[
        str, option("profit|cost|net", "cost: embed all requests, as cheaply as possible. net: profit less cost.", True)
    ] = "profit",
    keep: Annotated[Path | None, option("SOLUTION", "Leave these embeddings where they are.")] = None,
    start: Annotated[Path | None, option("SOLUTION", "Improve on this solution.")] = None,
    iterations: Annotated[int | None, option("N", "End after N steps, with the same result on any machine.")] = None,
    epsilon: options.Epsilon = None,
    memory_limit: options.MemoryLimit = 1024,
    samples: Annotated[int | None, option("N", "rounding, approximation, wine: the number of random tries.")] = None,
    order: Annotated[str | None, option("R|S|A", "rounding: random, by profit, or by profit in the LP.", "A")] = None,
    recompute: Annotated[
        bool | None, typer.Option(help="rounding: solve the LP again after each request.", show_default="recompute")
    ] = None,
    randomized: Annotated[
        bool | None, typer.Option("--randomized", help="wine: draw hosts by their LP values.", show_default=False)
    ] = None,
    weights: Annotated[str | None, option("W", "wine: cost or load_balancing.", "load_balancing")] = None,
    gap: Annotated[
        float | None, option("G", "Stop at this proven gap, such as 0.01; 0 for the optimum.", "0.001")
    ] = None,
    own_options: own_method.Options = None,
) -> None:
    """Choose and embed requests, with a proven bound."""
    check_targets(output, report, instance)
    problem = vnembed.read(instance)
    given: dict[str, Any] = {
        name: vnembed.read_solution(path) for name, path in (("keep", keep), ("start", start)) if path
    }
    if time_limit is not None:
        given["time_limit"] = time_limit
    with (
        options.named_as_flags(keep=keep, start=start),
        own_method.chosen(method, own_options) as choice,
        live_line() as show,
    ):
        solution = vnembed.solve(
            problem,
            seed=seed,
            threads=threads,
            objective=objective,  # type: ignore[arg-type]
            iterations=iterations,
            epsilon=epsilon,
            memory_limit=memory_limit,
            on_progress=lambda now: show(progress_line(now, objective)),
            samples=samples,
            order=order,
            recompute=recompute,
            randomized=randomized,
            weights=weights,
            gap=gap,
            **choice,
            **given,
        )
    deliver(problem, solution, output, report, as_json, lambda: _summarise(problem, solution, bool(keep)))
    if missing_of(problem, solution):
        raise typer.Exit(FAILED)


def _summarise(instance: "vnembed.Instance", solution: "vnembed.Solution", kept: bool) -> None:
    rows = totals_rows(instance, solution)
    rows.append(
        ("bound", f"{figure(solution.bound)} (on the {solution.objective}{', given the kept requests' * kept})")
    )
    rows.append(("gap", percent(solution.gap)))
    rows += [(name.replace("_", " "), value) for name, value in solution.stats.items() if name != "rough_prices"]
    say_table(rows)
    if solution.method == "approximation":
        overloads = len(vnembed.verify(instance, solution))
        verdict = (
            f"This solution EXCEEDS {overloads}; `vnembed verify` lists them" if overloads else "This one does not"
        )
        say(f"The method approximation may exceed capacities. {verdict}.")
    say_rejections(instance, solution)
