"""Arguments that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from vnembed.model.errors import InputError

InstanceFile = Annotated[Path, typer.Argument(metavar="INSTANCE", help="An instance file, JSON or YAML.")]
SolutionFile = Annotated[Path, typer.Argument(metavar="SOLUTION", help="A solution file.")]
Output = Annotated[Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write the result here.")]
TableOutput = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write the result here: .csv, .xlsx or .json.")
]
Report = Annotated[
    Path | None,
    typer.Option("--report", metavar="FILE.html", help="Write a report here: a page, or .xlsx, .svg or .csv."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
AsCsv = Annotated[bool, typer.Option("--csv", help="Print the result as CSV, and nothing else.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of all random choices.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Threads to use.", show_default="every core")]
Epsilon = Annotated[
    float | None,
    typer.Option(metavar="E", help="Let latency-limited paths cost up to 1+E times the least.", show_default="exact"),
]
MemoryLimit = Annotated[float, typer.Option(metavar="MB", help="Memory for the tables of the dynamic program.")]


def option(metavar: str, text: str, default: str | bool = False) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=default)


@contextmanager
def named_as_flags(**files: Path | None) -> Iterator[None]:
    """In the library's errors, put a flag in place of the argument's name, or the file that the flag gave."""
    try:
        yield
    except InputError as error:
        if error.file or not error.place.isidentifier():
            raise
        if error.place in ("previous", "solution"):  # These are arguments, and have no flag.
            raise InputError(error.cause, file=str(files[error.place])) from None
        flag = f"--{error.place.replace('_', '-')}"
        raise InputError(error.cause, f"{flag} {files.get(error.place) or ''}".strip()) from None
