"""What a file says of a network, whatever its format."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice

import numpy as np

from aoicli.model.export import link_attributes, source_attributes
from aoicli.model.network import Network

_LINKS_A_CHUNK = 10_000
_SHORT_FRACTION = 11  # Characters.
# Looking for the fraction behind a float is slow, and pointless among measured rates.
_MOST_RATES_TO_RECOGNISE = 10_000


class Numeral(str):
    """A value that any program reads as a number."""


Attributes = dict[str, str]


class Contents:
    """With `fractions`, a rate that no decimal gives exactly is written as in 1/3."""

    def __init__(self, network: Network, *, fractions: bool = False) -> None:
        self.network, self._fractions = network, fractions
        self.comments = [
            "".join(c if c.isprintable() else " " for c in text) for text in network.notices
        ]
        # It differs from the source's id if that is also the label of another node.
        self.source = network.name_index.by_its_id(network.source)
        unit = network.time_unit or ""
        self.settings = {
            name: _text(value) for name, value in source_attributes(network, unit).items()
        }
        if "source_rate" in self.settings:
            rate = self._rate_text(network.source_rate, network.written_source_rate)
            self.settings["source_rate"] = (
                _per(rate, unit) if math.isfinite(network.source_rate) else rate
            )
        # One unit makes every bare rate a rate per second, so the others can stay numbers.
        has_unit = network.source_interval is not None or math.isfinite(network.source_rate)
        self._rate_unit = "" if has_unit else unit
        self.kinds, self._kind_of_link = self._kinds_of_link(unit)

    def _rate_text(self, rate: float, written: Fraction | None) -> str:
        if math.isinf(rate):
            return "inf"
        decimal = _text(rate)
        if not self._fractions:
            return decimal
        if written is None:
            simple = Fraction(rate).limit_denominator(10**8)
            written = (
                simple if float(simple) == rate and len(str(simple)) <= _SHORT_FRACTION else None
            )
        return decimal if written is None or Fraction(decimal) == written else str(written)

    def _kinds_of_link(self, unit: str) -> tuple[list[Attributes], Sequence[int]]:
        """The distinct sets of attributes, and which of them each link has."""
        network = self.network
        firsts: Sequence[int] = range(network.link_count)
        kind_of_link = firsts
        if network.timings is None and network.written_rates is None and network.costs is None:
            _, found, inverse = np.unique(network.rates, return_index=True, return_inverse=True)
            firsts, kind_of_link = found.tolist(), inverse.tolist()
        kinds = []
        for link in firsts:
            attributes = {
                name: _text(value) for name, value in link_attributes(network, link, unit).items()
            }
            if "rate" in attributes:
                rate, written = float(network.rates[link]), network.written_rates
                is_measured = written is None and len(firsts) > _MOST_RATES_TO_RECOGNISE
                text = (
                    _text(rate)
                    if is_measured
                    else self._rate_text(rate, written[link] if written else None)
                )
                attributes["rate"] = _per(text, self._rate_unit)
            kinds.append(attributes)
        return kinds, kind_of_link

    @property
    def columns(self) -> list[str]:
        names = ("rate", "period", "interval", "delay", "loss", "cost")
        return [name for name in names if any(name in kind for kind in self.kinds)]

    def links(
        self, names: Sequence[str], template: str, describe: Callable[[Attributes], str]
    ) -> Iterator[str]:
        """The `template` is filled with the two ends of each link, and then its attributes."""
        network, described = self.network, list(map(describe, self.kinds))
        senders = map(names.__getitem__, network.senders.tolist())
        receivers = map(names.__getitem__, network.receivers.tolist())
        lines = map(
            template.format, senders, receivers, map(described.__getitem__, self._kind_of_link)
        )
        return in_chunks(lines)

    @property
    def links_give_node_order(self) -> bool:
        mentions = np.column_stack([self.network.senders, self.network.receivers]).ravel()
        first_mention = np.unique(mentions, return_index=True)[1]
        return bool(np.all(np.diff(first_mention) > 0))


def in_chunks(lines: Iterable[str]) -> Iterator[str]:
    remaining = iter(lines)
    return iter(lambda: "".join(islice(remaining, _LINKS_A_CHUNK)), "")


def _text(value: str | float) -> str:
    if isinstance(value, str):
        return value
    # YAML and GML take 1e-05 for a number only if it has a point.
    digits, mark, exponent = repr(float(value)).partition("e")
    if not mark:
        return Numeral(digits.removesuffix(".0"))
    return Numeral(f"{digits}{'' if '.' in digits else '.0'}e{exponent}")


def _per(rate: str, unit: str) -> str:
    return f"{rate}/{unit}" if unit else rate
