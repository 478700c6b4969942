"""Sampled statistics. Nothing is imported here, so that `job` loads without Numba."""
