"""The sheets of the report's workbook."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from vnembed.model.difference import COLUMNS, rows_of
from vnembed.model.rejections import MEANINGS, tallies
from vnembed.report.plan import Plan
from vnembed.report.summary import summary_of
from vnembed.report.tables import Row, Table, loads_table_of, placements_of, table_of

if TYPE_CHECKING:
    from vnembed.api.failures import Failure

_SPENDING = ["state", "cost_of_use", "fixed_cost_paid"]


def sheets_of(plan: Plan) -> dict[str, Table]:
    sheets = {"summary": Table(["figure", "value"], [list(pair) for pair in summary_of(plan).items()])}
    if plan.failures is not None:
        sheets["failures"] = failures_table_of(plan.failures)
    if plan.changes:
        sheets["changes"] = Table(list(COLUMNS), [[cell or None for cell in row] for row in rows_of(plan.changes)])
    labels = [f"label {name}" for name in plan.instance.substrate._labels]
    return sheets | {
        "requests": table_of(
            _requests(plan), ["request", "outcome", "profit", "cost", "reason", "detail"], ["required"]
        ),
        "rejections": table_of(_rejections(plan), ["by", "name", "meaning", "requests", "profit"]),
        "placements": placements_of(plan),
        "loads": loads_table_of(plan),
        "hosts": table_of(_hosts(plan), ["host", "nodes", *_SPENDING, *labels]),
        "links": table_of(_links(plan), ["link", "source", "target", *_SPENDING], ["link_id"]),
    }


def failures_table_of(failures: "Sequence[Failure]") -> Table:
    rows = [[f.kind, f.name, len(f.requests), f.hit, f.survives, f.lost, f.least_lost] for f in failures]
    return Table(["kind", "name", "requests", "hit", "survives", "lost", "least_lost"], rows)


def _requests(plan: Plan) -> Iterator[Row]:
    for request in plan.instance.requests:
        row = {"request": request.id, "profit": request.profit, "required": "yes" * request.required}
        if embedding := plan.solution.embeddings.get(request.id):
            yield row | {"outcome": "embedded", "cost": embedding.cost}
        else:
            yield row | {"outcome": "rejected", **plan.solution.rejected[request.id].to_dict()}


def _rejections(plan: Plan) -> Iterator[Row]:
    reasons, capacities = tallies(plan.instance, plan.solution)
    yield from ({"by": "reason", "meaning": MEANINGS.get(tally.name), **tally._asdict()} for tally in reasons)
    yield from ({"by": "capacity", "meaning": "what they lack most", **tally._asdict()} for tally in capacities)


def _spending(plan: Plan, kind: str) -> Iterator[Row]:
    return (dict(zip(_SPENDING, (one.state, one.by_use, one.fixed), strict=True)) for one in plan.spending[kind])


def _hosts(plan: Plan) -> Iterator[Row]:
    for host, row in zip(plan.instance.substrate.nodes, _spending(plan, "hosts"), strict=True):
        labels = {f"label {name}": value for name, value in host.labels.items()}
        yield row | {"host": host.id, "nodes": plan.nodes_on[host.id], **labels}


def _links(plan: Plan) -> Iterator[Row]:
    for at, (link, row) in enumerate(zip(plan.instance.substrate.edges, _spending(plan, "links"), strict=True)):
        yield row | {"link": at, "source": link.source, "target": link.target, "link_id": link.id}
