# The same instance as instance-v1.json.
version: 1
substrate:
  name: lab
  edge_mode: shared
  nodes:
    - id: Köln
      capacity: {cpu: 32, ram: 128}
      cost: {cpu: 2, ram: 0.25}
      tags: [gpu]
      pos: [6.96, 50.94]
      meta: {rack: 7}
    - {id: NO, capacity: 16, cost: 3}
    - {id: 010, capacity: 4}
    - id: 7
  edges:
    - {source: Köln, target: NO, capacity: 1e9, cost: 1.5, latency: 3.5, meta: leased}
    - {source: Köln, target: NO, capacity: 5}
    - &metro {source: NO, target: 010, capacity: 20}
    - {<<: *metro, source: 010, target: 7}
  meta: {surveyed: 2024-03-01}
requests:
  - id: web
    profit: 40
    arrival: 1.5
    lifetime: 60
    distinct_hosts: true
    apart: [[lb, app]]
    nodes:
      - {id: lb, demand: 2, allowed: [NO, 010], meta: [1, 2.5, null, false]}
      - {id: app, demand: {cpu: 8, ram: 16}, forbidden: [010], requires: [gpu]}
    edges:
      - {source: lb, target: app, demand: 10, max_latency: 5, forbidden: [[NO, 010]], meta: {id: 1}}
    meta: {team: shop}
  - id: 1.10
    nodes: [{id: job, demand: 64}]
meta: {purpose: uses every field of version 1}
