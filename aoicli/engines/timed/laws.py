"""The law of a distance, as sums and minima of the laws of independent lengths."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aoicli.arrays import Floats
from aoicli.engines.timed.enclosures import Enclosure, Grid
from aoicli.model.durations import ZERO
from aoicli.model.random_times import RandomTime, solve_tail

ORDERS = np.array([2, 4, 8, 16, 32])


class Moments(NamedTuple):
    mean: float
    variance: float

    @classmethod
    def beyond(cls, least: float, first: float, second: float) -> "Moments":
        """From the first two moments of X - least."""
        return cls(float(least + first), max(float(second - first**2), 0))


class Law(ABC):
    """X lies from `least` to `most`. `norms[i]` bounds the norm of X - least of order `ORDERS[i]`.

    A law may be a part of many others, each of which has its own independent copy.
    """

    parts: tuple["Law", ...] = ()
    work_of_moments = 0.0  # In about nanoseconds, if it is much.

    def __init__(self, least: float, most: float, norms: Floats) -> None:
        self.least, self.most, self.norms = least, most, np.minimum(norms, most - least)

    @property
    def moments(self) -> Moments | None:
        """They are None unless a formula gives them."""
        return None

    def reach(self, tail: float) -> float:
        """By Markov's inequality, X - least is beyond this with at most that chance."""
        return min(self.most - self.least, float((self.norms * tail ** (-1 / ORDERS)).min()))

    @abstractmethod
    def enclose(self, grid: Grid, *parts: Enclosure) -> Enclosure: ...


class Formula(Law):
    """A law whose tail can be worked out at any point."""

    @abstractmethod
    def tail(self, offsets: Floats) -> Floats:
        """P(X > least + offset), for offsets of 0 or more."""

    def beyond(self, tails: Floats) -> Floats:
        return self.least + solve_tail(self.tail, tails, float(self.norms[0]))


class Plain(Formula):
    """A random time after a fixed delay."""

    def __init__(self, time: RandomTime, delay: float = 0) -> None:
        super().__init__(time.least + delay, time.most + delay, norms_of(time))
        self._time, self._delay = time, delay

    @cached_property
    def moments(self) -> Moments:
        return Moments(self._time.mean + self._delay, self._time.variance)

    def tail(self, offsets: Floats) -> Floats:
        return self._time.tail(self._time.least + offsets)

    def enclose(self, grid: Grid, *parts: Enclosure) -> Enclosure:
        densities = self._time.density(self._time.least + grid.knots)
        lowest = np.minimum(densities[:-1], densities[1:])  # The density has a single peak.
        return grid.enclose(self.least, self.tail(grid.knots), lowest, convex=self._time.convex)

    def beyond(self, tails: Floats) -> Floats:
        return self._delay + self._time.beyond(tails)


class Sum(Law):
    def __init__(self, one: Law, other: Law) -> None:
        super().__init__(one.least + other.least, one.most + other.most, one.norms + other.norms)
        self.parts = one, other

    def enclose(self, grid: Grid, *parts: Enclosure) -> Enclosure:
        return grid.sum(*parts)


class Least(Law):
    def __init__(self, one: Law, other: Law) -> None:
        least = min(one.least, other.least)
        norms = np.minimum(one.least - least + one.norms, other.least - least + other.norms)
        super().__init__(least, min(one.most, other.most), norms)
        self.parts = one, other

    def enclose(self, grid: Grid, *parts: Enclosure) -> Enclosure:
        return grid.least(*parts)


def norms_of(time: RandomTime) -> Floats:
    return np.array([time.norm(order) for order in ORDERS.tolist()])


NOTHING = Plain(ZERO)


class Laws:
    """Makes each sum and each minimum only once, so that what routes share is worked out once."""

    def __init__(self) -> None:
        self._made: dict[tuple[type, Law, Law], Law] = {}

    def __len__(self) -> int:
        return len(self._made)

    def sum(self, parts: Iterable[Law]) -> Law:
        total: Law = NOTHING
        for part in parts:
            if part is not NOTHING:
                total = part if total is NOTHING else self._make(Sum, total, part)
        return total

    def least(self, one: Law, other: Law) -> Law:
        # A route that can never win would only blur the other.
        if one.most <= other.least or other.most <= one.least:
            return one if one.most <= other.least else other
        return self._make(Least, one, other)

    def repeated(self, law: Law, count: int) -> Law:
        """The sum of that many copies."""
        if count < 2:
            return law if count else NOTHING
        half = self.repeated(law, count // 2)
        return self.sum([half, half, self.repeated(law, count % 2)])

    def _make(self, kind: type[Sum | Least], one: Law, other: Law) -> Law:
        if (key := (kind, one, other)) not in self._made:
            self._made[key] = kind(one, other)
        return self._made[key]


def parts_first(laws: Sequence[Law], within: type[Law] = Law) -> Iterator[Law]:
    """Each law once, just after the parts of it that are new. Only laws `within` a kind open."""
    seen: set[Law] = set()
    waiting = [(law, False) for law in reversed(laws)]
    while waiting:
        law, opened = waiting.pop()
        if opened:
            yield law
        elif law not in seen:
            seen.add(law)
            waiting.append((law, True))
            if isinstance(law, within):
                waiting += [(part, False) for part in reversed(law.parts)]
