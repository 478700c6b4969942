"""Writing numbers with no more digits than are known."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

DIGITS = 6
_PLAIN_EXPONENTS = range(-4, DIGITS)
_MOST_PADDED_DIGITS = 4  # Up to here, 1530±20 is easier to read than a power of ten.


def exact(value: float) -> str:
    """A computed value, correctly rounded."""
    if value == 0 or not math.isfinite(value):
        return "undefined" if math.isnan(value) else f"{value + 0.0:g}"
    return f"{value:#.{DIGITS}g}".removesuffix(".")


def given(value: float) -> str:
    """A value that the user gave, or a count."""
    return f"{value:.12g}"


def interval(value: float, low: float, high: float, error_digits: int = 2) -> str:
    """A value with its error. What is shown always contains the whole interval.

    >>> interval(1.62857, 1.6264, 1.6307), interval(0, 0, 3.01e-6)
    ('1.6286±0.0022', '<3.1e-06')
    """
    if exact(low) == exact(high):
        return exact(value)
    if not math.isfinite(high - low):
        return f"≥{_outward(low, ROUND_FLOOR)}" if math.isfinite(low) else "unknown"
    if low == 0 and value in (0, high):
        return f"<{_outward(high, ROUND_CEILING)}"
    error = max(value - low, high - value)
    # A value at the top of a wide interval is only an upper bound, so nothing lies above it.
    if error > (0.1 if value == high else 0.75) * abs(value):
        return f"{_outward(low, ROUND_FLOOR)} to {_outward(high, ROUND_CEILING)}"
    exponent = _decimal(value).adjusted()
    place = max(_decimal(error).adjusted() - error_digits + 1, exponent - DIGITS + 1)
    unit = Decimal(1).scaleb(place)
    shown = _decimal(value).quantize(unit)
    margin = max(shown - _decimal(low), _decimal(high) - shown).quantize(unit, ROUND_CEILING)
    if exponent in _PLAIN_EXPONENTS and (place <= 0 or exponent < _MOST_PADDED_DIGITS):
        return f"{shown:f}±{margin:f}"
    return f"({shown.scaleb(-exponent):f}±{margin.scaleb(-exponent):f})e{exponent:+03d}"


def whole_interval(value: float, low: float, high: float) -> str:
    """For a quantile of a count."""
    return given(value) if low == high else f"{given(low)} to {given(high)}"


def at_least(value: float) -> str:
    """A lower bound, which must not be rounded up."""
    return _outward(value, ROUND_FLOOR, DIGITS)


def at_most(value: float, digits: int = DIGITS) -> str:
    """An amount that must be enough. Noise in the last bits does not round it up."""
    return _outward(float(f"{value:.9g}"), ROUND_CEILING, digits)


def _decimal(value: float) -> Decimal:
    return Decimal(repr(float(value)))


def _outward(value: float, rounding: str, digits: int = 2) -> str:
    number = _decimal(value)
    rounded = number.quantize(Decimal(1).scaleb(number.adjusted() - digits + 1), rounding)
    return f"{float(rounded) + 0.0:g}"
