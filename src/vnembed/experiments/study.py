"""A study file, checked."""

import hashlib
import inspect
import itertools
import json
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from vnembed.api.loading import reference_of
from vnembed.api.simulate import METHODS as ONLINE_METHODS
from vnembed.api.solve import METHODS, solve
from vnembed.experiments.own_code import code_of
from vnembed.formats.named.catalogue import is_built_in
from vnembed.formats.native import read, read_tree
from vnembed.formats.text.decoding import reading
from vnembed.formats.text.notes import listener, warning
from vnembed.model import arguments
from vnembed.model.errors import InputError, located, shown, suggestion
from vnembed.model.fields import as_figure, as_text
from vnembed.model.limits import check_count
from vnembed.model.solution import Objective
from vnembed.workloads.generator import generate
from vnembed.workloads.recipe import recipe_of

VERSION = 1
MAX_TASKS = 1_000_000
GENERATOR_OPTIONS = [name for name in inspect.signature(generate).parameters if name != "seed"]
_KEYS = ("version", "seed", "graphs")
_KEYS_OF_INSTANCES = ("instances", "repetitions", "seeds", "methods", "mode", "objective", "figure")
_SET_BY_THE_STUDY = ("instance", "seed", "threads", "keep", "start", "on_progress", "objective", "options")
_OFFLINE_OPTIONS = [name for name in inspect.signature(solve).parameters if name not in _SET_BY_THE_STUDY]
_ONLINE_OPTIONS = ("method", "effort")
_RESULTS = ("cost", "embedded", "missing", "seconds", "cpu_seconds")
_OFFLINE_RESULTS = ("earned", "mean_earned", "net", "bound", "gap", "lp_value", "lp_bound", "lp_seconds", *_RESULTS)
_ONLINE_RESULTS = ("acceptance", "revenue", "revenue_to_cost", "seconds_per_request", *_RESULTS)
# An option of a user's method gets a column of its own beside these.
_COLUMNS = {*_OFFLINE_RESULTS, *_ONLINE_RESULTS, "task", "repetition", "seed", "draw_seed", "vnembed", "variant"}
_COLUMNS |= {"status", "error", "traceback", "generate_seconds", "objective", "best", "mean", "each"}
_COLUMNS |= {
    "result",
    "count",
    "low",
    "high",
    "sample",
    "value",
    "position",
    "erf",
    "requests",
    "treewidth",
    "recompute",
}
_MOST_GRAPH_NODES = 1000

Options = dict[str, Any]
Grid = dict[str, list[Any]]


@dataclass(frozen=True)
class Study:
    """`settings` is the study with its defaults and ranges written out, and `files` what it reads, by name.

    `mode` and `objective` are in it only where they are not "offline" and "profit", so that a study which release 1.0
    could run is stored as that release stored it. The `figure` decides no result, so it may change.
    """

    settings: Options
    files: dict[str, bytes]
    figure: Options | None = None

    @property
    def online(self) -> bool:
        return self.settings.get("mode") == "online"

    @property
    def objective(self) -> str:
        return self.settings.get("objective", "profit")

    @property
    def identity(self) -> Options:
        """All that decides the results."""
        return self.settings | {"files": {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()}}


def read_study(path: Path, stored_offline: bool = False) -> Study:
    """`stored_offline` says that an offline run has left results. A study without a `mode` then resumes it."""
    with reading(path):
        tree = _table(read_tree(path), (*_KEYS, *_KEYS_OF_INSTANCES))
        check_version(tree.get("version", VERSION))
        if "instances" not in tree and "graphs" not in tree:
            raise InputError("has neither 'instances' nor 'graphs', so there is nothing to do")
        settings: Options = {"seed": arguments.whole(tree.get("seed", 0), "seed")}
        files: dict[str, bytes] = {}
        if "instances" in tree:
            settings |= _runs(tree, path.parent, files, stored_offline)
        elif stray := sorted(tree.keys() & set(_KEYS_OF_INSTANCES)):
            raise InputError("applies to 'instances', and the study has none", stray[0])
        if "graphs" in tree:
            with located("graphs"):
                settings["graphs"] = _graphs(tree["graphs"])
        with located("figure"):
            return Study(settings, files, _figure(tree["figure"], settings) if "figure" in tree else None)


def tell(text: str) -> None:
    """Warn whoever listens."""
    if note := listener.get():
        note(warning(text))


def check_version(value: Any) -> None:
    if (version := arguments.whole(value, "version", 1)) > VERSION:
        raise InputError(f"version {shown(version)} is newer than this vnembed, which reads up to {VERSION}")


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def label_of(options: Options) -> str:
    """A method's variant, such as "rounding order=A recompute=True"."""
    words = (f"{name}={value}" for name, value in sorted(options.items()) if name != "method")
    return " ".join([options["method"], *words])


def _crossed(grid: Grid) -> Iterable[Options]:
    check_count(_size(grid), MAX_TASKS, "combinations")
    return (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))


def _size(grid: Grid) -> int:
    return math.prod(map(len, grid.values()))


def _table(tree: Any, known: Collection[str]) -> Options:
    if not isinstance(tree, dict):
        raise InputError(f"expected a table of keys and values, not {shown(tree)}")
    for key in tree:
        if key not in known:
            raise InputError("unknown key" + (suggestion(str(key), known) or f"; known: {', '.join(known)}"), str(key))
    return tree


def _grid(tree: Options) -> Grid:
    grid = {}
    for key, value in tree.items():
        with located(key):
            grid[key] = _values(value)
    return grid


def _values(value: Any) -> list[Any]:
    """One value, a list, or a range {from, to, step} that includes both ends."""
    if isinstance(value, dict):
        span = {"step": 1} | _table(value, ("from", "to", "step"))
        if len(span) < 3:
            raise InputError("a range needs 'from' and 'to'")
        first, last, step = as_figure(span["from"]), as_figure(span["to"]), arguments.positive(span["step"], "step")
        if not abs(steps := (last - first) / step) < MAX_TASKS:
            raise InputError(f"the range has more values than the limit of {MAX_TASKS:,}")
        value = [round(first + count * step, 12) for count in range(math.floor(steps + 1e-9) + 1)]
    values = value if isinstance(value, list) else [value]
    for item in values:
        if not isinstance(item, str | int | float):
            raise InputError(f"expected a number, a word, true or false, not {shown(item)}")
    if not values or len(set(values)) < len(values):
        raise InputError("has a value twice" if values else "has no values")
    # So that 1 and 1.0 are one study, with the same seeds.
    return [
        int(item) if isinstance(item, float) and item.is_integer() and abs(item) < 1e15 else item for item in values
    ]


def _runs(tree: Options, home: Path, files: dict[str, bytes], stored_offline: bool) -> Options:
    """The settings that say which methods run on which instances, and how."""
    settings: Options = {"repetitions": arguments.whole(tree.get("repetitions", 1), "repetitions", 1)}
    with located("seeds"):
        settings["seeds"] = [arguments.whole(seed, "") for seed in _values(tree.get("seeds", 0))]
    with located("instances"):
        settings["instances"], timed = _instances(tree["instances"], home, files)
    grid = settings["instances"]
    check_count(_size(grid) * settings["repetitions"] * len(settings["seeds"]), MAX_TASKS, "tasks")
    objective = arguments.one_of(tree.get("objective", "profit"), "objective", get_args(Objective))
    entries = tree.get("methods", [])
    with located("methods"):
        grids = _method_grids(entries if isinstance(entries, list) else [entries])
    if "mode" in tree:
        online = arguments.one_of(tree["mode"], "mode", ("offline", "online")) == "online"
    else:
        names = {name for own in grids for name in own.get("method", ["search"])}
        offline = stored_offline or "objective" in tree or not names.isdisjoint(METHODS)
        online = not names.isdisjoint(ONLINE_METHODS) or ("arrival_rate" in grid and not offline)
        if timed and not online:
            tell("this study runs offline, so it ignores arrivals and lifetimes; `mode` chooses online or offline")
    if online and not grid.keys() & {"arrival_rate", "file"}:
        raise InputError("an online study needs 'arrival_rate' or 'file'", "instances")
    if online and "objective" in tree:
        raise InputError("is only for an offline study", "objective")
    with located("methods"):
        settings["methods"] = _methods(grids if "methods" in tree else [{}], online, objective, grid)
        for options in settings["methods"]:
            if reference := reference_of(options["method"]):
                files[reference.home] = code_of(reference, home)
    return (
        settings | ({"mode": "online"} if online else {}) | ({} if objective == "profit" else {"objective": objective})
    )


def _instances(tree: Any, home: Path, files: dict[str, bytes]) -> tuple[Grid, bool]:
    """Their options, and whether requests arrive and leave in them."""
    grid = _grid(_table(tree, ["file", *GENERATOR_OPTIONS]))
    if "file" in grid and len(grid) > 1:
        raise InputError("cannot stand beside options of the generator", "file")
    for key in grid.keys() & {"file", "substrate"}:
        grid[key] = [as_text(name) for name in grid[key]]
    timed = "arrival_rate" in grid
    for name in grid.get("file", ()):
        timed |= any(request.arrival or request.lifetime is not None for request in read(home / name).requests)
        files[name] = (home / name).read_bytes()
    for name in grid.get("substrate", ()):
        own = not is_built_in(name) and (home / name).exists()
        if own and not (home / name).is_file():
            raise InputError(f"{shown(name)} is not a file; `vnembed convert` makes one of a folder", "substrate")
        generate(home / name if own else name, requests=1, treewidth=1, profit="demand")
        if own:
            files[name] = (home / name).read_bytes()
    numbers = {key: values for key, values in grid.items() if key not in ("file", "substrate")}
    for options in _crossed(numbers):
        recipe_of(**options)
    # A number in quotes has passed as that number, and must be one in the tables too.
    words = ("shape", "profit")
    grid |= {key: _values([as_figure(v) for v in values]) for key, values in numbers.items() if key not in words}
    return grid, timed


def _method_grids(entries: list[Any]) -> list[Grid]:
    grids = []
    for position, entry in enumerate(entries):
        with located(f"[{position}]"):
            entry = {"method": entry} if isinstance(entry, str) else entry
            grids.append(_grid(_table(entry, entry)))
    return grids


def _methods(grids: list[Grid], online: bool, objective: str, instances: Grid) -> list[Options]:
    methods: list[Options] = []
    for position, grid in enumerate(grids):
        with located(f"[{position}]"):
            for options in _crossed({"method": ["beam" if online else "search"]} | grid):
                if isinstance(options["method"], str) and reference_of(options["method"]):
                    _check_own(options, online, instances)
                else:
                    _check_built_in(options, online, objective)
                if options in methods:
                    raise InputError("repeats an earlier method")
                methods.append(options)
    if not methods:
        raise InputError("has no values")
    return methods


def _check_own(options: Options, online: bool, instances: Grid) -> None:
    for name in options:
        if not isinstance(name, str) or not name.isidentifier():
            raise InputError("cannot be the name of an argument", str(name))
        if name in _COLUMNS or name in instances:
            raise InputError("is the name of another column of the results; give the option another name", name)
    if not online:
        arguments.seconds(options.get("time_limit"))


def _check_built_in(options: Options, online: bool, objective: str) -> None:
    method, modes = options["method"], ("offline", "online")
    if method in (METHODS if online else ONLINE_METHODS):
        known = ", ".join(ONLINE_METHODS if online else METHODS)
        raise InputError(f"{method} is an {modes[not online]} method; an {modes[online]} study has {known}", "method")
    arguments.one_of(method, "method", ONLINE_METHODS if online else METHODS)
    _table(options, _ONLINE_OPTIONS if online else _OFFLINE_OPTIONS)
    if objective != "profit" and "objective" not in METHODS[method]:
        raise InputError(f"{method} can only seek profit, and the study's objective is {objective}", "method")


def _figure(tree: Any, settings: Options) -> Options:
    table = _table(tree, ("x", "y"))
    for key in sorted({"x", "y"} - table.keys()):
        raise InputError("is required but missing", key)
    options = [*settings["instances"], *(name for own in settings["methods"] for name in own if name != "method")]
    arguments.one_of(table["x"], "x", dict.fromkeys(options))
    if not (isinstance(table["y"], str) and table["y"].startswith("stats_")):
        arguments.one_of(table["y"], "y", _ONLINE_RESULTS if "mode" in settings else _OFFLINE_RESULTS)
    return table


def _graphs(tree: Any) -> Options:
    table = _table(tree, ("nodes", "probability", "repetitions", "time_limit"))
    for key in ("nodes", "probability"):
        if key not in table:
            raise InputError("is required but missing", key)
    grid = _grid({key: table[key] for key in ("nodes", "probability")})
    nodes = [arguments.whole(count, "nodes", 1) for count in grid["nodes"]]
    odds = [arguments.positive(p, "probability", zero=True) for p in grid["probability"]]
    if max(odds) > 1:
        raise InputError(f"must be at most 1, but is {max(odds):g}", "probability")
    repetitions = arguments.whole(table.get("repetitions", 1), "repetitions", 1)
    check_count(max(nodes), _MOST_GRAPH_NODES, "nodes", "nodes")
    check_count(len(nodes) * repetitions, MAX_TASKS, "tasks")
    limit = arguments.seconds(table.get("time_limit"))
    return {
        "nodes": nodes,
        "probability": odds,
        "repetitions": repetitions,
        "time_limit": None if limit == math.inf else limit,
    }
