"""The exact numbers that floats stand for.

A float is off by up to 1e-16 of its size, which is much of a small difference between two of them.
"""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

# A float only where it is inf.
Exact = Fraction | float


@lru_cache(maxsize=2**16)
def simplest_fraction(value: float) -> Fraction:
    """The fraction that a person most likely wrote, such as 1/3 or 0.1."""
    text = repr(float(value))
    if len(text) > 10:
        simple = Fraction(value).limit_denominator(10**6)
        # With more digits than this, some fraction would often match by chance.
        if simple.numerator * simple.denominator < 10**12 and float(simple) == value:
            return simple
    return Fraction(Decimal(text))


def as_written(value: float) -> Exact:
    return simplest_fraction(value) if value < math.inf else math.inf


def difference(one: float, other: float) -> float:
    """It keeps its digits, however close the two are."""
    if other < 0.99 * one:
        return one - other
    return float(simplest_fraction(one) - simplest_fraction(other))


def float_towards(value: Exact, side: float) -> float:
    """The nearest float that stands for this value, or else for one between it and `side`."""
    near = float(value)
    written = as_written(near)
    return near if min(value, side) <= written <= max(value, side) else math.nextafter(near, side)
