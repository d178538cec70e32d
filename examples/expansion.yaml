# What should I buy, or switch off? See docs/buying.md.
# Money is by the month. Only fixed costs count here, so each unit cost is 0.
substrate:
  nodes:
    - {id: office, capacity: 4, cost: 0}
    # Owned: the fixed cost is what switching it off would save.
    - {id: old1, capacity: 16, cost: 0, fixed_cost: 150}
    - {id: old2, capacity: 16, cost: 0, fixed_cost: 260}
    # On offer: the fixed cost is the lease and the power.
    - {id: new-small, capacity: 32, cost: 0, fixed_cost: 300}
    - {id: new-large, capacity: 64, cost: 0, fixed_cost: 700}
  edges:
    - {id: lan1, source: office, target: old1, capacity: 10, cost: 0}
    - {id: lan2, source: office, target: old2, capacity: 10, cost: 0}
    - {id: rack, source: new-small, target: new-large, capacity: 100, cost: 0}
    # On offer: two lines to the new site.
    - {id: line-1g, source: office, target: new-small, capacity: 1, cost: 0, fixed_cost: 40}
    - {id: line-10g, source: office, target: new-small, capacity: 10, cost: 0, fixed_cost: 120}
requests:
  - id: erp
    required: true
    profit: 500
    nodes: [{id: users, demand: 1, allowed: [office]}, {id: server, demand: 14}]
    edges: [{source: users, target: server, demand: 2}]
  - id: shop
    profit: 900
    nodes: [{id: users, demand: 1, allowed: [office]}, {id: server, demand: 28}]
    edges: [{source: users, target: server, demand: 3}]
  - id: render
    profit: 200
    nodes: [{id: users, demand: 1, allowed: [office]}, {id: server, demand: 16}]
    edges: [{source: users, target: server, demand: 1}]
