"""A user's function from its name, FILE.py:FUNCTION or MODULE:FUNCTION. Loading it runs the user's code."""

import hashlib
import importlib.util
import linecache
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from vnembed.api.own_method import run_users_code
from vnembed.formats.text.decoding import reading
from vnembed.model.errors import InputError, shown, suggestion


class Reference(NamedTuple):
    """`home` is a file or a module."""

    home: str
    function: str

    @property
    def in_file(self) -> bool:
        return self.home.endswith(".py")


def reference_of(method: str) -> Reference | None:
    """None for what can only be the name of a built-in method."""
    if ":" not in method and not method.endswith(".py"):
        return None
    found = Reference(*method.rpartition(":")[::2])
    if not (found.function.isidentifier() and (found.in_file or all(map(str.isidentifier, found.home.split("."))))):
        raise InputError(f"expected FILE.py:FUNCTION or MODULE:FUNCTION, not {shown(method)}", "method")
    return found


def source_of(path: Path) -> bytes:
    with reading(path):
        return path.read_bytes()


def load(reference: Reference, source: bytes = b"") -> Callable[..., Any]:
    """A file is run afresh from its `source`, so its globals start anew. A module is imported."""
    module = _executed(reference.home, source) if reference.in_file else imported(reference.home)
    if not callable(function := getattr(module, reference.function, None)):
        own = [name for name, value in vars(module).items() if callable(value)]
        hint = suggestion(reference.function, own)
        raise InputError(f"{reference.home} has no function {shown(reference.function)}{hint}", "method")
    return function


def imported(name: str) -> ModuleType:
    try:
        run_users_code(f"the module {name}", __import__, name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        raise InputError(f"no module {shown(name)} is installed; a file's name ends in .py", "method") from None
    return sys.modules[name]


def _executed(file: str, source: bytes) -> ModuleType:
    module = ModuleType(f"vnembed_method_{hashlib.sha256(file.encode() + source).hexdigest()[:12]}")
    module.__file__ = file
    sys.modules[module.__name__] = module  # Dataclasses and pickle look for it there.
    code = run_users_code(f"the file {file}", compile, source, file, "exec")
    # A worker has no such file from which a traceback could show lines.
    linecache.cache[file] = len(source), None, importlib.util.decode_source(source).splitlines(True), file
    run_users_code(f"the file {file}", exec, code, vars(module))
    return module
