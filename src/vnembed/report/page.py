"""The report page: one HTML file that loads nothing."""

import base64
import hashlib
from collections import Counter
from importlib.resources import files
from typing import Any

from markupsafe import Markup

from vnembed.model.instance import Instance
from vnembed.model.loads import name_of
from vnembed.model.request import Request
from vnembed.model.solution import Solution, gap_of
from vnembed.model.substrate import Substrate
from vnembed.model.timeline import timeline_of
from vnembed.report.charts import progress_chart, timeline_chart
from vnembed.report.markup import legible, number, render
from vnembed.report.picture import picture_of, shade_of
from vnembed.report.usage import bottlenecks, usage_of

_BOTTLENECKS = 10
_MOST_ROWS = 500


def page_of(instance: Instance, solution: Solution) -> str:
    substrate, online = instance.substrate, solution.mode == "online"
    timeline = timeline_of(instance, solution)
    usage = usage_of(substrate, solution, timeline)
    tight = bottlenecks(usage)
    overloads = [use for _, use in tight if use.overloaded]
    # A bound holds for solutions that fit, and one on cost only for those that embed every request.
    comparable = not overloads and not (solution.objective == "cost" and solution.rejected)
    gap = gap_of(solution.objective, solution.profit, solution.cost, solution.bound) if comparable else None
    rejected = sorted((r for r in instance.requests if r.id in solution.rejected), key=lambda r: -r.profit)
    script = _asset("page.js")
    page = render(
        "page.html",
        substrate=substrate,
        solution=solution,
        online=online,
        timeline=timeline,
        offered=len(instance.requests),
        gap=gap,
        overloads=overloads,
        picture=picture_of(substrate, usage, solution, live=True),
        bottlenecks=[
            (name_of(substrate, slot), use, shade_of(use).colour)
            for slot, use in tight[: min(max(_BOTTLENECKS, len(overloads)), _MOST_ROWS)]
        ],
        chart=timeline_chart(timeline) if online else progress_chart(solution),
        reasons=Counter(rejection.reason for rejection in solution.rejected.values()).most_common(),
        rejected=[(r, solution.rejected[r.id]) for r in rejected[:_MOST_ROWS]],
        data={
            "hosts": [legible(host.id) for host in substrate.nodes],
            "requests": [_request(substrate, request, solution) for request in instance.requests],
        },
        style=_asset("page.css"),
        script=script,
        script_hash=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
    )
    return str(page)


def _asset(name: str) -> Markup:
    return Markup((files("vnembed.report") / "templates" / name).read_text(encoding="utf-8"))


def _request(substrate: Substrate, request: Request, solution: Solution) -> dict[str, Any]:
    """What the script shows of a request. Hosts and links are positions in the substrate's lists."""
    facts = f"{len(request.nodes):,} node{'s' * (len(request.nodes) != 1)}"
    facts += f" · {len(request.edges):,} edge{'s' * (len(request.edges) != 1)}"
    if solution.mode == "online":
        stay = "for ever" if request.lifetime is None else f"for {number(request.lifetime)}"
        facts += f" · from {number(request.arrival)} {stay}"
    common = {"id": legible(request.id), "profit": number(request.profit)}
    if rejection := solution.rejected.get(request.id):
        return {**common, "facts": facts, "reason": legible(rejection.reason), "detail": legible(rejection.detail)}
    embedding = solution.embeddings[request.id]
    return {
        **common,
        "facts": f"{facts} · cost {number(embedding.cost)}",
        "nodes": [
            {
                "id": legible(node.id),
                "host": substrate.index[embedding.hosts[node.id]],
                "demand": legible(", ".join(f"{number(amount)} {kind}" for kind, amount in node.demand.items())),
            }
            for node in request.nodes
        ],
        "edges": [
            {
                "id": legible(f"{edge.source} → {edge.target}"),
                "hosts": [substrate.index[host] for host in path.nodes],
                "links": path.edges,
                "demand": number(edge.demand),
            }
            for edge, path in zip(request.edges, embedding.paths, strict=True)
        ],
    }
