"""The templates, and the one way in which text and numbers enter them."""

import functools
import re
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

MOST_ROWS = 500  # Of a table on a page.
# What XML cannot hold, and what would turn the text around it from right to left.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def legible(text: str) -> str:
    return _UNSEEN.sub(lambda match: ascii(match[0])[1:-1], text)


def number(value: float | None, digits: int = 5) -> str:
    """So many digits, or all those before the point, in groups."""
    if value is None:
        return "–"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:,.{digits}g}"


def amount(value: float, unit: str) -> str:
    return f"{number(value)}\N{NO-BREAK SPACE}{unit}" if unit else number(value)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def labelled(labels: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in labels.items())


def brief(value: float) -> str:
    """A number where there is little room."""
    for size, word in ((1e12, "T"), (1e9, "G"), (1e6, "M")):
        if size <= abs(value) < 1e15:
            return f"{value / size:.5g}\N{NO-BREAK SPACE}{word}"
    return number(value)


def percentage(share: float | None, digits: int = 0) -> str:
    return "–" if share is None else f"{100 * share:.{digits}f}\N{NO-BREAK SPACE}%"


def point(value: complex) -> str:
    return f"{value.real:.1f},{value.imag:.1f}"


def asset(name: str) -> Markup:
    return Markup((files("vnembed.report") / "templates" / name).read_text(encoding="utf-8"))


def render(template: str, **values: Any) -> Markup:
    return Markup(_environment().get_template(template).render(values))


def _finalize(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.2f}".rstrip("0").removesuffix(".")
    return legible(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("vnembed.report"),
        autoescape=True,
        finalize=_finalize,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(number=number, brief=brief, percentage=percentage, point=point)
    environment.filters.update(amount=amount, counted=counted, labelled=labelled)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
