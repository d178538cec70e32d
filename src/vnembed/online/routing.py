"""Paths for a request whose hosts are already chosen."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vnembed.arrays.codes import Code
from vnembed.arrays.flatten import batch_of
from vnembed.model.request import Request
from vnembed.model.solution import Rejection
from vnembed.online.ledger import Ledger
from vnembed.problem.obstacles import obstacle
from vnembed.search.single import cheapest

# In about milliseconds. It is spent only where the edges' own best paths do not fit together.
_EFFORT, _EFFORT_PER_EDGE = 10, 1
_FREE_LINK = 1e-6  # What a link that is free of charge counts as, beside the cheapest other, to keep paths short.


def routed(ledger: Ledger, request: Request, hosts: Mapping[str, str], fewest_hops: bool = False) -> Code | Rejection:
    """A mapping on exactly these hosts that fits the room, on cheap paths or short ones."""
    pinned = replace(request, nodes=tuple(replace(node, allowed=(hosts[node.id],)) for node in request.nodes))
    network, cost = ledger.network, ledger.network.cost
    if fewest_hops:
        left = network.within(ledger.room, np.ones(len(network.fixed_cost), bool))
        prices = (np.arange(len(cost)) >= network.host_slots).astype(float)
    else:
        left = network.within(ledger.room, ledger.paid)
        prices = np.where(cost > 0, cost, _FREE_LINK * cost[cost > 0].min(initial=1.0))
    answer = cheapest(left, pinned, prices, effort=_EFFORT + _EFFORT_PER_EDGE * len(request.edges), any_mapping=True)
    if answer.code is not None:
        return answer.code
    if found := obstacle(left, batch_of(left, [pinned]), 0, pinned):
        return Rejection("not_routed", f"On the hosts that the method chose, in the room that was left: {found.detail}")
    verdict = "No paths fit" if answer.proven else "No paths were found, though some may exist, that fit"
    return Rejection("not_routed", f"{verdict} together between the hosts that the method chose.")
