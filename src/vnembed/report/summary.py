"""A solution's main figures by name: a sheet of the workbook, and a column of a comparison."""

from vnembed.report.plan import Plan

SHARES = ("gap", "acceptance", "host utilisation", "link utilisation")

Summary = dict[str, str | float | None]


def summary_of(plan: Plan) -> Summary:
    """Which names it has depends on the instance alone. Those in SHARES are fractions of 1."""
    solution, timeline, gap = plan.solution, plan.timeline, plan.gap
    required = any(request.required for request in plan.instance.requests)
    return {
        "method": solution.method,
        "mode": solution.mode,
        "objective": solution.objective,
        "status": solution.status,
        "seconds": solution.seconds,
        "profit": solution.profit,
        "cost": solution.cost,
        **plan.costs,
        "net": solution.profit - solution.cost,
        "bound": solution.bound,
        "gap": None if gap is None or plan.false_bound else abs(gap),
        "embedded requests": len(solution.embeddings),
        "rejected requests": len(solution.rejected),
        **({"required requests left out": len(plan.left_out)} if required else {}),
        "acceptance": timeline.acceptance,
        "host utilisation": timeline.mean_node_utilisation,
        "link utilisation": timeline.mean_link_utilisation,
        **{f"{kind} on": sum(one.on for one in own) for kind, own in plan.spending.items()},
        "overloaded capacities": len(plan.overloads),
        "price quality": "rough" if plan.rough_prices else None,
    }
