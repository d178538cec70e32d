# A plan that runs on racks.yaml. See docs/repairing.md.
profit: 180
cost: 81
embeddings:
  db:
    cost: 66
    hosts: {primary: a2, replica: b1}
    paths:
      - source: primary
        target: replica
        nodes: [a2, b1]
        edges: [4]
        edge_ids: [cross]
        backup: {nodes: [a2, a1, b1], edges: [0, 2], edge_ids: [in-a, east]}
  web: {cost: 7, hosts: {app: a1}}
  batch: {cost: 8, hosts: {worker: a1}}
