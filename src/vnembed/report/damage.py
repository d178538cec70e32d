"""The network coloured by the damage that the failure of each part would do."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from vnembed.model.substrate import Substrate
from vnembed.report.colouring import IDLE, SCALE, Colouring, Mark, link_name
from vnembed.report.markup import brief, counted, number

if TYPE_CHECKING:
    from vnembed.api.failures import Failure

_UNTRIED = IDLE._replace(name="not tried", hollow=True)
_HARMLESS = IDLE._replace(name="hits nothing")
_RESTORED = SCALE[0.25]._replace(name="all restored")
# By the share of the worst loss.
_LOSSES = {0.1: SCALE[0.5], 0.5: SCALE[0.75], 1.0: SCALE[1.0]}


def by_damage(substrate: Substrate, failures: "Sequence[Failure]") -> Colouring:
    worst = max((failure.lost for failure in failures), default=0.0)
    losses = {
        worst * share: shade._replace(name=f"loses ≤ {brief(worst * share)}")
        for share, shade in _LOSSES.items()
        if worst
    }

    def mark(name: str, failure: "Failure | None") -> Mark:
        if failure is None:
            return Mark([name], [_UNTRIED])
        if not failure.requests:
            return Mark([name, "Its failure hits no request."], [_HARMLESS])
        lines = [
            name,
            f"If {failure.kind} {failure.name} fails, it hits {counted(len(failure.requests), 'request')}.",
            f"profit hit: {number(failure.hit)}",
            f"survives on backups: {number(failure.survives)}",
            f"lost after a repair: {number(failure.lost)}",
        ]
        shade = losses[min(limit for limit in losses if failure.lost <= limit)] if failure.lost else _RESTORED
        return Mark(lines, [shade])

    of_host = {at: failure for failure in failures for at in failure.outage.hosts}
    of_link = {at: failure for failure in failures for at in failure.outage.links}
    hosts = [mark(host.id, of_host.get(at)) for at, host in enumerate(substrate.nodes)]
    links = [mark(f"link {link_name(substrate, at)}", of_link.get(at)) for at in range(len(substrate.edges))]
    untried = len(of_host) + len(of_link) < len(hosts) + len(links)
    legend = [*[_UNTRIED] * untried, _HARMLESS, _RESTORED, *losses.values()]
    return Colouring(
        "Damage", legend, "Each part shows the profit that is lost if it fails, after a repair.", hosts, links
    )
