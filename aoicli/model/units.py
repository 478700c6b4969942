"""The units in which times and rates may be written. Their base is the second."""

import re
from fractions import Fraction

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
}
RATE_UNITS: Units = {
    "Hz": Fraction(1),
    "kHz": Fraction(1000),
    **{f"/{name}": 1 / seconds for name, seconds in TIME_UNITS.items()},
}
SHARE_UNITS: Units = {"%": Fraction(1, 100)}

BARE_NUMBERS = "Units are in use, so a bare time is in seconds and a bare rate is per second."

_SUFFIX = re.compile(r"(?<=[\d.])\s*+(?:(/)\s*+)?([^\W\d_]++|%)$")
# The Greek letter mu looks the same as the micro sign.
_OTHER_SPELLINGS = {"\u03bcs": "µs", "hz": "Hz", "khz": "kHz", "KHz": "kHz"}
# Each unit is for the times from this many seconds on.
_READABLE = {"d": 3 * 86400, "h": 3 * 3600, "min": 600, "s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 0}


def split_unit(text: str) -> tuple[str, str]:
    """The number, and whatever follows it in the place of a unit.

    >>> split_unit("2 / min"), split_unit("1/3")
    (('2', '/min'), ('1/3', ''))
    """
    match = _SUFFIX.search(text)
    if not match:
        return text, ""
    return text[: match.start()], (match[1] or "") + _OTHER_SPELLINGS.get(match[2], match[2])


def has_unit(text: str) -> bool:
    """Whether a time or a rate has a unit. In a distribution, any of its values may."""
    units = (split_unit(part.strip())[1] for part in re.split("[,)]", text))
    return any(unit in TIME_UNITS or unit in RATE_UNITS for unit in units)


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
