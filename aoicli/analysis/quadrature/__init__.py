"""The mean of any function of the age: whether it exists, and its value from the density."""

from aoicli.analysis.quadrature.existence import divergence
from aoicli.analysis.quadrature.integration import expected_values

__all__ = ["divergence", "expected_values"]
