"""Turning one written rate into an exact number."""

import math
import re
from fractions import Fraction

from aoicli.errors import InputError
from aoicli.network import limits
from aoicli.network.faults import quote

_DIGITS = r"\d++(?:_\d++)*"
_DECIMAL = rf"(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][+-]?\d++)?"
NUMBER = re.compile(rf"([+-]?{_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
RANGE = f"{limits.SMALLEST_RATE:g} to {limits.LARGEST_RATE:g}"
_INFINITE = {"inf", ".inf", "infinity", "∞"}
_LONGEST_EXPONENT = 3


class BadRate(ValueError):
    """Why some text is no rate, worded to follow the text."""


def as_text(value: object) -> str:
    """A value as a person would write it, so the float 0.1 means one tenth."""
    try:
        return str(value).strip()
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a number of thousands of digits"


def exact_rate(text: str, *, allow_zero: bool = False, allow_inf: bool = False) -> Fraction | float:
    """The value of text with a decimal point. Raises `BadRate`."""
    if text.lower().removeprefix("+") in _INFINITE:
        if allow_inf:
            return math.inf
        raise BadRate("must be finite")
    if len(text) > limits.NUMBER_LENGTH:
        raise BadRate(f"is longer than {limits.NUMBER_LENGTH} characters")
    match = NUMBER.fullmatch(text.replace("−", "-"))
    if not match:
        raise BadRate("is not a number such as 2, 0.5, 1e-3 or 1/3")
    value = _decimal(match[1])
    if match[2]:
        divisor = _decimal(match[2])
        if not divisor:
            raise BadRate("divides by zero")
        value /= divisor
    if value < 0 or (value == 0 and not allow_zero):
        raise BadRate("must not be negative" if allow_zero else "must be greater than 0")
    if value and not (
        value < 1e300 and limits.SMALLEST_RATE <= float(value) <= limits.LARGEST_RATE
    ):
        raise BadRate(f"is outside the range {RANGE}")
    return value


def _decimal(text: str) -> Fraction:
    # Fraction("1e999999999") would spend minutes on the power of ten.
    exponent = text.lower().partition("e")[2]
    if len(exponent.lstrip("+-0")) > _LONGEST_EXPONENT:
        raise BadRate(f"is outside the range {RANGE}")
    return Fraction(text)


def parse_rate(
    value: object, what: str, *, allow_zero: bool = False, allow_inf: bool = False
) -> Fraction | float:
    """A positive number, as a fraction unless it is infinite. `what` names it in the error.

    >>> parse_rate("1e-3", "--default-rate")
    Fraction(1, 1000)
    """
    text = as_text(value)
    try:
        return exact_rate(text, allow_zero=allow_zero, allow_inf=allow_inf)
    except BadRate as reason:
        raise InputError(f"{what}: {quote(text)} {reason}") from None
