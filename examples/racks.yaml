# Four servers in two racks. racks-plan.yaml is a plan for them. See docs/repairing.md.
substrate:
  nodes:
    - {id: a1, capacity: 16, cost: 1, labels: {rack: a}}
    - {id: a2, capacity: 16, cost: 2, labels: {rack: a}}
    - {id: b1, capacity: 16, cost: 3, labels: {rack: b}}
    - {id: b2, capacity: 8, cost: 4, labels: {rack: b}}
  edges:
    - {id: in-a, source: a1, target: a2, capacity: 10}
    - {id: in-b, source: b1, target: b2, capacity: 10}
    - {id: east, source: a1, target: b1, capacity: 10}
    - {id: west, source: a2, target: b2, capacity: 10}
    - {id: cross, source: a2, target: b1, capacity: 10}
requests:
  - id: db
    profit: 100
    nodes: [{id: primary, demand: 12}, {id: replica, demand: 10}]
    edges: [{source: primary, target: replica, demand: 4, protected: true}]
    apart: [{nodes: [primary, replica], by: rack}]
  - id: web
    profit: 60
    nodes: [{id: app, demand: 7}]
  - id: batch
    profit: 20
    nodes: [{id: worker, demand: 8}]
