# The paper's whole grid, once, at its sample counts, and a sample of its random graphs. Stop it at any time:
# each 20 instances cover every ERF x requests cell, and each 80 every such cell at every treewidth.
instances:
  erf: [0.25, 0.5, 1, 2, 4]
  requests: [40, 60, 80, 100]
  treewidth: [1, 2, 3, 4]
  nrf: [0.2, 0.4, 0.6, 0.8, 1]
methods:
  - {method: wine, randomized: [false, true], weights: [cost, load_balancing]}
  - {method: rounding, recompute: [false, true], order: [R, S, A]}
  - {method: search, time_limit: 3}
graphs:
  nodes: {from: 5, to: 45}
  probability: {from: 0.05, to: 0.95, step: 0.01}
  repetitions: 30
  time_limit: 5
