"""Tails and MGFs for a distance that is a fixed time `elapsed`, and then an exponential wait."""

import math

import numpy as np

from aoicli.arrays import Floats
from aoicli.estimates import TINY


def log_wait_mgf(rate: Floats | float, point: Floats | float) -> Floats:
    """log E[exp(point·Exp(rate))], for a point below the rate."""
    return -np.log1p(-np.divide(point, rate))


def log_age_tail(source_rate: float, threshold: float, elapsed: Floats, rate: Floats) -> Floats:
    left = np.maximum(threshold - elapsed, 0)
    if math.isinf(source_rate):
        return -rate * left
    slower = np.minimum(rate, source_rate) * left
    lead = np.maximum(np.abs(rate - source_rate) * left, TINY)
    return np.log1p(slower * (-np.expm1(-lead) / lead)) - slower


def log_version_tail(source_rate: float, count: int, elapsed: Floats, rate: Floats) -> Floats:
    """Poisson(λ·elapsed) updates fall in the fixed part, and a geometric number in the wait."""
    from scipy import special

    if count <= 0:
        return np.zeros_like(elapsed)
    updates, events = source_rate * elapsed, (source_rate + rate) * elapsed
    log_ratio = -np.log1p(rate / source_rate)
    with np.errstate(divide="ignore"):
        early = np.log(special.gammainc(count, updates))
        short = special.gammaincc(count, events)
        late = count * log_ratio + rate * elapsed + np.log(short)
    # Where the incomplete gamma function underflows, sum its series from the largest term down.
    if (tiny := short < 1e-200).any():
        far, near = events[tiny], updates[tiny]
        term, series = np.ones_like(far), np.ones_like(far)
        for remaining in range(count - 1, 0, -1):
            term *= remaining / far
            series += term
            if term.max() < 1e-17:
                break
        log_mass = special.xlogy(count - 1, near) - near - special.gammaln(count)
        late[tiny] = log_mass + log_ratio[tiny] + np.log(series)
    return np.minimum(np.logaddexp(early, late), 0)
