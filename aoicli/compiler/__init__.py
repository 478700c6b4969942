"""Numba's set-up, its cache on disk, and the vector type."""
