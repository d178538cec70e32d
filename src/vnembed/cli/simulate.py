"""`vnembed simulate`."""

from collections import Counter
from typing import Annotated

import typer

import vnembed
from vnembed.cli import options, own_method
from vnembed.cli.results import check_targets, deliver
from vnembed.cli.summary import missing_of, say_reasons
from vnembed.cli.terminal import FAILED, figure, live_line, percent, say, say_table

_MISSING_SHOWN = 50


def command(
    instance: options.InstanceFile,
    output: options.Output = None,
    method: Annotated[
        str, typer.Option(metavar="M", help=f"beam, the baselines grc, vine and random-vine, {own_method.HELP}")
    ] = "beam",
    effort: Annotated[
        float | None, typer.Option(metavar="E", help="beam: more is slower and better, up to 100.", show_default="1")
    ] = None,
    seed: options.Seed = 0,
    report: options.Report = None,
    as_json: options.AsJson = False,
    own_options: own_method.Options = None,
) -> None:
    """Admit requests one at a time, as they arrive and depart."""
    check_targets(output, report, instance)
    trace = vnembed.read(instance)
    with options.named_as_flags(), own_method.chosen(method, own_options) as choice, live_line() as show:
        solution = vnembed.simulate(
            trace,
            seed,
            effort=effort,
            on_progress=lambda now: show(
                f"revenue {figure(now.profit)}   cost {figure(now.cost)}   {now.seconds:.1f} s"
            ),
            **choice,
        )
    deliver(trace, solution, output, report, as_json, lambda: _summarise(trace, solution))
    if missing_of(trace, solution):
        raise typer.Exit(FAILED)


def _summarise(trace: "vnembed.Instance", solution: "vnembed.Solution") -> None:
    stats, reasons = solution.stats, Counter(rejection.reason for rejection in solution.rejected.values())
    decided = len(solution.embeddings) + len(solution.rejected) - reasons["not_reached"]
    rows: list[tuple[str, object]] = [
        ("status", f"{solution.status} ({solution.method}, {solution.seconds:.2f} s)"),
        ("accepted", f"{len(solution.embeddings)} of {decided} requests ({percent(stats.get('acceptance'))})"),
        ("revenue", solution.profit),
        ("cost", figure(solution.cost) + f" ({figure(solution.fixed_cost)} of it fixed)" * bool(solution.fixed_cost)),
        ("revenue / cost", figure(stats.get("revenue_to_cost"))),
    ]
    if decided:
        for kind in "node", "link":
            mean, peak = (percent(stats[f"{which}_{kind}_utilisation"]) for which in ("mean", "peak"))
            rows.append((f"{kind} utilisation", f"mean {mean}, peak {peak}"))
        rows.append(("time a request", f"{1000 * stats['seconds_per_request']:.1f} ms"))
    if reasons:
        rows.append(("rejected", ", ".join(f"{count} {reason}" for reason, count in reasons.most_common())))
    say_table(rows)
    if missing := missing_of(trace, solution):
        say()
        say_reasons(solution, missing, "required, but rejected", _MISSING_SHOWN)
