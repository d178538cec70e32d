"""The tables of placements and of loads, which are CSV files and sheets of the workbook."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from vnembed.formats.text.csv_output import dump_csv
from vnembed.model.loads import HostSlot, ends_of
from vnembed.model.request import Request
from vnembed.model.solution import Backup, Path
from vnembed.model.substrate import Substrate
from vnembed.report.markup import labelled, legible
from vnembed.report.plan import Plan
from vnembed.report.usage import unit_of

_PLACEMENTS = ["request", "kind", "node", "host", "source", "target", "path", "links", "reason", "detail"]
_MORE_PLACEMENTS = ["required", "labels", "link_ids", "backup_path", "backup_links", "backup_link_ids"]
_MORE_PLACEMENTS += ["chain", "latency", "max_latency", "unit"]
_LOADS = ["kind", "host", "resource", "link", "source", "target", "capacity", "load", "peak", "utilisation", "price"]
_MORE_LOADS = ["price_quality", "unit", "link_id", "labels", "forwarding", "state"]

Row = dict[str, Any]


class Table(NamedTuple):
    header: list[str]
    rows: list[list[Any]]


def table_of(rows: Iterable[Row], columns: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """An optional column is there only if some row has a value for it."""
    rows = list(rows)
    header = [*columns, *(name for name in optional if any(row.get(name) not in (None, "") for row in rows))]
    return Table(header, [[None if (value := row.get(name)) == "" else value for name in header] for row in rows])


def csv_of(table: Table) -> str:
    cells = ([legible(value) if isinstance(value, str) else value for value in row] for row in table.rows)
    return "\N{BYTE ORDER MARK}" + dump_csv(table.header, cells)


def placements_of(plan: Plan) -> Table:
    """A row for each node, edge and chain of an embedded request, and one for each rejected request."""
    rows = (
        {"request": request.id, "required": "yes" * request.required, **row}
        for request in plan.instance.requests
        for row in _placements(plan, request)
    )
    return table_of(rows, _PLACEMENTS, _MORE_PLACEMENTS)


def loads_table_of(plan: Plan) -> Table:
    """A row for each capacity."""
    return table_of(_loads(plan), _LOADS, _MORE_LOADS)


def _placements(plan: Plan, request: Request) -> Iterator[Row]:
    if rejection := plan.solution.rejected.get(request.id):
        yield {"kind": "rejected", **rejection.to_dict()}
        return
    substrate, embedding = plan.instance.substrate, plan.solution.embeddings[request.id]
    for node in request.nodes:
        host = substrate.nodes[substrate.index[embedding.hosts[node.id]]]
        yield {"kind": "node", "node": node.id, "host": host.id, "labels": labelled(host.labels)}
    for path in embedding.paths:
        backup = _route(substrate, path.backup, "backup_") if path.backup else {}
        yield {"kind": "edge", "source": path.source, "target": path.target, **_route(substrate, path, ""), **backup}
    for _, chain, latency in plan.chains_of(request):
        figures = {"latency": latency, "max_latency": chain.max_latency, "unit": plan.units.latency}
        yield {"kind": "chain", "chain": " > ".join(chain.nodes), **figures}


def _route(substrate: Substrate, route: Path | Backup, prefix: str) -> Row:
    ids = (f"#{link}" if (name := substrate.edges[link].id) is None else name for link in route.edges)
    return {
        f"{prefix}path": " > ".join(route.nodes),
        f"{prefix}links": " ".join(map(str, route.edges)),
        f"{prefix}link_ids": " > ".join(ids) if substrate._link_index else None,
    }


def _loads(plan: Plan) -> Iterator[Row]:
    substrate = plan.instance.substrate
    for slot, use in plan.usage.items():
        row = use._asdict() | {
            "utilisation": use.utilisation if use.capacity else None,
            "price_quality": "rough" * plan.rough_prices,
            "unit": unit_of(plan.units, slot),
            "forwarding": use.forwarding if substrate._forwards and isinstance(slot, HostSlot) else None,
        }
        if plan.has_fixed_costs:
            row["state"] = plan.spending["hosts" if isinstance(slot, HostSlot) else "links"][slot[0]].state
        if isinstance(slot, HostSlot):
            host = substrate.nodes[slot.host]
            yield row | {"kind": "host", "host": host.id, "resource": slot.resource, "labels": labelled(host.labels)}
        else:
            source, target = ends_of(substrate, slot)
            name = substrate.edges[slot.link].id
            yield row | {"kind": "link", "link": slot.link, "source": source, "target": target, "link_id": name}
