"""Sampling that solving helps, for a network that is too large to solve as a whole."""
