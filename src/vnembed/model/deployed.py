"""Embeddings from an earlier solution, taken over into today's instance."""

import math
from collections.abc import Mapping
from dataclasses import replace

from vnembed.model.errors import InputError, shown
from vnembed.model.instance import Instance
from vnembed.model.loads import cost_of, loads_of
from vnembed.model.solution import Embedding, Solution
from vnembed.model.verify import mapping_faults, verify


def restated(instance: Instance, embeddings: Mapping[str, Embedding]) -> dict[str, Embedding]:
    """The embeddings at today's costs. Raises InputError unless they are all valid, and fit together."""
    substrate, current, requests = instance.substrate, {}, []
    for name, embedding in embeddings.items():
        if name not in instance.index:
            raise InputError(f"embeds the request {shown(name)}, which is not in the instance")
        requests.append(request := instance.requests[instance.index[name]])
        if faults := mapping_faults(substrate, request, embedding, priced=False):
            raise InputError(f"does not suit this instance: request {name}: {faults[0]}")
        current[name] = replace(embedding, cost=cost_of(substrate, loads_of(substrate, request, embedding)))
    profit, cost = math.fsum(r.profit for r in requests), math.fsum(e.cost for e in current.values())
    if faults := verify(Instance(substrate, tuple(requests)), Solution(profit=profit, cost=cost, embeddings=current)):
        raise InputError(f"does not suit this instance: {faults[0]}")
    return current
