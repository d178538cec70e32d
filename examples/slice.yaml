# A slice with a latency budget and a protected path. See docs/slices.md.
# Latencies and delays are in ms, bandwidths in Gb/s, and host capacities in cores.
substrate:
  nodes:
    - {id: cell, capacity: 4}
    - {id: edge1, capacity: 16, cost: 4}
    - {id: edge2, capacity: 16, cost: 5}
    - {id: core, capacity: 128, cost: 1}
  edges:
    - {id: access1, source: cell, target: edge1, capacity: 10, latency: 1}
    - {id: access2, source: cell, target: edge2, capacity: 10, latency: 1.5}
    - {id: metro, source: edge1, target: edge2, capacity: 40, latency: 1}
    - {id: trunk1, source: edge1, target: core, capacity: 100, latency: 6}
    - {id: trunk2, source: edge2, target: core, capacity: 100, latency: 7}
requests:
  - id: factory
    required: true
    profit: 200
    nodes:
      - {id: radio, demand: 4, allowed: [cell], delay: 0.5}
      - {id: gateway, demand: 6, delay: 0.5}
      - {id: control, demand: 8, delay: 1}
      - {id: archive, demand: 12}
    edges:
      - {source: radio, target: gateway, demand: 2, protected: true}
      - {source: gateway, target: control, demand: 2}
      - {source: control, target: archive, demand: 1}
    chains:
      - {nodes: [radio, gateway, control], max_latency: 5}
