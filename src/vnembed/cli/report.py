"""`vnembed report`."""

from pathlib import Path
from typing import Annotated

import typer

from vnembed.cli.options import InstanceFile, SolutionFile, option
from vnembed.cli.terminal import say
from vnembed.model.errors import InputError, located

_OTHERS = typer.Argument(metavar="OTHER", help="More solutions, to compare side by side.", show_default=False)
_OUTPUT = typer.Option(
    "-o",
    "--output",
    metavar="FILE",
    help="A page (.html), a workbook (.xlsx), a picture (.svg), the loads (a name ending in loads.csv, such as "
    "run-loads.csv) or the placements (any other .csv). May be repeated.",
    show_default="a page named after the solution, or comparison.html",
)


def command(
    instance_file: InstanceFile,
    solution_file: SolutionFile,
    other_files: Annotated[list[Path] | None, _OTHERS] = None,
    outputs: Annotated[list[Path] | None, _OUTPUT] = None,
    previous: Annotated[Path | None, option("OLD", "Show what changes from this earlier solution.")] = None,
) -> None:
    """Show a solution as a page, a picture or tables."""
    from vnembed.formats.native import read, read_solution
    from vnembed.report.files import check_report_path, matching, related, write_comparison, write_plan
    from vnembed.report.plan import Plan

    if previous and other_files:
        raise InputError("goes with one solution; several are each compared with the first", "--previous")
    files, instance, old, plans = [solution_file, *(other_files or ())], read(instance_file), None, {}
    if previous:
        with located(file=previous):
            old = related(instance, read_solution(previous))
    for name, file in zip(_names(files), files, strict=True):
        with located(file=file):
            plans[name] = Plan(instance, matching(instance, read_solution(file)), old)
    # A name without a suffix may be a pipe, such as /dev/stdin, with no room beside it.
    default = solution_file.with_suffix(".html") if solution_file.suffix else Path("report.html")
    paths = outputs or [Path("comparison.html") if other_files else default]
    inputs = [instance_file, *files, *filter(None, [previous])]
    kinds = {path: check_report_path(path, inputs, comparison=bool(other_files)) for path in paths}
    for path, kind in kinds.items():
        if other_files:
            write_comparison(plans, path)
        else:
            write_plan(next(iter(plans.values())), path)
        say(f"Wrote the {kind} to {path}")


def _names(files: list[Path]) -> list[str]:
    """The files' stems if those tell them apart, and else their paths."""
    if repeated := next((file for file in files if files.count(file) > 1), None):
        raise InputError("is named twice", file=str(repeated))
    stems = [file.stem for file in files]
    return stems if len(set(stems)) == len(stems) else [str(file) for file in files]
