"""Sampled derivatives of the mean age by each link's rate."""
