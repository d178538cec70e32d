"""The public names, arguments, commands and flags, one fact a line. A release may add lines, and never remove one."""

import dataclasses
import inspect
from pathlib import Path

import typer

import vnembed
from vnembed.cli.main import build

FROZEN = Path(__file__).parent / "samples" / "interface.txt"


def arguments_of(name, function):
    yield name
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        place = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else position
        yield f"{name} {place}: {parameter.replace(annotation=parameter.empty)}"


def members_of(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in sorted({*dir(kind), *fields} - set(dir(Exception))):
        if not member.startswith("_"):
            value = getattr(kind, member, None)
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            yield from arguments_of(f"{name}.{member}", value) if is_method else [f"{name}.{member}"]


def interface():
    for name in vnembed.__all__:
        value = getattr(vnembed, name)
        yield from arguments_of(name, value)
        if inspect.isclass(value):
            yield from members_of(name, value)
    for name, command in typer.main.get_command(build()).commands.items():
        for position, parameter in enumerate(command.params):
            if parameter.param_type_name == "argument":
                yield f"vnembed {name} {position}: {parameter.name}"
            else:
                flags = " ".join([*parameter.opts, *parameter.secondary_opts])
                yield f"vnembed {name} {flags} = {parameter.default}"


def test_the_interface_is_the_frozen_one():
    frozen, current = set(FROZEN.read_text(encoding="utf-8").splitlines()), set(interface())
    assert sorted(frozen - current) == [], "programs that use these would break"
    assert sorted(current - frozen) == [], f"if these are meant to be public for good, add them to {FROZEN.name}"
