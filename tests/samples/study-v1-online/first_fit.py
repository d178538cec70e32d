def place(request, room, most_nodes):
    hosts = {}
    for node in request.nodes:
        hosts[node.id] = next((host for host in room.candidates(node) if host not in hosts.values()), None)
    return hosts if len(hosts) <= most_nodes and all(hosts.values()) else None
