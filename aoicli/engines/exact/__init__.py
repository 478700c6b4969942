"""The exact engine: the law of T, the shortest distance from the source to each target."""
