"""What the commands that make a plan print about it."""

from typing import TYPE_CHECKING

from vnembed.cli.terminal import figure, percent, say, say_table

if TYPE_CHECKING:
    from vnembed.model.instance import Instance
    from vnembed.model.solution import Progress, Solution

_CAPACITIES_SHOWN, _REJECTIONS_SHOWN, _MISSING_SHOWN, _NAMES_SHOWN = 5, 3, 50, 10


def progress_line(now: "Progress", objective: str) -> str:
    achieved = {"profit": now.profit, "cost": now.cost, "net": now.profit - now.cost}.get(objective)
    return f"{objective} {figure(achieved)}   bound {figure(now.bound)}   gap {percent(now.gap)}   {now.seconds:.1f} s"


def totals_rows(instance: "Instance", solution: "Solution") -> list[tuple[str, object]]:
    fixed = f" ({figure(solution.fixed_cost)} of it fixed)" if solution.fixed_cost else ""
    rows: list[tuple[str, object]] = [
        ("status", f"{solution.status} ({solution.method}, {solution.seconds:.2f} s)"),
        ("embedded", f"{len(solution.embeddings)} of {len(instance.requests)} requests"),
        ("profit", solution.profit),
        ("cost", figure(solution.cost) + fixed),
    ]
    return rows + [("net", solution.profit - solution.cost)] * (solution.objective == "net")


def listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMES_SHOWN]) + f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)


def missing_of(instance: "Instance", solution: "Solution") -> list[str]:
    """The requests that had to be embedded, and are not."""
    return [
        name
        for name in solution.rejected
        if solution.objective == "cost" or instance.requests[instance.index[name]].required
    ]


def say_rejections(instance: "Instance", solution: "Solution", examples: bool = True, outage: bool = False) -> None:
    """How many were rejected for what, which capacities hold most profit back, and the requests that matter most."""
    from vnembed.model.rejections import MEANINGS, condensed, proviso, tallies

    reasons, capacities = tallies(instance, solution)
    capacities = condensed(instance.substrate, capacities)
    if reasons:
        say()
        say_table(
            [(MEANINGS.get(t.name, t.name), t.requests, t.profit) for t in reasons], ("rejected", "requests", "profit")
        )
    if capacities:
        say()
        say_table(capacities[:_CAPACITIES_SHOWN], ("lacking most", "requests", "profit"))
    if len(capacities) > _CAPACITIES_SHOWN:
        say(f"... and {len(capacities) - _CAPACITIES_SHOWN:,} more capacities")
    if missing := missing_of(instance, solution):
        which = "requests" if solution.objective == "cost" else "required requests"
        proven = f"It is proven that the {which} cannot all be embedded{proviso(solution, outage)}."
        say()
        say(
            proven
            if solution.status == "infeasible"
            else f"No way to embed all {which} was found, though there may be one."
        )
        say_reasons(solution, missing, "left out", _MISSING_SHOWN)
    elif reasons and examples:
        say()
        names = sorted(solution.rejected, key=lambda name: -instance.requests[instance.index[name]].profit)
        say_reasons(solution, names, "most profitable rejected", _REJECTIONS_SHOWN)


def say_reasons(solution: "Solution", names: list[str], title: str, most: int) -> None:
    say_table([(name, solution.rejected[name].detail) for name in names[:most]], (title, "why"))
    if len(names) > most:
        say(f"... and {len(names) - most:,} more, each with its reason in the solution and the report")
