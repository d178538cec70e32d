# results/ is as vnembed 1.0.0 stores it, which solves a trace offline. Every later version has to resume it that way.
instances: {substrate: "waxman:8", arrival_rate: [0.1, 0.5], requests: 4, max_nodes: 3}
