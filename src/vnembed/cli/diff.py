"""`vnembed diff`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import vnembed
from vnembed.cli import options
from vnembed.cli.results import check_table_target, write_rows
from vnembed.cli.terminal import say, say_table

if TYPE_CHECKING:
    from vnembed.model.difference import Difference


def command(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The solution that runs.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The solution to get to.")],
    output: options.TableOutput = None,
    as_json: options.AsJson = False,
    as_csv: options.AsCsv = False,
) -> None:
    """List what to do to get from one plan to another."""
    from vnembed.model.difference import COLUMNS, rows_of

    check_table_target(output, [old, new], as_json, as_csv)
    plans = vnembed.read_solution(old), vnembed.read_solution(new)
    with options.named_as_flags(previous=old):
        changes = vnembed.diff(*plans)
    if write_rows("changes", COLUMNS, rows_of(changes), changes.to_dict(), output, as_json, as_csv):
        say_changes(changes)


def say_changes(changes: "Difference", most: int | None = None, more: str = "") -> None:
    from vnembed.model.difference import COLUMNS, rows_of

    counts = (len(changes.added), "added"), (len(changes.dropped), "dropped")
    say(
        ", ".join(f"{count:,} request{'s' * (count != 1)} {verb}" for count, verb in counts)
        + f", {len(changes.moved):,} node{'s' * (len(changes.moved) != 1)} moved"
        + f", {len(changes.rerouted):,} edge{'s' * (len(changes.rerouted) != 1)} rerouted"
    )
    if rows := rows_of(changes):
        say_table(rows[:most], COLUMNS)
    if most is not None and len(rows) > most:
        say(f"... and {len(rows) - most:,} more{more}")
