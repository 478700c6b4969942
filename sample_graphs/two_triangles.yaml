# Two triangles that share v2. Every update for d passes through v2, so they are solved apart.
source: s
source_rate: 0.5
links:
  - [s, v1, 1]
  - [v1, v2, 2]
  - [s, v2, 3]
  - [v2, v3, 4]
  - [v3, d, 5]
  - [v2, d, 6]
