"""A baseline such as a planner might script: the best-paying requests first, each node on the nearest host with room.

It knows the constraints that `kinds.py` uses, and its result is verified like any other.
"""

import heapq
import math
from collections import Counter, defaultdict

import vnembed

MOST_MISSES = 500  # In a row.


class Greedy:
    def __init__(self, substrate):
        self.hosts, self.turn = {host.id: host for host in substrate.nodes}, 0
        self.free = Counter({(h.id, name): amount for h in substrate.nodes for name, amount in h.capacity.items()})
        self.arcs = {True: defaultdict(list), False: defaultdict(list)}  # Out of each host, and into it.
        for number, link in enumerate(substrate.edges):
            ways = [(link.source, link.target), (link.target, link.source)][: 1 + (substrate.edge_mode != "directed")]
            for tail, head in ways:
                slot = number if substrate.edge_mode == "shared" else (number, tail)
                self.free[slot] = link.capacity
                self.arcs[True][tail].append((head, slot, number, link.latency))
                self.arcs[False][head].append((tail, slot, number, link.latency))

    def embed(self, request):
        """Its hosts and paths, whose load stays booked; or None."""
        self.booked, hosts, paths = Counter(), {}, {}
        waiting = sorted(request.nodes, key=lambda node: len(node.allowed or self.hosts))
        while waiting:
            ties = [edge for edge in request.edges if (edge.source in hosts) != (edge.target in hosts)]
            tie = max(ties, key=lambda edge: edge.demand, default=None)
            node = next(node for node in waiting if tie is None or node.id in (tie.source, tie.target))
            waiting.remove(node)
            hosts[node.id] = self.host_for(node, tie, hosts, set(hosts.values()) if request.distinct_hosts else ())
            if hosts[node.id] is None or not self.connect(request, node, hosts, paths):
                self.free.update(self.booked)
                return None
        return {"hosts": hosts, "paths": [paths[number] for number in range(len(paths))]}

    def host_for(self, node, tie, hosts, taken):
        def fits(name):
            permitted = name in (node.allowed or self.hosts) and set(node.requires) <= set(self.hosts[name].tags)
            return permitted and name not in taken and all(self.free[name, r] >= x for r, x in node.demand.items())

        if tie is not None:
            found = self.nearest(hosts.get(tie.source, hosts.get(tie.target)), tie, tie.source in hosts, fits)
            return found and found[0]
        names, self.turn = list(node.allowed or self.hosts), self.turn + 1
        return next(filter(fits, names[self.turn % len(names) :] + names), None)

    def connect(self, request, node, hosts, paths):
        for name, amount in node.demand.items():
            self.book((hosts[node.id], name), amount)
        for number, edge in enumerate(request.edges):
            if number not in paths and edge.source in hosts and edge.target in hosts:
                if not (found := self.nearest(hosts[edge.source], edge, True, hosts[edge.target].__eq__)):
                    return False
                for _, slot, _ in found[1]:
                    self.book(slot, edge.demand)
                nodes, links = [hosts[edge.source], *(hop[0] for hop in found[1])], [hop[2] for hop in found[1]]
                paths[number] = {"source": edge.source, "target": edge.target, "nodes": nodes, "edges": links}
        return True

    def nearest(self, start, edge, outward, wanted):
        """The first wanted host by hops over links with room, and the way there."""
        limit = math.inf if edge.max_latency is None else edge.max_latency
        queue, seen = [(0, 0.0, 0, start, ())], {start}
        while queue:
            hops, latency, _, host, way = heapq.heappop(queue)
            if wanted(host):
                return host, way
            for other, slot, link, delay in self.arcs[outward][host]:
                if other not in seen and self.free[slot] >= edge.demand and latency + delay <= limit:
                    seen.add(other)
                    heapq.heappush(queue, (hops + 1, latency + delay, len(seen), other, (*way, (other, slot, link))))
        return None

    def book(self, slot, amount):
        self.free[slot] -= amount
        self.booked[slot] += amount


def plan(instance):
    greedy, answers, misses = Greedy(instance.substrate), {}, 0

    def pay(request):
        size = sum(sum(node.demand.values()) for node in request.nodes) + sum(edge.demand for edge in request.edges)
        return request.profit / size

    for request in sorted(instance.requests, key=pay, reverse=True):
        if answer := greedy.embed(request):
            answers[request.id], misses = answer, 0
        elif (misses := misses + 1) > MOST_MISSES:
            break
    return answers


def profit_of(instance):
    return vnembed.solve(instance, plan, time_limit=0.1).profit
