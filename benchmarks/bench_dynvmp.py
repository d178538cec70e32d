"""DynVMP beside toulbar2, a branch-and-bound solver, on the same requests.

toulbar2 is handed finished cost tables, and only its solve is timed. DynVMP's time is that of pricing planned requests
at new prices: it includes the shortest paths, the tables, the choice of hosts and the routes.
"""

import math
from statistics import mean

import networkx as nx
import numpy as np
import pytoulbar2
from workloads import timed

import vnembed
from vnembed.arrays.network import network_of
from vnembed.clock import Clock
from vnembed.problem.problem import Problem

REQUESTS, REPEATS = 100, 5


def by_toulbar2(substrate, distance, request):
    model = pytoulbar2.CFN(resolution=4, verbose=-1)
    for node in request.nodes:
        model.AddVariable(node.id, [f"h{position}" for position in range(len(node.allowed))])
        costs = [substrate.nodes[substrate.index[host]].cost * node.demand["cpu"] for host in node.allowed]
        model.AddFunction([node.id], costs)
    for edge in request.edges:
        sources, targets = (request.nodes[request.index[end]].allowed for end in (edge.source, edge.target))
        model.AddFunction([edge.source, edge.target], [edge.demand * distance[u][v] for u in sources for v in targets])
    (_, cost, _), seconds = timed(model.Solve)
    return cost, seconds


def main():
    print("Microseconds a request\nwidth   DynVMP  toulbar2  ratio")
    for width in (1, 2, 3, 4):
        instance = vnembed.generate(requests=REQUESTS, treewidth=width, erf=4, profit="demand", seed=width)
        distance = dict(nx.all_pairs_dijkstra_path_length(instance.substrate.to_networkx(), weight="cost"))
        problem = Problem(network_of(instance.substrate), instance.requests)
        question = problem.network.cost, np.full(REQUESTS, math.inf), Clock()
        ours, theirs = math.inf, math.inf
        for _ in range(REPEATS):  # In turns, so that both meet the same noise.
            priced, seconds = timed(problem.pricer.price, *question, repeats=2)
            answers = [by_toulbar2(instance.substrate, distance, request) for request in instance.requests]
            ours, theirs = min(ours, seconds / REQUESTS), min(theirs, mean(seconds for _, seconds in answers))
            np.testing.assert_allclose(priced.bounds, [cost for cost, _ in answers], atol=0.01)
        print(f"{width:5}{1e6 * ours:9.1f}{1e6 * theirs:10.1f}{theirs / ours:7.1f}")


if __name__ == "__main__":
    main()
