"""Several solutions of one instance side by side, as a page or as sheets."""

from collections.abc import Mapping

from vnembed.model.difference import changes_between
from vnembed.model.request import Request
from vnembed.report.colouring import by_load
from vnembed.report.markup import MOST_ROWS, asset, render
from vnembed.report.picture import Drawing
from vnembed.report.plan import Plan
from vnembed.report.summary import SHARES, Summary, summary_of
from vnembed.report.tables import Table

# The sign that makes more better.
_SENSES = {"profit": 1, "cost": -1, "net": 1}


def comparison_page_of(plans: Mapping[str, Plan]) -> str:
    instance = next(iter(plans.values())).instance
    drawing, summaries = Drawing(instance.substrate), _summaries(plans)
    disputed = [request for request in instance.requests if len(set(_outcomes(plans, request))) > 1]
    disputed.sort(key=lambda request: (not request.required, -request.profit))
    page = render(
        "comparison.html",
        instance=instance,
        plans=plans,
        figures=_figures(summaries).rows,
        shares=SHARES,
        best=_best(plans, summaries),
        pictures={name: drawing.picture(by_load(instance, plan)) for name, plan in plans.items()},
        disputed=[(request, _outcomes(plans, request)) for request in disputed],
        most_rows=MOST_ROWS,
        style=asset("page.css"),
    )
    return str(page)


def comparison_sheets_of(plans: Mapping[str, Plan]) -> dict[str, Table]:
    requests = next(iter(plans.values())).instance.requests
    rows = [[request.id, request.profit, *_outcomes(plans, request)] for request in requests]
    return {"summary": _figures(_summaries(plans)), "requests": Table(["request", "profit", *plans], rows)}


def _summaries(plans: Mapping[str, Plan]) -> dict[str, Summary]:
    """Each with what it takes to get there from the first."""
    (first_name, first), summaries = next(iter(plans.items())), {}
    for name, plan in plans.items():
        changes = changes_between(first.solution, plan.solution)
        counts = {
            "requests added": changes.added,
            "requests dropped": changes.dropped,
            "nodes moved": changes.moved,
            "edges rerouted": changes.rerouted,
        }
        summaries[name] = summary_of(plan) | {
            f"{what} from the first": None if name == first_name else len(own) for what, own in counts.items()
        }
    return summaries


def _figures(summaries: Mapping[str, Summary]) -> Table:
    names = next(iter(summaries.values()))
    return Table(["figure", *summaries], [[name, *(own[name] for own in summaries.values())] for name in names])


def _best(plans: Mapping[str, Plan], summaries: Mapping[str, Summary]) -> set[tuple[str, str]]:
    """Pairs of the objective and a solution that is best at it, if all share that and their mode."""
    goals = {(plan.solution.objective, plan.solution.mode) for plan in plans.values()}
    if len(goals) > 1:
        return set()
    objective, _ = goals.pop()
    feasible = (name for name, plan in plans.items() if plan.feasible)
    scores = {name: _SENSES[objective] * float(summaries[name][objective] or 0) for name in feasible}
    return {(objective, name) for name, score in scores.items() if score >= max(scores.values()) - 1e-9 * abs(score)}


def _outcomes(plans: Mapping[str, Plan], request: Request) -> list[str]:
    return ["embedded" if request.id in plan.solution.embeddings else "rejected" for plan in plans.values()]
