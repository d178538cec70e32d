"""`--method FILE.py:FUNCTION` and its `--option`s."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from vnembed.cli.terminal import BAD_INPUT, warn
from vnembed.model.errors import InputError, shown

HELP = "or your own code, as FILE.py:FUNCTION or MODULE:FUNCTION."
Options = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="NAME=VALUE", help="For your own method; may be repeated."),
]


@contextmanager
def chosen(method: str, options: list[str] | None) -> Iterator[dict[str, Any]]:
    """The arguments `method` and `options`. What the user's code prints goes to standard error, clear of any JSON."""
    from vnembed.api.loading import load, reference_of, source_of

    choice: dict[str, Any] = {"method": method, "options": dict(map(_option, options or ()))}
    with users_errors(), redirect_stdout(sys.stderr):
        if reference := reference_of(method):
            file = Path(reference.home)
            sys.path.append(str(file.resolve().parent if reference.in_file else Path.cwd()))
            choice["method"] = load(reference, source_of(file) if reference.in_file else b"")
        yield choice


@contextmanager
def users_errors() -> Iterator[None]:
    """End on an exception in the user's code with its traceback, less our own frames."""
    from vnembed.api.own_method import users_traceback

    try:
        yield
    except (Exception, SystemExit) as error:
        if text := users_traceback(error):
            for line in text.splitlines():
                warn(line)
            raise typer.Exit(BAD_INPUT) from None
        if isinstance(error, InputError) and error.place == "options":
            raise InputError(error.cause, "--option") from None
        raise


def _option(text: str) -> tuple[str, Any]:
    """The value is JSON, such as 3, 0.5 or true, or else text."""
    name, equals, value = text.partition("=")
    if not (equals and name.isidentifier()):
        raise InputError(f"expected NAME=VALUE, not {shown(text)}", "--option")
    try:
        return name, json.loads(value.lower() if value in ("True", "False") else value)
    except (ValueError, RecursionError):
        return name, value
