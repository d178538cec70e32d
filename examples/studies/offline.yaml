# An offline method of your own against ours and the paper's baseline, as bandwidth grows less scarce.
repetitions: 5
instances:
  erf: [0.5, 1, 2, 4]
  requests: 20
  max_nodes: 8
methods:
  - {method: search, time_limit: 1}
  - wine
  - ../methods/greedy.py:plan
figure: {x: erf, y: earned}
