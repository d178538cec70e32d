"""Calling a user's function: its options, and telling its faults from ours."""

import inspect
import math
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

from vnembed.model import arguments
from vnembed.model.errors import InputError, shown, suggestion

Options = Mapping[str, Any] | None


class OwnMethod:
    """A function with its options. A class stands for a function that keeps state: it is built from the options, once
    for each run, and its object is called. `offered` are the arguments that it gets if it names them."""

    def __init__(self, function: Callable[..., Any], takes: tuple[str, ...], options: Options, **offered: Any) -> None:
        self.name: str = getattr(function, "__name__", type(function).__name__)
        if options is not None and not (isinstance(options, Mapping) and all(isinstance(k, str) for k in options)):
            raise InputError(f"expected a dict of values by name, not {shown(options)}", "options")
        self._function, self._keywords = function, dict(options or {})
        for name in sorted(offered.keys() & self._keywords.keys()):
            raise InputError(f"{shown(name)} is set for the whole run, so it cannot be among them", "options")
        self._unbuilt = inspect.isclass(function)
        if self._unbuilt and not any("__call__" in vars(kind) for kind in getattr(function, "__mro__", ())):
            raise InputError(f"the class {self.name} needs a method __call__(self, {', '.join(takes)})", "method")
        try:
            signature = inspect.signature(function)
        except ValueError:  # Compiled code may have none.
            return
        self._check(signature, () if self._unbuilt else takes, offered)

    @classmethod
    def online(cls, function: Callable[..., Any], options: Options, seed: int) -> Self:
        return cls(function, ("request", "room"), options, seed=seed)

    @classmethod
    def offline(cls, function: Callable[..., Any], options: Options, seed: int, seconds: float, objective: str) -> Self:
        limit = None if seconds == math.inf else float(seconds)
        return cls(function, ("instance",), options, seed=seed, time_limit=limit, objective=objective)

    def _check(self, signature: inspect.Signature, takes: tuple[str, ...], offered: Mapping[str, Any]) -> None:
        parameters = list(signature.parameters.values())
        named = [p.name for p in parameters[len(takes) :] if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        known = [name for name in named if name not in offered]
        if not any(p.kind == p.VAR_KEYWORD for p in parameters):
            for name in sorted(self._keywords.keys() - set(known)):
                hint = suggestion(name, known) or f"; it has {', '.join(known) or 'none'}"
                raise InputError(f"{self.name} has no option {shown(name)}{hint}", "options")
        self._keywords |= {name: value for name, value in offered.items() if name in named}
        try:
            signature.bind(*takes, **self._keywords)
        except TypeError as error:
            call = ", ".join([*takes, *(f"{name}=..." for name in self._keywords)])
            raise InputError(f"{self.name} cannot be called as {self.name}({call}): {error}", "method") from None

    def ask(self, *given: Any, about: str) -> Any:
        if self._unbuilt:
            self._function = run_users_code(f"the method {self.name}", self._function, **self._keywords)
            self._keywords, self._unbuilt = {}, False
        return run_users_code(f"the method {self.name}, on {about}", self._function, *given, **self._keywords)

    @contextmanager
    def answering(self, request: str | None = None) -> Iterator[None]:
        """Lay an InputError from the block at the method's door."""
        try:
            yield
        except InputError as error:
            subject = "" if request is None else f" for request {request}"
            raise InputError(f"the method {self.name} gave an invalid answer{subject}: {error}") from None


def check_built_in(method: Any, known: Collection[str], options: Options) -> str:
    """Text never makes the library load code, so a program can pass on a method's name that it does not trust."""
    if isinstance(method, str) and ":" in method:
        raise InputError(f"{shown(method)} is text; import the function, and pass it itself", "method")
    arguments.one_of(method, "method", known)
    if options:
        raise InputError(f"only a method of your own takes these, and {method} is built in", "options")
    return method


def run_users_code(who: str, function: Callable[..., Any], /, *given: Any, **keywords: Any) -> Any:
    """An exception passes through, with a note of where it arose."""
    try:
        return function(*given, **keywords)
    except (Exception, SystemExit) as error:
        error.add_note(f"raised by {who}")
        raise


def users_traceback(error: BaseException) -> str | None:
    """The part of a traceback that lies in the user's code, or None if the error did not arise there."""
    step = error.__traceback__
    while step and step.tb_frame.f_code is not run_users_code.__code__:
        step = step.tb_next
    return step and "".join(traceback.format_exception(type(error), error, step.tb_next))
