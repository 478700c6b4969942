"""The names that --stats takes."""

import re
from collections.abc import Iterable
from fractions import Fraction

from aoicli.analysis.arguments import Arguments
from aoicli.network.faults import quote
from aoicli.network.names import did_you_mean

MOMENTS = ("mean", "std")
DEFAULT_QUANTILES = ("p50", "p95", "p99")

_NAMED = (*MOMENTS, "variance", "fresh")
_OTHER_SPELLINGS = {"median": "p50", "var": "variance", "sd": "std"}
_PERCENTILE = re.compile(r"p([0-9]{1,2}(?:\.[0-9]{1,13})?)")

Stats = str | Iterable[str]


def check_statistics(given: Stats, arguments: Arguments) -> list[str]:
    names = []
    for item in arguments.items(given, "--stats"):
        name = _OTHER_SPELLINGS.get(item.lower(), item.lower())
        if name in _NAMED or level_of(name):
            names.append(name)
        else:
            arguments.fault(
                f"--stats: {quote(item)} is not {', '.join(_NAMED)} or a percentile above 0 and "
                f"below 100, such as p99.9{did_you_mean(name, _NAMED)}"
            )
    return list(dict.fromkeys(names))


def level_of(name: str) -> Fraction | None:
    """A percentile's level as a fraction, so that 1 minus it loses no digits."""
    match = _PERCENTILE.fullmatch(name)
    return Fraction(match[1]) / 100 if match else None


def levels_of(names: Iterable[str]) -> dict[str, Fraction]:
    return {name: level for name in names if (level := level_of(name))}
