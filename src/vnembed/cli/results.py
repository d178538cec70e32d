"""Where a command's solution goes."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import typer

import vnembed
from vnembed.cli.signals import uninterrupted
from vnembed.cli.terminal import INTERRUPTED, say, say_json, warn
from vnembed.model.errors import InputError


def check_targets(output: Path | None, report: Path | None, instance: Path) -> None:
    """Find an unwritable path before the work, not after it."""
    from vnembed.formats.text.output import check_writable

    if output and output.suffix.lower() in (".html", ".svg", ".csv", ".xlsx"):
        raise InputError("a solution is JSON or YAML; --report writes pages, pictures and tables", file=str(output))
    if output:
        check_writable(output, inputs=[instance])
    check_report_target(report, output, [instance])


def check_report_target(report: Path | None, output: Path | None, inputs: list[Path]) -> None:
    if report:
        from vnembed.report.files import check_report_path

        check_report_path(report, inputs)
        if output and output.resolve() == report.resolve():
            raise InputError("is named by both --output and --report", file=str(report))


def deliver(
    instance: "vnembed.Instance",
    solution: "vnembed.Solution",
    output: Path | None,
    report: Path | None,
    as_json: bool,
    summarise: Callable[[], None],
    write_report: Callable[[Path], None] | None = None,
) -> None:
    """Write the files first, so that a closed pipe loses nothing; and print even if the disk is full.

    `write_report` stands in for the usual report.
    """
    from vnembed.formats.text.output import is_standard_output

    def wanted(path: Path) -> bool:
        undecided = any(rejection.reason == "not_reached" for rejection in solution.rejected.values())
        if spare := undecided and not solution.embeddings and path.is_file():
            warn(f"Nothing was embedded yet, so {path} is left as it was.")
        return not spare

    try:
        with uninterrupted():
            if output and wanted(output):
                vnembed.write(solution, output)
        if report and wanted(report):
            (write_report or partial(vnembed.write_report, instance, solution))(report)
    finally:
        if output and is_standard_output(output):
            pass
        elif as_json:
            say_json(solution.to_dict())
        else:
            summarise()
    if solution.status == "interrupted":
        raise typer.Exit(INTERRUPTED)


def check_table_target(output: Path | None, inputs: list[Path], as_json: bool, as_csv: bool) -> None:
    from vnembed.formats.text.output import check_writable

    if as_json and as_csv:
        raise InputError("cannot go with --json; print one form, and write the other with -o", "--csv")
    if output and output.suffix.lower() not in (".csv", ".xlsx", ".json"):
        raise InputError("the name must end in .csv, .xlsx or .json", file=str(output))
    if output:
        check_writable(output, inputs=inputs)


def write_rows(
    title: str,
    header: Sequence[str],
    rows: Sequence[Sequence[Any]],
    tree: Any,
    output: Path | None,
    as_json: bool,
    as_csv: bool,
) -> bool:
    """Write a result that is a table, and print it as JSON or CSV if asked. True if it is still to be printed."""
    from vnembed.formats.tables.workbook import write_workbook
    from vnembed.formats.text.csv_output import dump_csv
    from vnembed.formats.text.json_tree import dump_json
    from vnembed.formats.text.output import write_text

    with uninterrupted():
        if output and output.suffix.lower() == ".xlsx":
            write_workbook(output, {title: (list(header), [list(row) for row in rows])})
        elif output:
            as_table = output.suffix.lower() == ".csv"
            write_text(output, "\N{BYTE ORDER MARK}" + dump_csv(header, rows) if as_table else dump_json(tree) + "\n")
    if as_json:
        say_json(tree)
    elif as_csv:
        for line in dump_csv(header, rows).splitlines():
            say(line)
    return not (as_json or as_csv)
