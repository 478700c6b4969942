"""The units in which times and rates may be written. Their base is the second."""

import re
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from aoicli.model.limits import NUMBER_LENGTH

Units = dict[str, Fraction]

TIME_UNITS: Units = {
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "µs": Fraction(1, 10**6),
    "ms": Fraction(1, 10**3),
    "s": Fraction(1),
    "min": Fraction(60),
    "h": Fraction(3600),
    "d": Fraction(86400),
    "w": Fraction(7 * 86400),
}
RATE_UNITS: Units = {
    "Hz": Fraction(1),
    "kHz": Fraction(1000),
    **{f"/{name}": 1 / seconds for name, seconds in TIME_UNITS.items()},
}
SHARE_UNITS: Units = {"%": Fraction(1, 100)}

BARE_NUMBERS = "Units are in use, so a bare time is in seconds and a bare rate is per second."

_SPELLINGS = {
    "ns": "nsecs?|nanos|nanosec(?:ond)?s?",
    "us": "[µμ]s(?:ecs?)?|usecs?|micros|microsec(?:ond)?s?",  # The micro sign, and the letter mu.
    "ms": "msecs?|millis|millisec(?:ond)?s?",
    "s": "secs?|seconds?",
    "min": "m|mins|minutes?",
    "h": "hrs?|hours?",
    "d": "days?",
    "w": "wks?|weeks?",
    "Hz": "hertz",
    "kHz": "kilohertz",
}
_UNIT = re.compile("|".join(f"(?P<{u}>{u}|{others})" for u, others in _SPELLINGS.items()), re.I)
_SUFFIX = re.compile(r"(?<=[\d.])\s*+(?:(/|per\s)\s*+)?([^\W\d_]++|%)$")

_AMOUNT = r"\d++(?:\.\d++)?"
_PART = re.compile(rf"({_AMOUNT}) ?([^\W\d_]++)")
_SEVERAL_PARTS = re.compile(rf"(?:{_PART.pattern} ?){{2,8}}")
_ISO = re.compile(
    rf"P(?=T?\d)(?:(?P<w>{_AMOUNT})W)?(?:(?P<d>{_AMOUNT})D)?"
    rf"(?:T(?=\d)(?:(?P<h>{_AMOUNT})H)?(?:(?P<min>{_AMOUNT})M)?(?:(?P<s>{_AMOUNT})S)?)?",
    re.I,
)
# Python and pandas print any days before the clock.
_CLOCK = re.compile(
    r"(?:(?P<d>\d++) days?,? )?(?P<h>\d++):(?P<min>[0-5]\d):(?P<s>[0-5]\d(?:\.\d++)?)"
)
# Each unit is for the times from this many seconds on.
_READABLE = {"d": 3 * 86400, "h": 3 * 3600, "min": 600, "s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 0}


@lru_cache(maxsize=1024)
def unit_named(word: str) -> str:
    """The usual spelling of a unit of time or of frequency, or "".

    >>> [unit_named(word) for word in ("m", "Minutes", "msec", "hz", "M", "hops")]
    ['min', 'min', 'ms', 'Hz', '', '']
    """
    if len(word) == 1 and word.isupper():  # M may be a month or a million, and W a watt.
        return ""
    match = _UNIT.fullmatch(word)
    return (match and match.lastgroup) or ""


def split_unit(text: str) -> tuple[str, str]:
    """The number, and whatever follows it in the place of a unit, in its usual spelling.

    >>> split_unit("2 / minute"), split_unit("1/3")
    (('2', '/min'), ('1/3', ''))
    """
    match = _SUFFIX.search(text)
    if not match:
        return text, ""
    return text[: match.start()], ("/" if match[1] else "") + (unit_named(match[2]) or match[2])


def compound_seconds(text: str) -> Fraction | None:
    """The value of a time that is written in parts, or None if the text is no such time.

    >>> [str(compound_seconds(text)) for text in ("1m30s", "PT1.5M", "0 days 00:01:30", "90s")]
    ['90', '90', '90', 'None']
    """
    if len(text) > NUMBER_LENGTH:
        return None
    if match := _ISO.fullmatch(text) or _CLOCK.fullmatch(text):
        parts = [(amount, unit) for unit, amount in match.groupdict("0").items()]
    elif _SEVERAL_PARTS.fullmatch(text):
        parts = [(amount, unit_named(word)) for amount, word in _PART.findall(text)]
    else:
        return None
    sizes = [TIME_UNITS.get(unit, Fraction(0)) for _, unit in parts]
    if not all(larger > smaller > 0 for larger, smaller in pairwise(sizes)):
        return None
    return sum((Fraction(amount) * TIME_UNITS[unit] for amount, unit in parts), Fraction(0))


def is_time(text: str) -> bool:
    """Whether it ends in a unit of time, or is a time in parts."""
    return split_unit(text)[1] in TIME_UNITS or compound_seconds(text) is not None


def has_unit(text: str) -> bool:
    """Whether a time or a rate has a unit. In a distribution, any of its values may."""
    parts = map(str.strip, re.split(r"[,()=]|\.\.|(?:/|per)\s*(?=[\dP])", text))
    return any(is_time(part) or split_unit(part)[1] in RATE_UNITS for part in parts)


def readable_unit(seconds: float) -> str:
    """The unit in which a person would give this time."""
    return next(name for name, least in _READABLE.items() if seconds >= least) if seconds else "s"


def time_text(time: float, in_seconds: bool, digits: int = 12) -> str:
    """A time for people to read.

    >>> time_text(0.25, True), time_text(0.25, False)
    ('250 ms', '0.25')
    """
    if not in_seconds:
        return f"{time:.{digits}g}"
    unit = readable_unit(time)
    return f"{time / TIME_UNITS[unit]:.{digits}g} {unit}"
