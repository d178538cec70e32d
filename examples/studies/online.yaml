# An online method of your own against ours and the usual baseline, as the load rises.
repetitions: 5
instances:
  arrival_rate: [0.04, 0.08, 0.12, 0.16]
  substrate: waxman:50
  requests: 150
methods:
  - beam
  - grc
  - {method: ../methods/nearby.py:place, pull: [20, 200]}
