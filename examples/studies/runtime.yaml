# The paper's Figure 5 at full size: the LP and rounding with recomputation, on the instances of quality.yaml.
# That study draws this figure too; this one is far quicker, since it leaves WiNE out.
repetitions: 15
instances:
  erf: [0.25, 0.5, 1, 2, 4]
  requests: [40, 60, 80, 100]
  treewidth: [1, 2, 3, 4]
  nrf: [0.2, 0.4, 0.6, 0.8, 1]
methods:
  - {method: rounding, recompute: true, order: [R, S, A]}
  - {method: search, time_limit: 10}
