"""Rows that every feasible embedding obeys and the LP's solution does not.

LP 1 fills a slot with fractions. Whole demands cannot do that: of three demands of 40, only two fit into 100. A cut
says so by `prices.rounded`, either for all requests together, or for one request in proportion to how much of it is
admitted, which rules out its mappings that overload a slot by themselves. Since a cut charges each demand on its
own, pricing remains DynVMP.
"""

import math

import numpy as np

from vnembed.arrays.codes import sum_by
from vnembed.arrays.prices import EVERYONE, Cut, rounded
from vnembed.bounds.master import Master
from vnembed.jit.kernels import kernel
from vnembed.jit.types import Bools, Floats, Ints, Records

_LEAST_VIOLATION = 0.005
_DIVISORS_TRIED = 24


def violated_cuts(master: Master, most: int) -> Records[Cut]:
    """The best cut of each slot, and of each slot and request; the `most` violated of each kind."""
    uses, limit = master.uses, master.problem.network.limit
    weights = master.weights[uses.mapping]
    active = (weights > 1e-9) & (limit[uses.slot] > 0)  # Pricing may forward through a host that has no capacity.
    slot, owner, demand = uses.slot[active], master.owners[uses.mapping[active]], uses.demand[active]
    found = []
    sizes = master.problem.pool_sizes
    for owners in (np.full(len(slot), EVERYONE), owner)[: 2 if sizes.all() else 1]:
        order = np.lexsort((-demand, owners, slot))
        new_group = _changes(slot[order]) | _changes(owners[order])
        new_item = new_group | _changes(demand[order])
        counts = sum_by(np.cumsum(new_item) - 1, weights[active][order], 0)
        cuts = Cut.zeros(new_group.sum())
        cuts["slot"], cuts["owner"] = slot[order][new_group], owners[order][new_group]
        cuts["capacity"] = limit[cuts["slot"]]
        starts = np.append(np.flatnonzero(new_group[new_item]), len(counts))
        excess = -np.append(master.admitted, 1.0)[cuts["owner"]] * sizes[cuts["slot"]]
        _separate(cuts, starts, demand[order][new_item], counts, excess)
        excess /= sizes[cuts["slot"]]
        best = np.argsort(-excess, kind="stable")[:most]
        found.append(cuts[best[excess[best] > _LEAST_VIOLATION]])
    return Cut.joined(*found)


def _changes(values: Floats | Ints) -> Bools:
    changes = np.ones(len(values), bool)
    changes[1:] = values[1:] != values[:-1]
    return changes


@kernel
def _separate(cuts: Records[Cut], starts: Ints, demands: Floats, counts: Floats, excess: Floats) -> None:
    """Give each cut the divisor at which its demands (descending) take the largest share, and add that to `excess`."""
    for number in range(len(cuts)):
        cut, first, last, most = cuts[number], starts[number], starts[number + 1], 0.0
        for at in range(first, last):
            most += counts[at] * demands[at] / cut.capacity
        for candidate in demands[first : min(last, first + _DIVISORS_TRIED)]:
            for parts in range(1, 4):
                divisor = candidate / parts
                times = cut.capacity / divisor
                if not 1 <= times < 1e3 or times - math.floor(times) > 1 - 1e-5:
                    continue
                share = 0.0
                for at in range(first, last):
                    share += counts[at] * rounded(demands[at], divisor, cut.capacity)
                if share > most + 1e-9:
                    most, cut.divisor = share, divisor
        excess[number] += most
