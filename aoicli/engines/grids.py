"""The points at which curves are given when the user names none."""

import math

import numpy as np

from aoicli.arrays import Floats

MOST_STEPS = 150
_DEVIATIONS = 8  # Even an exponential tail is near 1e-4 this far above its mean.
_NARROWEST = 1e-12  # As a share of its start. Floats could not divide a narrower range.


def grid_for(
    mean: Floats, deviation: Floats, whole: bool, most: Floats | float = math.inf
) -> Floats:
    """Round numbers that span all the laws, with a tail long enough to show its slope.

    No law goes beyond its `most`.
    """
    start = max(0.0, float(np.min(mean - _DEVIATIONS * deviation)))
    end = float(np.max(np.minimum(mean + _DEVIATIONS * deviation, most))) or 1.0
    end = max(end, start + (5 if whole else _NARROWEST * start))
    least = max((end - start) / MOST_STEPS, whole)
    exponent = math.floor(math.log10(least))
    digit = next(digit for digit in (1, 2, 5, 10) if digit * 10.0**exponent >= least)
    step = digit * 10.0**exponent
    first, last = 5 * math.floor(start / step / 5), 5 * math.ceil(end / step / 5)
    return np.array([float(f"{place * digit}e{exponent}") for place in range(first, last + 1)])
