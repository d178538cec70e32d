"""Numba's disk cache, but stale once any imported source changes, and harmless when the disk fails."""

import contextlib
import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.runtime import rtsys

from vnembed.clock import compilation

_SOURCE_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (vnembed(?:\.\w+)+) import", re.MULTILINE)


class Cache(caching.FunctionCache):
    """Loading and saving count as compiling, so they are not charged to a time limit."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, _stamp(function.__module__))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            with compilation.span():
                # The public method first imports all that Numba can compile, which a finished kernel does not need.
                rtsys.initialize(target_context)
                return self._load_overload(sig, target_context)
        except Exception:  # A damaged file can fail to unpickle in any way; compiling again is always right.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError), compilation.span():
            super().save_overload(sig, data)


class _Files(caching.IndexDataCacheFile):
    """Numba writes its index first, and reuses the names of data files. If the second write fails, or two processes
    race, the index points at other machine code. So each data file says itself what it was compiled from."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._source_stamp, self._version, key, data))

    def load(self, key: Any) -> Any:
        found = super().load(key)
        return found[3] if found and found[:3] == (self._source_stamp, self._version, key) else None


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
