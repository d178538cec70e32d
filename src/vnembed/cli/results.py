"""Where a command's solution goes."""

from collections.abc import Callable
from pathlib import Path

import typer

import vnembed
from vnembed.cli.terminal import INTERRUPTED, say_json, uninterrupted


def check_targets(output: Path | None, report: Path | None, instance: Path) -> None:
    """Find an unwritable path before the work, not after it."""
    from vnembed.formats.output import check_writable

    if output:
        check_writable(output, inputs=[instance])
    if report:
        from vnembed.report.files import check_report_path

        check_report_path(report)


def deliver(
    instance: "vnembed.Instance",
    solution: "vnembed.Solution",
    output: Path | None,
    report: Path | None,
    as_json: bool,
    summarise: Callable[[], None],
) -> None:
    """Write the files first, so that a closed pipe loses nothing; and print even if the disk is full."""
    try:
        with uninterrupted():
            if output:
                vnembed.write(solution, output)
        if report:
            vnembed.write_report(instance, solution, report)
    finally:
        if as_json:
            say_json(solution.to_dict())
        else:
            summarise()
    if solution.status == "interrupted":
        raise typer.Exit(INTERRUPTED)
