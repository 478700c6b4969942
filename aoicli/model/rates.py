"""Turning one written rate, time or loss into an exact number."""

import math
import re
from collections.abc import Iterable
from datetime import timedelta
from fractions import Fraction

from aoicli.errors import InputError
from aoicli.model import limits
from aoicli.model.units import RATE_UNITS, SHARE_UNITS, TIME_UNITS, Units, split_unit
from aoicli.spelling import option
from aoicli.wording import as_text, quote

# A number, or text that holds one, such as "1e6" or "1/3".
Number = str | int | float | Fraction
# Text may have a unit, as in "5ms", or be a distribution where one is allowed.
Time = Number | timedelta

_DIGITS = r"\d++(?:_\d++)*"
_DECIMAL = rf"(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][+-]?\d++)?"
NUMBER = re.compile(rf"([+-]?{_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
RANGE = f"{limits.SMALLEST_RATE:g} to {limits.LARGEST_RATE:g}"
_INFINITE = {"inf", ".inf", "infinity", "∞"}
_LONGEST_EXPONENT = 3


class BadValue(ValueError):
    """Why some text is not the value that is wanted, worded to follow the text."""


def exact_rate(text: str, *, allow_zero: bool = False, allow_inf: bool = False) -> Fraction | float:
    """The value of text with a decimal point. Raises `BadValue`."""
    if text.lower().removeprefix("+") in _INFINITE:
        if allow_inf:
            return math.inf
        raise BadValue("must be finite")
    value = exact_number(text, RATE_UNITS, "a number such as 2, 0.5, 1e-3 or 1/3")
    if value < 0 or (value == 0 and not allow_zero):
        raise BadValue("must not be negative" if allow_zero else "must be greater than 0")
    if value and not _is_within(value, limits.SMALLEST_RATE, limits.LARGEST_RATE):
        raise BadValue(f"is outside the range {RANGE}")
    return value


def exact_time(text: str) -> Fraction:
    """A time of 0 or more, in seconds if it has a unit."""
    value = exact_number(text, TIME_UNITS, "a time such as 0.5 or 20ms, or a distribution")
    if value < 0:
        raise BadValue("must not be negative")
    if value and not _is_within(value, limits.SHORTEST_TIME, limits.LONGEST_TIME):
        raise BadValue(f"is outside the range {limits.SHORTEST_TIME:g} to {limits.LONGEST_TIME:g}")
    return value


def _is_within(value: Fraction, low: float, high: float) -> bool:
    """It is compared as a float, so that the ends themselves can be written as decimals."""
    return value < 1e300 and low <= float(value) <= high


def exact_loss(text: str) -> Fraction:
    value = exact_number(text, SHARE_UNITS, "a chance such as 0.01 or 1%")
    if not 0 <= value < 1 or float(value) == 1:
        hint = (
            f"; for {text} percent, write {text}%" if 1 <= value < 100 and "%" not in text else ""
        )
        raise BadValue(f"must be at least 0 and below 1, or below 100%{hint}")
    return value


def exact_cost(text: str) -> Fraction:
    value = exact_number(text, {}, "a number such as 2 or 0.5")
    if value <= 0:
        raise BadValue("must be greater than 0")
    if not _is_within(value, limits.LEAST_COST, limits.GREATEST_COST):
        raise BadValue(f"is outside the range {limits.LEAST_COST:g} to {limits.GREATEST_COST:g}")
    return value


def exact_number(text: str, units: Units, wanted: str) -> Fraction:
    """A decimal or a fraction, which one of the `units` may follow."""
    if len(text) > limits.NUMBER_LENGTH:
        raise BadValue(f"is longer than {limits.NUMBER_LENGTH} characters")
    number, unit = split_unit(text)
    match = NUMBER.fullmatch(number.replace("−", "-"))
    if not match:
        raise BadValue(f"is not {wanted}")
    if unit and unit not in units:
        raise BadValue(unit_fault(unit, units))
    value = _decimal(match[1]) * units.get(unit, 1)
    if match[2]:
        divisor = _decimal(match[2])
        if not divisor:
            raise BadValue("divides by zero")
        value /= divisor
    return value


def unit_fault(unit: str, units: Units) -> str:
    if units is RATE_UNITS:
        if unit in TIME_UNITS:
            return "is a time and not a rate; the time between sends is called a period"
        known = "Hz, kHz, /s, /min or /h"
    else:
        known = ", ".join(units) or "none"
    return f"has the unknown unit {quote(unit)}; use {known}"


def _decimal(text: str) -> Fraction:
    # Fraction("1e999999999") would spend minutes on the power of ten.
    exponent = text.lower().partition("e")[2]
    if len(exponent.lstrip("+-0")) > _LONGEST_EXPONENT:
        raise BadValue(f"is outside the range {RANGE}")
    return Fraction(text)


def parse_rate(
    value: object, parameter: str, *, allow_zero: bool = False, allow_inf: bool = False
) -> Fraction | float:
    """A positive number, as a fraction unless it is infinite. The error names the parameter.

    >>> parse_rate("1e-3", "default_rate")
    Fraction(1, 1000)
    """
    text = as_text(value)
    try:
        return exact_rate(text, allow_zero=allow_zero, allow_inf=allow_inf)
    except BadValue as reason:
        raise InputError(f"{option(parameter)}: {quote(text)} {reason}") from None


def is_single(given: object) -> bool:
    """Whether this is one value, and not a collection of them."""
    return (
        getattr(given, "ndim", 1) == 0 or isinstance(given, str) or not isinstance(given, Iterable)
    )
