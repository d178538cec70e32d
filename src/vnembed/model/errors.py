"""The error that bad input raises."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message gives the file and the place, where known, and the cause."""

    def __init__(self, cause: str, place: str = "", file: str = "") -> None:
        super().__init__(cause, place, file)
        self.cause, self.place, self.file = cause, place, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


@contextmanager
def located(place: str = "", file: object = "") -> Iterator[None]:
    """Put a file, or an outer place, in front of any InputError from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, join_places(place, error.place), error.file or str(file)) from None


def join_places(outer: str, inner: str) -> str:
    return f"{outer}.{inner}" if outer and inner and not inner.startswith("[") else outer + inner


def shown(value: object) -> str:
    """A user's value, short and with control characters escaped, for a message."""
    if isinstance(value, int) and abs(value) > 1e60:
        return "a number of over 60 digits"
    if isinstance(value, dict | list | tuple | set):
        return "a table" if isinstance(value, dict) else "a list"
    text = "null" if value is None else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """The tail of a message that offers the nearest known word, or nothing if none is near."""
    by_lower = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word[:100].lower(), by_lower, n=1, cutoff=cutoff)
    if nearest and len({unicodedata.normalize("NFKC", name) for name in (word, by_lower[nearest[0]])}) == 1:
        return f"; {by_lower[nearest[0]][:60]!a} looks like {word[:60]!a}, but its characters differ"
    return f"; did you mean {shown(by_lower[nearest[0]])}?" if nearest else ""
