# Gossip on a ring of 6. The source splits a rate of 1 over all nodes, and each node splits
# a rate of 1 over its two neighbours. Try --metric version.
source: s
source_rate: 1
links:
  - [s, n0, 1/6]
  - [s, n1, 1/6]
  - [s, n2, 1/6]
  - [s, n3, 1/6]
  - [s, n4, 1/6]
  - [s, n5, 1/6]
  - [n0, n1, 1/2]
  - [n1, n0, 1/2]
  - [n1, n2, 1/2]
  - [n2, n1, 1/2]
  - [n2, n3, 1/2]
  - [n3, n2, 1/2]
  - [n3, n4, 1/2]
  - [n4, n3, 1/2]
  - [n4, n5, 1/2]
  - [n5, n4, 1/2]
  - [n5, n0, 1/2]
  - [n0, n5, 1/2]
