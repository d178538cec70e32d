"""An offline method: the requests that earn most go first, and each node takes the host with the most CPU left."""


def plan(instance):
    free = {host.id: host.capacity.get("cpu", 0) for host in instance.substrate.nodes}
    answers = {}
    for request in sorted(instance.requests, key=lambda request: -request.profit):
        left, hosts = dict(free), {}
        for node in request.nodes:
            demand = node.demand.get("cpu", 0)
            fitting = [host for host in node.allowed or left if left[host] >= demand and host not in hosts.values()]
            if not fitting:
                break
            hosts[node.id] = max(fitting, key=left.get)
            left[hosts[node.id]] -= demand
        else:
            free, answers[request.id] = left, hosts  # vnembed finds the paths.
    return answers
