"""The ways in: a report as a file, and a picture for a notebook."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from vnembed.formats.tables.workbook import write_workbook
from vnembed.formats.text.decoding import FilePath, name_of
from vnembed.formats.text.output import check_writable, write_text
from vnembed.model.deployed import reordering_hint, restated
from vnembed.model.errors import InputError, located
from vnembed.model.instance import Instance, expect
from vnembed.model.loads import totals_of
from vnembed.model.matching import check_related
from vnembed.model.solution import Rejection, Solution
from vnembed.model.verify import validity_faults
from vnembed.report.colouring import by_load
from vnembed.report.comparison import comparison_page_of, comparison_sheets_of
from vnembed.report.page import page_of
from vnembed.report.picture import Drawing, colourings_of
from vnembed.report.plan import Plan
from vnembed.report.sheets import sheets_of
from vnembed.report.tables import csv_of, loads_table_of, placements_of

_KINDS = {".html": "page", ".htm": "page", ".svg": "picture", ".csv": "placements", ".xlsx": "workbook"}
_UNPLANNED = Rejection("not_reached", "The plan was made before this request was added.")


class Svg(str):
    """SVG text that a notebook shows as a picture."""

    __slots__ = ()

    def _repr_svg_(self) -> str:
        return str(self)

    def __repr__(self) -> str:
        return f"<SVG picture of {len(self):,} characters>"


def draw(instance: Instance, solution: Solution | Mapping[str, Any] | None = None) -> str:
    """The substrate as SVG text, coloured by the solution's load if there is one. A notebook shows the picture.

    The time is about linear in the size of the instance and the solution.

    >>> instance = Instance.from_dict({"substrate": {"nodes": [{"id": "ams", "capacity": 8}]}})
    >>> "cpu: capacity 8" in draw(instance)
    True
    """
    expect(instance, Instance)
    plan = None if solution is None else Plan(instance, matching(instance, solution))
    return Svg(Drawing(instance.substrate).picture(by_load(instance, plan)))


def write_report(
    instance: Instance,
    solution: Solution | Mapping[str, Any],
    path: FilePath,
    *,
    previous: Solution | Mapping[str, Any] | None = None,
) -> None:
    """Write a page that works offline (.html), a picture (.svg), a table (.csv) or a workbook of all tables (.xlsx).

    A table lists the loads if the last word of its name is "loads", as in run-loads.csv, and else the placements.
    With `previous`, a solution of an earlier state of the instance, all but a table show what changes from it.
    Overloads are shown; any other violation raises InputError. The time is about linear in the size of the input.

    >>> import pathlib, tempfile
    >>> instance = Instance.from_dict({"substrate": {"nodes": [{"id": "ams", "capacity": 8}]}})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "loads.csv")
    ...     write_report(instance, Solution(profit=0, cost=0, embeddings={}), path)
    ...     print(path.read_text(encoding="utf-8-sig").splitlines()[1])
    host,ams,cpu,,,,8,0,0,0,
    """
    expect(instance, Instance)
    check_report_path(path)
    with located("previous"):
        old = None if previous is None else related(instance, previous)
    write_plan(Plan(instance, matching(instance, solution), old), path)


def write_plan(plan: Plan, path: FilePath) -> None:
    kind = _kind_of(path)
    if kind == "workbook":
        write_workbook(path, sheets_of(plan))
    elif kind == "page":
        write_text(path, page_of(plan))
    elif kind == "picture":
        write_text(path, str(Drawing(plan.instance.substrate).picture(colourings_of(plan)[0])))
    else:
        write_text(path, csv_of(loads_table_of(plan) if kind == "loads" else placements_of(plan)))


def write_comparison(plans: Mapping[str, Plan], path: FilePath) -> None:
    """Plans of one instance, by the names that head their columns."""
    if _kind_of(path, comparison=True) == "workbook":
        write_workbook(path, comparison_sheets_of(plans))
    else:
        write_text(path, comparison_page_of(plans))


def check_report_path(path: FilePath, inputs: Iterable[FilePath] = (), *, comparison: bool = False) -> str:
    """What would be written there, in words. Raises now the InputError that writing would raise for the path."""
    kind = _kind_of(path, comparison)
    check_writable(path, inputs=inputs)
    return kind


def matching(instance: Instance, solution: Solution | Mapping[str, Any]) -> Solution:
    """The solution, if it is valid for the instance but for overloads."""
    solution = _solution(solution)
    if faults := validity_faults(instance, solution):
        others = f" (and {len(faults) - 1:,} more; verify lists them)" if len(faults) > 1 else ""
        hint = reordering_hint(instance, solution)
        raise InputError(f"the solution does not match the instance: {faults[0]}{others}{hint and f'; {hint}'}")
    return solution


def related(instance: Instance, solution: Solution | Mapping[str, Any]) -> Solution:
    """The solution, if it could be of an earlier state of the instance."""
    solution = _solution(solution)
    check_related(instance, solution)
    return solution


def updated(instance: Instance, solution: Solution) -> Solution:
    """A plan that still fits an instance which has changed since, in today's terms and without what it once proved."""
    if not validity_faults(instance, solution):
        return solution
    totals = totals_of(instance.substrate, instance.requests, restated(instance, solution.embeddings))
    others = (name for name in instance.index if name not in solution.embeddings)
    rejected = {name: solution.rejected.get(name, _UNPLANNED) for name in others}
    return replace(solution, **totals, rejected=rejected, status="finished", bound=None, prices=(), history=())


def _solution(solution: Solution | Mapping[str, Any]) -> Solution:
    return solution if isinstance(solution, Solution) else Solution.from_dict(solution)


def _kind_of(path: FilePath, comparison: bool = False) -> str:
    name = name_of(path)
    kind, words = _KINDS.get(PurePath(name).suffix.lower()), re.findall("[a-z]+", PurePath(name).stem.lower())
    if comparison and kind not in ("page", "workbook"):
        raise InputError("the name of a comparison of several solutions must end in .html or .xlsx", file=name)
    if kind is None:
        raise InputError("the name of a report must end in .html, .svg, .csv or .xlsx", file=name)
    return "loads" if kind == "placements" and words[-1:] in (["loads"], ["load"]) else kind
