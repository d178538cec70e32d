# The paper's Figure 3 at full size: 41 sizes x 91 probabilities x 1,200 = 4.48 million graphs. It needs a cluster.
graphs:
  nodes: {from: 5, to: 45}
  probability: {from: 0.05, to: 0.95, step: 0.01}
  repetitions: 1200
