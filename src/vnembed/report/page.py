"""The report page: one HTML file that loads nothing."""

import base64
import hashlib
from typing import Any

from markupsafe import Markup

from vnembed.model.difference import rows_of
from vnembed.model.loads import name_of
from vnembed.model.rejections import MEANINGS, condensed, proviso, tallies
from vnembed.report.charts import progress_chart, timeline_chart
from vnembed.report.colouring import link_name, shade_of
from vnembed.report.details import details_of
from vnembed.report.markup import MOST_ROWS, asset, render
from vnembed.report.picture import Drawing, colourings_of
from vnembed.report.plan import Plan
from vnembed.report.usage import bottlenecks, unit_of

_BOTTLENECKS = 10


def page_of(plan: Plan) -> str:
    instance, solution, substrate = plan.instance, plan.solution, plan.instance.substrate
    colourings, script = colourings_of(plan), asset("page.js")
    tight = bottlenecks(plan.usage, by_price=not plan.rough_prices)
    chains = (chain for request in instance.requests for chain in plan.chains_of(request))
    reasons, lacking = tallies(instance, solution)
    page = render(
        "page.html",
        plan=plan,
        instance=instance,
        substrate=substrate,
        solution=solution,
        views=[colouring.title for colouring in colourings],
        picture=Drawing(substrate).live_picture(colourings),
        bottlenecks=[
            (name_of(substrate, slot), use, unit_of(plan.units, slot), shade_of(use).colour)
            for slot, use in tight[: min(max(_BOTTLENECKS, len(plan.overloads)), MOST_ROWS)]
        ],
        chart=timeline_chart(plan.timeline, plan.units.time) if plan.online else progress_chart(solution),
        reasons=reasons,
        lacking=condensed(substrate, lacking),
        proviso=proviso(solution, any(plan.down)),
        meanings=MEANINGS,
        chains=sorted(chains, key=lambda chain: -chain.share),
        equipment=_equipment(plan),
        changes=rows_of(plan.changes) if plan.changes else [],
        data=details_of(plan),
        most_rows=MOST_ROWS,
        style=asset("page.css"),
        script=script,
        script_hash=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
    )
    return str(page)


def _equipment(plan: Plan) -> list[dict[str, Any]]:
    """The hosts and links that have a fixed cost: those that are on first, and then the dearest."""
    substrate = plan.instance.substrate
    rows = [
        {"kind": "host", "name": host.id, "labels": host.labels, "fixed_cost": host.fixed_cost, "spending": spending}
        for host, spending in zip(substrate.nodes, plan.spending["hosts"], strict=True)
        if host.fixed_cost
    ]
    rows += [
        {"kind": "link", "name": link_name(substrate, at), "labels": {}, "fixed_cost": link.fixed_cost, "spending": own}
        for at, (link, own) in enumerate(zip(substrate.edges, plan.spending["links"], strict=True))
        if link.fixed_cost
    ]
    return sorted(rows, key=lambda row: (not row["spending"].on, -row["fixed_cost"]))
