"""The one way in which this project compiles a function."""

import contextlib
import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event, types

from vnembed.clock import compilation
from vnembed.references import referenced

F = TypeVar("F", bound=Callable[..., Any])
# A NumPy array, or one record of it. Kernels read fields as attributes, which no static type can express.
Array = Any

_NARROW = {types.int8, types.int16, types.int32, types.uint8, types.uint16, types.uint32}
_SOURCE_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (vnembed(?:\.\w+)+) import", re.MULTILINE)


def record(**fields: str) -> np.dtype[Any]:
    """The type of an array of records. One such array is far cheaper to hand to a kernel than one array a field."""
    return np.dtype(list(fields.items()), align=True)


def kernel(function: F) -> F:
    """Compile a function that releases the GIL and allocates nothing.

    Reference counting is off: threads that share an array would otherwise fight over its counter at every call.
    So a kernel may slice arrays, but not create or return them, nor assign to a slice.
    """
    # "nnan" and "ninf" stay off, since infinity marks whatever is impossible.
    options: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"nsz"}, "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(**options | {"_nrt": False})(function)
    if dispatcher is not function:  # With NUMBA_DISABLE_JIT=1, it is the function itself.
        typed_call = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: typed_call(tuple(map(_widened, args)), kws)
        with contextlib.suppress(RuntimeError, OSError):  # No folder is writable: compile in each process.
            dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


def _widened(kind: Any) -> Any:
    """One type for all constants and narrow integers, or Numba would compile a callee again for each."""
    kind = types.unliteral(kind)
    return types.int64 if kind in _NARROW else referenced(kind)


class _Cache(caching.FunctionCache):
    """Numba's disk cache, but stale once any imported source changes, and harmless when the disk fails."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _stamp(function.__module__)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A damaged file can fail to unpickle in any way; compiling again is always right.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


@functools.cache
def _source(module: str) -> str:
    return (_SOURCE_ROOT / f"{module.replace('.', '/')}.py").read_text(encoding="utf-8")


@functools.cache
def _stamp(module: str) -> str:
    """A digest of a module and of all that it imports, but for the model, which kernels never see."""
    modules = [module]
    for name in modules:
        imported = dict.fromkeys(_IMPORT.findall(_source(name)))
        modules += [new for new in imported if new not in modules and not new.startswith("vnembed.model")]
    return hashlib.sha256("".join(map(_source, modules)).encode()).hexdigest()


class _CompileListener(event.Listener):
    def on_start(self, event: Any) -> None:
        compilation.begin()

    def on_end(self, event: Any) -> None:
        compilation.end()


event.register("numba:compile", _CompileListener())
