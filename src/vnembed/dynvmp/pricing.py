"""The cheapest valid mapping of many requests at one set of prices, spread over threads."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from vnembed.arrays.batch import Batch
from vnembed.arrays.codes import Code
from vnembed.arrays.network import Network
from vnembed.arrays.prices import Cut
from vnembed.clock import Clock
from vnembed.dynvmp.plan import Plans
from vnembed.dynvmp.recurrence import least_cost, pick_hosts, workspace_for
from vnembed.dynvmp.tables import Workspace
from vnembed.jit.kernels import kernel
from vnembed.jit.types import Floats, Ints, Records
from vnembed.paths.distances import route
from vnembed.paths.router import Router, repriced, router_for

# Float sums of n terms are off by under n × 2^-53 of their size, which this covers for any request within the limits.
ROUNDING = 1e-10
_WORK_PER_CALL, WORK_PER_SECOND, _SECONDS_PER_REQUEST = 5e7, 4e9, 1e-5


class Priced(NamedTuple):
    """By request: a proven lower bound on its cost (infinite if it has no valid mapping), and the mappings found."""

    bounds: Floats
    codes: dict[int, Code]


class _Output(NamedTuple):
    """One thread's results: the code of request r is `buffer[spans[r, 0]:spans[r, 1]]`, and the end is -1 if none."""

    placed: Ints
    spans: Ints
    buffer: Ints


class Pricer:
    """Plans that are made once, and the memory to run them at any prices."""

    def __init__(
        self,
        network: Network,
        batch: Batch,
        plans: Plans,
        threads: int = 1,
        epsilon: float = 0.0,
        binding: bool = False,
    ) -> None:
        self.network, self.batch, self.plans, self.threads = network, batch, plans, threads
        self.routers = [router_for(network, batch, epsilon) for _ in range(threads)]
        for router in self.routers:
            router.state["binding"] = binding
        self._workspaces = [workspace_for(batch, plans) for _ in range(threads)]
        size = 2 * len(batch.nodes) + 8 * len(batch.edges) + network.hosts
        self._outputs = [
            _Output(
                np.zeros(len(batch.nodes), np.int32),
                np.zeros((len(batch.requests), 2), np.int64),
                np.zeros(size, np.int32),
            )
            for _ in range(threads)
        ]
        hops = (batch.requests["edges_end"] - batch.requests["edges"]) * len(network.graph.arcs)
        self.work = plans.programs["work"] + 30 * hops
        # Requests of one lane take their turns together, while its distances are still cached.
        lanes = np.append(batch.edges["lane"], 0)[batch.requests["edges"]]
        self._order = np.argsort(lanes, kind="stable")

    def price(self, prices: Floats, worth: Floats, clock: Clock, cuts: Records[Cut] | None = None) -> Priced:
        """Bound every request of positive worth, and map those whose bound is under their worth.

        Requests that the clock leaves no time for keep the bound 0, which is always true.
        """
        priced, prices = Priced(np.zeros(len(worth)), {}), _with_forwarding(self.network, prices)
        wanted = self._order[worth[self._order] > 0]
        running = np.cumsum(self.work[wanted])
        total = running[-1] if len(wanted) else 0.0
        threads = self.threads if total > 2e6 else 1
        calls = (running - 1) // min(_WORK_PER_CALL, total / threads + 1)
        chunks = np.split(wanted, np.flatnonzero(np.diff(calls)) + 1)

        def serve(thread: int) -> None:
            self.routers[thread] = repriced(self.routers[thread], prices, cuts)
            for chunk in chunks[thread::threads]:
                while len(chunk) and not clock.expired:
                    chunk = chunk[self._call(thread, chunk, worth, priced) :]

        if threads == 1:
            serve(0)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(serve, range(threads)))
        clock.charge(total / WORK_PER_SECOND + _SECONDS_PER_REQUEST * len(wanted))
        # Dijkstra's trace of cost for each hop must not lift the bound of a free mapping above 0.
        return Priced(np.maximum(priced.bounds * (1 - ROUNDING) - 1e-280, 0.0), dict(sorted(priced.codes.items())))

    def _call(self, thread: int, requests: Ints, worth: Floats, priced: Priced) -> int:
        output = self._outputs[thread]
        done = _price(
            self.routers[thread],
            self.batch,
            self.plans,
            self._workspaces[thread],
            requests,
            worth,
            priced.bounds,
            output,
        )
        for request, (start, end) in zip(requests[:done].tolist(), output.spans[requests[:done]].tolist(), strict=True):
            if end >= 0:
                priced.codes[request] = output.buffer[start:end].copy()
        if done < len(requests):
            self._outputs[thread] = output._replace(buffer=np.zeros(2 * len(output.buffer), np.int32))
        return done


def _with_forwarding(network: Network, prices: Floats) -> Floats:
    """Each link pays half of what its two hosts charge for forwarding. The nodes at a path's ends pay the rest."""
    arcs, rates = network.graph.arcs, network.graph.forwarding
    if not len(rates):
        return prices
    charges, prices = (network.by_host(prices) * rates).sum(axis=1), prices.copy()
    prices[arcs["slot"]] += (charges[arcs["tail"]] + charges[arcs["head"]]) / 2
    return prices


@kernel
def _price(
    router: Router,
    batch: Batch,
    plans: Plans,
    work: Workspace,
    requests: Ints,
    worth: Floats,
    bounds: Floats,
    output: _Output,
) -> int:
    """Serve requests until the buffer is full, and return how many were served."""
    top = 0
    for done in range(len(requests)):
        request = requests[done]
        own = batch.requests[request]
        bounds[request] = least_cost(router, batch, plans, work, request)
        output.spans[request, 0], output.spans[request, 1] = top, -1
        valid = bounds[request] < worth[request] and pick_hosts(router, batch, plans, work, request, output.placed)
        if not valid:
            continue
        lengths = top + own.nodes_end - own.nodes
        end = lengths + own.edges_end - own.edges
        if end > len(output.buffer):
            return done
        for node in range(own.nodes, own.nodes_end):
            output.buffer[top + node - own.nodes] = output.placed[node]
        for number in range(own.edges, own.edges_end):
            edge = batch.edges[number]
            valid &= (
                route(router, batch, number, output.placed[edge.source], output.placed[edge.target], math.inf)
                < math.inf
            )
            length = router.state[0].length
            if end + length > len(output.buffer):
                return done
            output.buffer[lengths + number - own.edges] = length
            for at in range(length):
                output.buffer[end + at] = router.path[at]
            end += length
        if valid:
            output.spans[request, 1] = top = end
    return len(requests)
