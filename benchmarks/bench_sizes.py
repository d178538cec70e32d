"""Which requests are priced exactly under the default limits, and what happens far beyond them."""

import networkx as nx
from workloads import timed

import vnembed
from vnembed.arrays.network import network_of
from vnembed.clock import Clock
from vnembed.problem.problem import Problem, deadline_work

REQUESTS = 60
CANDIDATES = (("geant", 0.25), ("geant", 1), ("waxman:100:4", 1), ("waxman:1000:4", 1), ("waxman:10000:4", 1))


def widest_exact(substrate, allowed, clock):
    """The largest treewidth up to which all of a batch's requests of 10 nodes are exact, on two threads."""
    for width in range(1, 10):
        options = {"treewidth": width, "min_nodes": 10, "max_nodes": 10, "nrf": 1e-3, "erf": 1e3, "profit": "demand"}
        instance = vnembed.generate(substrate, requests=REQUESTS, allowed=allowed, **options)
        work = deadline_work(clock())
        if Problem(network_of(instance.substrate), instance.requests, threads=2, work=work).relaxed.any():
            return width - 1
    return width


def main():
    print("The largest exact treewidth\nsubstrate       allowed  in 10 s  no limit")
    for substrate, allowed in CANDIDATES:
        widths = widest_exact(substrate, allowed, lambda: Clock(10)), widest_exact(substrate, allowed, Clock)
        print(f"{substrate:16}{allowed:7}{widths[0]:9}{widths[1]:10}", flush=True)

    large = vnembed.generate("waxman:10000:4", requests=1, profit="demand").substrate
    chain = nx.path_graph(10, nx.DiGraph)
    nx.set_node_attributes(chain, 1, "demand")
    nx.set_edge_attributes(chain, 1, "demand")
    nx.set_node_attributes(chain, {0: ["h0"], 9: ["h1"]}, "allowed")
    seconds = timed(vnembed.min_cost_mapping, large, vnembed.Request.from_networkx(chain), repeats=5)[1]
    print(f"a chain of 10 nodes with pinned ends on 10,000 hosts: {1000 * seconds:.0f} ms")

    options = {"shape": "dense", "min_nodes": 14, "max_nodes": 14, "allowed": 0.5, "nrf": 1, "profit": "demand"}
    wide = vnembed.solve(vnembed.generate(requests=80, **options), threads=2)
    print(f"80 dense requests of 14 nodes, 10 s: {len(wide.inexact)} inexact, gap {wide.gap:.1%}")


if __name__ == "__main__":
    main()
