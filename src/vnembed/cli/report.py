"""`vnembed report`."""

from pathlib import Path
from typing import Annotated

import typer

from vnembed.cli.options import InstanceFile, SolutionFile
from vnembed.cli.terminal import say

_OUTPUT = typer.Option(
    "-o",
    "--output",
    metavar="FILE",
    help="A page (.html), a picture (.svg), the loads (a name ending in loads.csv, such as run-loads.csv) or the "
    "placements (any other .csv). May be repeated.",
    show_default="a page named after the solution",
)


def command(
    instance_file: InstanceFile, solution_file: SolutionFile, outputs: Annotated[list[Path] | None, _OUTPUT] = None
) -> None:
    """Show a solution as a page, a picture or tables."""
    from vnembed.formats.native import read, read_solution
    from vnembed.model.errors import located
    from vnembed.report.files import check_report_path, write_report

    instance, solution = read(instance_file), read_solution(solution_file)
    # A name without a suffix may be a pipe, such as /dev/stdin, with no room beside it.
    default = solution_file.with_suffix(".html") if solution_file.suffix else Path("report.html")
    kinds = {path: check_report_path(path) for path in outputs or [default]}
    for path, kind in kinds.items():
        with located(file=solution_file):
            write_report(instance, solution, path)
        say(f"Wrote the {kind} to {path}")
