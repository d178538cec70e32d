# results/ must stay as it is: every later version has to open it.
repetitions: 2
instances: {substrate: "waxman:8", arrival_rate: [0.1, 0.5], requests: 6, max_nodes: 3}
methods: [grc, {method: "first_fit.py:place", most_nodes: 2}]
