"""The user's own methods in a study: their code is part of the study, and travels with its tasks."""

import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vnembed.api.loading import Reference, imported, load, reference_of, source_of
from vnembed.api.own_method import OwnMethod, run_users_code
from vnembed.model.errors import InputError, located, shown

Options = dict[str, Any]

_IMPORTED: dict[str, bytes] = {}


def code_of(reference: Reference, home: Path) -> bytes:
    """The content of the function's file. That of a module is only compared with each worker's own."""
    if reference.in_file:
        return source_of(home / reference.home)
    try:
        spec = run_users_code(f"the module {reference.home}", importlib.util.find_spec, reference.home)
    except (ModuleNotFoundError, ValueError):
        spec = None
    if spec is None:
        raise InputError(f"no module {shown(reference.home)} is installed; a file's name ends in .py", "method")
    return source_of(Path(spec.origin)) if spec.origin and spec.has_location else b""


def function_of(reference: Reference, files: dict[str, bytes]) -> Callable[..., Any]:
    if not reference.in_file and _imported_code(reference) != files[reference.home]:
        raise InputError(f"this worker has another version of the module {reference.home}; update it, and restart it")
    return load(reference, files[reference.home])


def own_options(options: Options, online: bool) -> Options:
    """Those of a study's options for a method that go to the function itself."""
    return {name: value for name, value in options.items() if name != "method" and (online or name != "time_limit")}


def check_own_methods(settings: Options, files: dict[str, bytes]) -> None:
    """Load each function and check its options, so that a slip shows before any task runs. None is called."""
    online = settings.get("mode") == "online"
    for options in settings.get("methods", ()):
        if reference := reference_of(options["method"]):
            function = load(reference, files[reference.home])
            with located(f"methods: {options['method']}"):
                if online:
                    OwnMethod.online(function, own_options(options, online), 0)
                else:
                    OwnMethod.offline(function, own_options(options, online), 0, 0, "profit")


def _imported_code(reference: Reference) -> bytes:
    """As it was when this process imported it, since a worker may outlive a change to the file."""
    if reference.home not in _IMPORTED or reference.home not in sys.modules:
        imported(reference.home)
        _IMPORTED[reference.home] = code_of(reference, Path())
    return _IMPORTED[reference.home]
