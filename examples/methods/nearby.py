"""An online method: each node takes a host that has much room and is near the hosts of its neighbours."""

import networkx as nx


def place(request, room, pull=20):
    neighbours, hosts = request.to_networkx().to_undirected(), {}
    for node in sorted(request.nodes, key=lambda node: -sum(node.demand.values())):
        scores = {host: sum(room.hosts[host].values()) for host in room.candidates(node) if host not in hosts.values()}
        if not scores:
            return None
        for other in neighbours[node.id]:
            if other in hosts:
                hops = nx.single_source_shortest_path_length(room.graph, hosts[other])
                scores = {host: score - pull * hops.get(host, len(room.hosts)) for host, score in scores.items()}
        hosts[node.id] = max(scores, key=scores.get)
    return hosts  # vnembed finds the paths.
