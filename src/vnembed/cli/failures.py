"""`vnembed failures`."""

from typing import TYPE_CHECKING, Annotated

import typer

import vnembed
from vnembed.cli import options
from vnembed.cli.options import option
from vnembed.cli.results import check_report_target, check_table_target, write_rows
from vnembed.cli.terminal import INTERRUPTED, live_line, progress_bar, say, say_table, warn

if TYPE_CHECKING:
    from vnembed.api.failures import Failure

_SHOWN = 15


def command(
    instance: options.InstanceFile,
    solution: options.SolutionFile,
    by: Annotated[
        str | None, option("LABEL", "Take out all hosts with one value of this label, such as a rack.")
    ] = None,
    output: options.TableOutput = None,
    iterations: Annotated[int, option("N", "The search's effort for each repair.", True)] = 1000,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    report: options.Report = None,
    as_json: options.AsJson = False,
    as_csv: options.AsCsv = False,
) -> None:
    """Rank hosts and links by the damage that their failure does."""
    from vnembed.api.failures import failures
    from vnembed.report.files import updated, write_plan
    from vnembed.report.plan import Plan
    from vnembed.report.sheets import failures_table_of

    check_table_target(output, [instance, solution], as_json, as_csv)
    check_report_target(report, output, [instance, solution])
    problem, plan = vnembed.read(instance), vnembed.read_solution(solution)
    with options.named_as_flags(solution=solution), live_line() as show:
        found, whole = failures(problem, plan, by, iterations, seed, threads, lambda *count: show(progress_bar(*count)))
    if not whole:
        spared = [path for path in (output, report) if path and path.exists()]
        kept = " and".join(f" {path} is left as it was" for path in spared)
        warn(f"Interrupted after {len(found):,} failures{kept and f', so{kept}'}.")
        output, report = (None if path in spared else path for path in (output, report))
    tree = [{key: value for key, value in one._asdict().items() if key != "outage"} for one in found]
    try:
        if report:
            write_plan(Plan(problem, updated(problem, plan), failures=found), report)
    finally:
        if write_rows("failures", *failures_table_of(found), tree, output, as_json, as_csv):
            _summarise(found)
    if not whole:
        raise typer.Exit(INTERRUPTED)


def _summarise(found: "list[Failure]") -> None:
    harmful = [(f"{f.kind} {f.name}", len(f.requests), f.hit, f.survives, f.lost) for f in found if f.requests]
    if harmful:
        header = ("if this fails", "requests hit", "profit hit", "survives on backups", "lost after a repair")
        say_table(harmful[:_SHOWN], header)
    if len(harmful) > _SHOWN:
        say(f"... and {len(harmful) - _SHOWN:,} more; -o FILE.csv has them all")
    losing, proven = sum(one.lost > 0 for one in found), sum(one.least_lost > 0 for one in found)
    counts = f"Of {len(found):,} failures, {len(harmful):,} hit a request and {losing:,} lose profit"
    say(f"{counts} after the best repair found.")
    if losing:
        doubt = " A better repair may avoid the others." * (0 < proven < losing)
        say(f"For {f'{proven:,}' if proven else 'none'} of those, a loss is proven unavoidable.{doubt}")
