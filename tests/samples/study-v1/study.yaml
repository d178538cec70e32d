# results/ was written by vnembed 1.0.0 and must stay as it is: every later version has to open it.
instances: {erf: [1, 4], requests: 12, treewidth: 2, max_nodes: 5}
methods: [wine, {method: rounding, samples: 2}]
graphs: {nodes: [6, 9], probability: [0.3, 0.6]}
