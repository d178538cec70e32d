"""`vnembed replan`."""

from pathlib import Path
from typing import Annotated

import typer

import vnembed
from vnembed.cli import options
from vnembed.cli.options import option
from vnembed.cli.results import check_targets, deliver
from vnembed.cli.summary import listed, missing_of, say_reasons, say_rejections, totals_rows
from vnembed.cli.terminal import FAILED, figure, live_line, say, say_table

_SHOWN = 10


def command(
    instance: options.InstanceFile,
    previous: Annotated[
        Path, typer.Argument(metavar="PREVIOUS", help="A solution of an earlier state of the instance.")
    ],
    without: Annotated[
        list[str] | None,
        option(
            "HOST_OR_LINK",
            "Treat it as down. A link is named by id, or by its ends as A,B. LABEL=VALUE names all such hosts. "
            "May be repeated.",
        ),
    ] = None,
    move_cost: Annotated[float | None, option("C", "Move nodes to admit more, if that earns over C for each.")] = None,
    output: options.Output = None,
    time_limit: Annotated[float, option("S", "Seconds; inf for no limit.", True)] = 10,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    report: options.Report = None,
    as_json: options.AsJson = False,
) -> None:
    """Repair a plan after a change, and move little."""
    from vnembed.model.outages import outage_of

    check_targets(output, report, instance)
    problem, old = vnembed.read(instance), vnembed.read_solution(previous)
    with options.named_as_flags(previous=previous), live_line() as show:
        new = vnembed.replan(
            problem,
            old,
            move_cost,
            time_limit,
            seed,
            threads,
            without=without or (),
            on_progress=lambda now: show(f"profit {figure(now.profit)}   {now.seconds:.1f} s"),
        )
    outage = outage_of(problem.substrate, without or ())
    down = outage.names(problem.substrate)

    def write_report(path: Path) -> None:
        from vnembed.report.files import write_plan
        from vnembed.report.plan import Plan

        write_plan(Plan(problem, new, old, outage), path)

    deliver(problem, new, output, report, as_json, lambda: _summarise(problem, old, new, down), write_report)
    if missing_of(problem, new):
        raise typer.Exit(FAILED)


def _summarise(instance: "vnembed.Instance", old: "vnembed.Solution", new: "vnembed.Solution", down: list[str]) -> None:
    from vnembed.cli.diff import say_changes
    from vnembed.model.difference import changes_between

    changes, stats = changes_between(old, new), new.stats
    ran = sum(request.profit for request in instance.requests if request.id in old.embeddings)
    most = (
        f"; no plan keeps more than {figure(stats['kept_profit_bound'])}"
        if stats["kept_profit"] < ran * (1 - 1e-9)
        else ""
    )
    say_table(
        [
            *totals_rows(instance, new),
            *[("without", listed(down))] * bool(down),
            ("kept", f"{figure(stats['kept_profit'])} of the {figure(float(ran))} that ran before{most}"),
        ]
    )
    say()
    say_changes(changes, _SHOWN, "; `vnembed diff` lists them all")
    if gone := [name for name in changes.dropped if name not in instance.index]:
        say(f"No longer in the instance: {listed(gone)}")
    if dropped := [name for name in changes.dropped if name in new.rejected]:
        say()
        say_reasons(new, dropped, "dropped", 2 * _SHOWN)
    if missing_of(instance, new):
        say_rejections(instance, new, outage=bool(down))
