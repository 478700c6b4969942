"""Units that a file states apart from its values, as in a `unit` column or a rate's name.

They are not applied. That does no harm while all numbers are bare and share one unit, but it does
once bare numbers count as seconds.
"""

import re

from aoicli.spelling import option
from aoicli.wording import listing, quote

# Each unit of time, and how else people write it.
_SPELLINGS = {
    "ns": "nsecs?|nanos|nanosec(?:ond)?s?",
    "us": "[µμ]s|usecs?|micros|microsec(?:ond)?s?",
    "ms": "msecs?|millis|millisec(?:ond)?s?|khz",
    "s": "secs?|seconds?|hz",
    "min": "mins|minutes?",
    "h": "hrs?|hours?",
    "d": "days?",
}
_PATTERNS = {unit: re.compile(f"{unit}|{others}", re.I) for unit, others in _SPELLINGS.items()}
_NAME_OF_A_UNIT = re.compile(r"(?:time|rate)?[\W_]?units?", re.I)
_LAST_WORD = re.compile(r"(kHz|[A-Z]+s?|[A-Z]?[a-zµμ]+)[\W_]*$")


def is_about_units(name: str) -> bool:
    return bool(_NAME_OF_A_UNIT.fullmatch(name))


def final_unit(text: str) -> str:
    """The unit of time with which a name or a value ends, or "". A rate is per that unit.

    >>> final_unit("delayMs"), final_unit("rate (1/min)"), final_unit("hours"), final_unit("hops")
    ('ms', 'min', 'h', '')
    """
    word = _LAST_WORD.search(text[-40:])
    return next((unit for unit, each in _PATTERNS.items() if word and each.fullmatch(word[1])), "")


class StatedUnits:
    def __init__(self) -> None:
        self._first: dict[str, tuple[str, str]] = {}  # For each unit: where, and what to do.

    def note_attribute(self, name: str, text: str) -> None:
        remedy = f"Write the unit after each value, and pass {option('ignore_attr', name)}."
        self._note(final_unit(text), name, remedy)

    def note_rate_name(self, name: str) -> None:
        remedy = (
            f"Turn the rates into rates per second with {option('rate_scale')}, which may be 1."
        )
        self._note(final_unit(name), name, remedy)

    def note_unclear_name(self, name: str) -> None:
        remedy = "If it holds minutes, end its name in '(min)'. If not, end it in '(s)'."
        self._note("min", name, remedy)

    def _note(self, unit: str, name: str, remedy: str) -> None:
        if unit:
            self._first.setdefault(unit, (name, remedy))

    @property
    def differ(self) -> bool:
        return len(self._first) > 1

    @property
    def doubt(self) -> str:
        """What to say if bare numbers count as seconds, or ""."""
        others = {unit: each for unit, each in self._first.items() if unit != "s"}
        if not others:
            return ""
        stated = (f"{quote(name)} speaks of {unit}" for unit, (name, _) in others.items())
        remedies = dict.fromkeys(remedy for _, remedy in others.values())
        return f"{listing(stated, len(others))}, but that unit is not applied. {' '.join(remedies)}"
