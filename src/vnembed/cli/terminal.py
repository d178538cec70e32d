"""All that the commands print. Users' text passes through `printable`, so it can never act on the terminal."""

import json
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def printable(text: object, encoding: str | None = None) -> str:
    """Text with control characters, and whatever the encoding lacks, written as escapes."""
    escaped = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))
    encoding = encoding or getattr(sys.stdout, "encoding", None) or "utf-8"
    return escaped.encode(encoding, "backslashreplace").decode(encoding)


def say(line: object = "") -> None:
    _print(printable(line), sys.stdout, BrokenPipeError)


def warn(line: object) -> None:
    if sys.stderr:  # It is None if it was closed, and `print` would then use standard output.
        _print(printable(line, sys.stderr.encoding), sys.stderr, OSError)


def say_json(tree: Any) -> None:
    _print(json.dumps(tree, indent=1), sys.stdout, BrokenPipeError)


def _print(text: str, stream: TextIO, harmless: type[OSError]) -> None:
    """After a harmless failure, such as a reader that has seen enough, the command goes on to its own exit status."""
    try:
        print(text, file=stream, flush=True)
    except harmless:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say_table(rows: Sequence[Sequence[object]], header: Sequence[str] = ()) -> None:
    """Aligned columns. Floats are shortened by `figure`."""
    lines = [[figure(cell) if isinstance(cell, float) else printable(cell) for cell in row] for row in rows]
    lines = [list(header), *lines] if header else lines
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.2f} %"


@contextmanager
def live_line(wanted: bool = True) -> Iterator[Callable[[str], None]]:
    """A function that rewrites one line on standard error, if that is a terminal. The line goes at the end."""
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        yield lambda line: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=8) as live:
        yield lambda line: live.update(Text(printable(line), no_wrap=True))


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for the moment that it takes to save a result."""
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
