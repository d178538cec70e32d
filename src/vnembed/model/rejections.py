"""The sentence on what a rejected request lacks, and a summary of all rejections."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from vnembed.model.instance import Instance
from vnembed.model.solution import Solution
from vnembed.model.substrate import Substrate

MEANINGS = {
    "no_room": "not enough room is left",
    "no_host": "a node fits no host",
    "no_path": "an edge or chain fits no path",
    "cannot_fit": "too large, even alone",
    "no_profit": "earns nothing",
    "not_chosen": "would fit, but was not chosen",
    "not_found": "no mapping was found",
    "not_reached": "the run ended first",
    "declined": "the method turned it down",
    "not_routed": "no paths between the chosen hosts",
}
# Begins a sentence that holds only beside the embeddings that `solve` was told to keep.
BESIDE_KEPT = "With the kept requests in place: "
# Up to this many capacities are always named one by one. One of more stands out with this share of the profit.
_FEW, _OUTSTANDING = 10, 0.1
# Release 1.0 wrote "needs more of".
_SCARCEST = re.compile(r"(?:lacks|needs more of) (.+?) \([^ ()]+ wanted, ")


class Tally(NamedTuple):
    name: str
    requests: int
    profit: float


def lacking(slots: Sequence[tuple[str, float, float]], even_alone: bool) -> str:
    """For the name, the wanted amount and the free one of some capacities, the scarcest first."""
    listed = " and ".join(f"{name} ({_amounts(wanted, free)})" for name, wanted, free in slots)
    return (
        f"The mapping found for it would not fit even alone: it lacks {listed}."
        if even_alone
        else f"It lacks {listed}."
    )


def tallies(instance: Instance, solution: Solution) -> tuple[list[Tally], list[Tally]]:
    """The rejected requests by reason, and those without room by the capacity they lack most; most profit first."""
    by_reason, by_slot = defaultdict(list), defaultdict(list)
    for name, rejection in solution.rejected.items():
        profit = instance.requests[instance.index[name]].profit
        by_reason[rejection.reason].append(profit)
        if rejection.reason == "no_room" and (found := _SCARCEST.search(rejection.detail)):
            by_slot[found[1]].append(profit)
    return _ranked(by_reason), _ranked(by_slot)


def condensed(substrate: Substrate, capacities: list[Tally]) -> list[Tally]:
    """The tallies by capacity or, unless the first few hold back most of the profit, by resource.

    A capacity that stands out keeps its own.
    """
    total = math.fsum(tally.profit for tally in capacities)
    if len(capacities) <= _FEW or 2 * math.fsum(tally.profit for tally in capacities[: _FEW // 2]) > total:
        return capacities
    found, alike = [], defaultdict(list)
    for tally in capacities:
        alike[next((name for name in substrate.resources if tally.name.startswith(f"{name} on ")), None)].append(tally)
    for resource, own in alike.items():
        rest = [tally for tally in own if tally.profit <= _OUTSTANDING * total]
        # Both directions of a link end in the same brackets.
        count = len({tally.name if resource else tally.name.rpartition(" (")[2] for tally in rest})
        if count <= 1:
            found += own
            continue
        name = f"{resource or 'bandwidth'} on {count:,} {'other ' * (rest != own)}{'hosts' if resource else 'links'}"
        found += own[: len(own) - len(rest)]
        found.append(Tally(name, sum(tally.requests for tally in rest), math.fsum(tally.profit for tally in rest)))
    return sorted(found, key=lambda tally: (-tally.profit, -tally.requests))


def proviso(solution: Solution, outage: bool) -> str:
    """The tail of a sentence on what is proven not to fit, if the proof did not have the whole network."""
    if any(rejection.detail.startswith(BESIDE_KEPT) for rejection in solution.rejected.values()):
        return " beside the kept ones"
    return " on what is still up" * outage


def _ranked(profits: dict[str, list[float]]) -> list[Tally]:
    found = (Tally(name, len(own), math.fsum(own)) for name, own in profits.items())
    return sorted(found, key=lambda tally: (-tally.profit, -tally.requests))


def _amounts(wanted: float, free: float) -> str:
    """To three digits of what is wanted, or as many as tell the two apart."""
    places = max(0, 2 - math.floor(math.log10(wanted)))
    while round(wanted, places) == round(free, places) and places < 400:
        places += 1
    return f"{round(wanted, places):.12g} wanted, {round(free, places):.12g} free"
