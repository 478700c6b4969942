"""Turning one written rate into an exact number."""

import math
import re
from collections.abc import Iterable
from fractions import Fraction

from aoicli.errors import InputError
from aoicli.model import limits
from aoicli.spelling import option
from aoicli.wording import as_text, quote

# A number, or text that holds one, such as "1e6" or "1/3".
Number = str | int | float | Fraction

_DIGITS = r"\d++(?:_\d++)*"
_DECIMAL = rf"(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][+-]?\d++)?"
NUMBER = re.compile(rf"([+-]?{_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
RANGE = f"{limits.SMALLEST_RATE:g} to {limits.LARGEST_RATE:g}"
_INFINITE = {"inf", ".inf", "infinity", "∞"}
_LONGEST_EXPONENT = 3


class BadRate(ValueError):
    """Why some text is no rate, worded to follow the text."""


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
    value: object, parameter: str, *, allow_zero: bool = False, allow_inf: bool = False
) -> Fraction | float:
    """A positive number, as a fraction unless it is infinite. The error names the parameter.

    >>> parse_rate("1e-3", "default_rate")
    Fraction(1, 1000)
    """
    text = as_text(value)
    try:
        return exact_rate(text, allow_zero=allow_zero, allow_inf=allow_inf)
    except BadRate as reason:
        raise InputError(f"{option(parameter)}: {quote(text)} {reason}") from None


def is_single(given: object) -> bool:
    """Whether this is one value, and not a collection of them."""
    return (
        getattr(given, "ndim", 1) == 0 or isinstance(given, str) or not isinstance(given, Iterable)
    )
