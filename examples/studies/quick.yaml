# Every kind of figure in minutes. The instances and sample counts are too few for any conclusion.
instances:
  erf: [0.5, 1, 4]
  requests: [20, 40]
  treewidth: [1, 2, 3]
  max_nodes: 8
methods:
  - {method: wine, randomized: false, weights: [cost, load_balancing]}
  - {method: wine, randomized: true, weights: load_balancing, samples: 2}
  - {method: rounding, recompute: false, order: [R, A], samples: 100}
  - {method: rounding, recompute: true, order: [R, A], samples: 5}
  - {method: search, time_limit: 0.5}
graphs:
  nodes: {from: 5, to: 29, step: 2}
  probability: {from: 0.05, to: 0.95, step: 0.05}
  repetitions: 3
