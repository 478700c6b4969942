"""Checking arguments, given as numbers or as typed, and reporting all their faults at once."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from aoicli.errors import InputError
from aoicli.network.faults import quote
from aoicli.network.names import did_you_mean
from aoicli.network.rates import as_text

Number = str | int | float | Fraction
Numbers = Number | Iterable[Number]

_LARGEST_COUNT = 2**63 - 1


class Arguments:
    """A faulty argument yields a stand-in, so that checking goes on until `settle`."""

    def __init__(self) -> None:
        self._faults: list[str] = []

    def fault(self, message: str) -> None:
        self._faults.append(message)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._faults.extend(error.args)

    def settle(self) -> None:
        if self._faults:
            raise InputError(*dict.fromkeys(self._faults))

    def number(
        self, given: Number, flag: str, wanted: str, fits: Callable[[float], bool] = math.isfinite
    ) -> float:
        """A decimal, a fraction such as 1/3, or a percentage."""
        text = as_text(given)
        numerator, slash, denominator = text.removesuffix("%").partition("/")
        try:
            value = float(numerator) / (float(denominator) if slash else 1)
        except (ValueError, ZeroDivisionError):
            value = math.nan
        if text.endswith("%"):
            value = float(f"{value / 100:.15g}")
        if math.isfinite(value) and fits(value):
            return value
        self.fault(f"{flag} must be {wanted}, not {quote(text)}")
        return 0.5

    def share(self, given: Number, flag: str, example: str) -> float:
        wanted = f"above 0 and below 1, such as {example}"
        return self.number(given, flag, wanted, lambda value: 0 < value < 1)

    def numbers(
        self, given: Numbers, flag: str, wanted: str, fits: Callable[[float], bool] = math.isfinite
    ) -> list[float]:
        values = [self.number(item, flag, wanted, fits) for item in self.items(given, flag)]
        return list(dict.fromkeys(values))

    def ages(self, given: Numbers, flag: str) -> list[float]:
        return self.numbers(given, flag, "a number, 0 or more", lambda value: value >= 0)

    def count(self, given: Number, flag: str, least: int = 1, most: int = _LARGEST_COUNT) -> int:
        """A whole number, written as 1e6, 1_000_000 or 1000000."""
        text = as_text(given)
        for read in (int, float):  # A long integer would lose digits as a float.
            try:
                value = read(text)
            except ValueError:
                continue
            if least <= value <= most and value == int(value):
                return int(value)
        span = f"{least} or more" if most == _LARGEST_COUNT else f"from {least} to {most:,}"
        self.fault(f"{flag} must be a whole number, {span}, not {quote(text)}")
        return least

    def choice(self, given: str, flag: str, choices: Collection[str]) -> str:
        name = as_text(given).lower()
        if name in choices:
            return name
        listed = ", ".join(choices)
        self.fault(f"{flag}: {quote(name)} is not one of {listed}{did_you_mean(name, choices)}")
        return next(iter(choices))

    def items(self, given: Any, flag: str) -> list[str]:
        """One value, several, or text with commas between them."""
        items = [part.strip() for each in several(given) for part in as_text(each).split(",")]
        if not items:
            self.fault(f"{flag} needs at least one value")
        return items


def several(given: Any) -> list[Any]:
    if given is None:
        return []
    if getattr(given, "ndim", 1) == 0 or isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    return list(given)
