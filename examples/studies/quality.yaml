# The paper's Figure 4 at full size: 6,000 instances, with the default method beside the paper's ten.
# Samples are the paper's by default: 20 for randomized WiNE, 50 for rounding with recomputation and 500 without.
repetitions: 15
instances:
  erf: [0.25, 0.5, 1, 2, 4]
  requests: [40, 60, 80, 100]
  treewidth: [1, 2, 3, 4]
  nrf: [0.2, 0.4, 0.6, 0.8, 1]
methods:
  - {method: wine, randomized: [false, true], weights: [cost, load_balancing]}
  - {method: rounding, recompute: [false, true], order: [R, S, A]}
  - {method: search, time_limit: 10}
