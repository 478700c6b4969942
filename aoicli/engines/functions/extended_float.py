"""Floats with an exponent of any size, so that exp(x) / (1 + exp(x)) is 1 and not inf / inf."""

import math
from typing import NamedTuple

import numpy as np

from aoicli.arrays import Floats

_LOG_2 = math.log(2)
_LARGEST_EXPONENT = 1e300
_BEYOND_FLOATS = 2200
_SAFE_LOG = 700  # The exponential of anything smaller is an ordinary float.


class Wide(NamedTuple):
    """mantissa · 2**exponent. Within the range of floats, arithmetic rounds exactly as theirs."""

    mantissa: Floats
    exponent: Floats


def widen(values: Floats, exponent: Floats | float = 0.0) -> Wide:
    mantissa, shift = np.frexp(values)
    total = np.clip(exponent + shift, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    return Wide(mantissa, np.where(mantissa == 0, -_LARGEST_EXPONENT, total))


def narrow(a: Wide, less: Floats | float = 0.0) -> Floats:
    """The float nearest to a / 2**less."""
    shift = np.clip(np.nan_to_num(a.exponent - less), -_BEYOND_FLOATS, _BEYOND_FLOATS)
    return np.ldexp(a.mantissa, shift.astype(np.int32))


def log_size(a: Wide) -> Floats:
    ordinary = np.abs(a.exponent) < _SAFE_LOG
    split = np.log(np.abs(a.mantissa)) + a.exponent * _LOG_2
    return np.where(ordinary, np.log(np.abs(narrow(a))), split)


def negative(a: Wide) -> Wide:
    return Wide(-a.mantissa, a.exponent)


def absolute(a: Wide) -> Wide:
    return Wide(np.abs(a.mantissa), a.exponent)


def add(a: Wide, b: Wide) -> Wide:
    larger = np.maximum(a.exponent, b.exponent)
    return widen(narrow(a, larger) + narrow(b, larger), larger)


def subtract(a: Wide, b: Wide) -> Wide:
    return add(a, negative(b))


def multiply(a: Wide, b: Wide) -> Wide:
    return widen(a.mantissa * b.mantissa, a.exponent + b.exponent)


def divide(a: Wide, b: Wide) -> Wide:
    return widen(a.mantissa / b.mantissa, a.exponent - b.exponent)


def exp(a: Wide) -> Wide:
    power = np.clip(narrow(a), -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    fraction, whole = np.modf(power / _LOG_2)
    ordinary = np.abs(power) < _SAFE_LOG
    return widen(np.where(ordinary, np.exp(power), np.exp2(fraction)), np.where(ordinary, 0, whole))


def log(a: Wide) -> Wide:
    return widen(np.where(a.mantissa < 0, np.nan, log_size(a)))


def power(a: Wide, b: Wide) -> Wide:
    base, degree = narrow(a), narrow(b)
    size = log_size(a)
    logarithm = multiply(widen(size), b)
    large = exp(logarithm)
    signed = Wide(large.mantissa * np.sign(a.mantissa) ** degree, large.exponent)
    ordinary = (np.abs(size) < _SAFE_LOG) & (np.abs(narrow(logarithm)) < _SAFE_LOG)
    return where(ordinary | ~np.isfinite(size), widen(base**degree), signed)


def sqrt(a: Wide) -> Wide:
    odd = a.exponent % 2
    return widen(np.sqrt(a.mantissa * (1 + odd)), (a.exponent - odd) / 2)


def minimum(a: Wide, b: Wide) -> Wide:
    return where((order(a, b) < 0) | np.isnan(a.mantissa), a, b)


def maximum(a: Wide, b: Wide) -> Wide:
    return where((order(a, b) > 0) | np.isnan(a.mantissa), a, b)


def order(a: Wide, b: Wide) -> Floats:
    """The sign of a − b."""
    return np.sign(subtract(a, b).mantissa)


def where(condition: np.ndarray, a: Wide, b: Wide) -> Wide:
    return Wide(*(np.where(condition, *parts) for parts in zip(a, b, strict=True)))
