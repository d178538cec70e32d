"""Time limits that stand still while kernels compile."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator


class _Compilation:
    """How long this process has spent compiling. Numba compiles under one lock, so spans nest but never overlap."""

    def __init__(self) -> None:
        self.watch: Callable[[str | None], None] | None = (
            None  # Hears the name of each kernel begun, and None at an end.
        )
        self._lock = threading.Lock()
        self._depth = 0
        self._began = 0.0
        self._total = 0.0

    def begin(self) -> None:
        with self._lock:
            if self._depth == 0:
                self._began = time.perf_counter()
            self._depth += 1

    @contextlib.contextmanager
    def span(self) -> Iterator[None]:
        self.begin()
        try:
            yield
        finally:
            self.end()

    def end(self) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._total += time.perf_counter() - self._began

    @property
    def busy(self) -> bool:
        return self._depth > 0

    def now(self) -> float:
        """Seconds on a clock that leaves compilation out."""
        with self._lock:
            return (self._began if self._depth else time.perf_counter()) - self._total


compilation = _Compilation()


class Clock:
    """A stopwatch with a limit. `stop` ends it early, along with every clock made by `share`."""

    def __init__(self, limit: float | None = None, parent: "Clock | None" = None) -> None:
        self.limit = math.inf if limit is None else limit
        self._parent = parent
        self._stopped = False
        self._start = compilation.now()

    @property
    def elapsed(self) -> float:
        return compilation.now() - self._start

    @property
    def left(self) -> float:
        if self._stopped:
            return 0.0
        return max(0.0, min(self.limit - self.elapsed, self._parent.left if self._parent else math.inf))

    @property
    def expired(self) -> bool:
        return self.left <= 0

    def stop(self) -> None:
        self._stopped = True

    def unlimited(self) -> "Clock":
        """A clock that has no limit, and ends only when this one is stopped."""
        return _UntilStopped(self)

    def share(self, fraction: float, most: float = math.inf) -> "Clock":
        """A clock for a fraction of the time that is left, and for at most `most` seconds."""
        return Clock(min(self.left * fraction, most), self)

    def counted(self, seconds: float) -> "Clock":
        """A clock that also ends once so many seconds of work are charged to it, which is alike on any machine."""
        return _Counted(self, seconds)

    def charge(self, seconds: float) -> None:
        """Note about how long some work takes. Only a counted clock cares."""


class _Counted(Clock):
    def __init__(self, parent: Clock, seconds: float) -> None:
        super().__init__(None, parent)
        self._payer, self._credit = parent, seconds

    @property
    def left(self) -> float:
        return super().left if self._credit > 0 else 0.0

    def share(self, fraction: float, most: float = math.inf) -> Clock:
        return _Counted(self, min(self._credit * fraction, most))

    def charge(self, seconds: float) -> None:
        self._credit -= seconds
        self._payer.charge(seconds)


class _UntilStopped(Clock):
    def __init__(self, other: Clock) -> None:
        super().__init__()
        self._other = other

    @property
    def left(self) -> float:
        return 0.0 if self._other._stopped else math.inf
