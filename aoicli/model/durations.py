"""The distributions of the gap between two sends, and of a delay. Each is one class.

SciPy is slow to load, so only the methods that need it import it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.model.random_times import Duration, RandomTime

_NORMAL_P99 = 2.3263478740408408


@dataclass(frozen=True)
class Fixed(Duration):
    value: float

    @property
    def least(self) -> float:
        return self.value

    @property
    def most(self) -> float:
        return self.value

    def moment(self, order: int) -> float:
        return self.value**order

    def tail(self, x: Floats) -> Floats:
        return 1.0 * (x < self.value)

    def excess(self, x: Floats) -> Floats:
        return np.maximum(self.value - x, 0)

    def log_mgf(self, s: float) -> float:
        return s * self.value

    def beyond(self, tails: Floats) -> Floats:
        return np.full_like(tails, self.value)

    @property
    def wait(self) -> RandomTime:
        return Uniform(0.0 * self.value, self.value)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        return np.zeros(size) + self.value

    draw_by_size = draw

    def draw_totals(self, rng: np.random.Generator, counts: Ints) -> Floats:
        return counts * self.value

    def scaled(self, factor: float) -> Self:
        return type(self)(self.value * factor)

    def text(self, time: Callable[[float], str]) -> str:
        return time(self.value)


ZERO = Fixed(0.0)


@dataclass(frozen=True)
class Uniform(Duration):
    low: float
    high: float

    convex = True

    @property
    def least(self) -> float:
        return self.low

    @property
    def most(self) -> float:
        return self.high

    @property
    def variance(self) -> float:
        return (self.high - self.low) ** 2 / 12

    def moment(self, order: int) -> float:
        return sum(self.low**k * self.high ** (order - k) for k in range(order + 1)) / (order + 1)

    def tail(self, x: Floats) -> Floats:
        return np.clip((self.high - x) / (self.high - self.low), 0, 1)

    def density(self, x: Floats) -> Floats:
        return ((self.low <= x) & (x <= self.high)) / (self.high - self.low)

    def excess(self, x: Floats) -> Floats:
        return np.maximum(self.low - x, 0) + self.tail(x) ** 2 * (self.high - self.low) / 2

    def log_mgf(self, s: float) -> float:
        width = s * (self.high - self.low)
        return s * self.high + math.log(-math.expm1(-width) / width)

    def beyond(self, tails: Floats) -> Floats:
        return self.high - tails * (self.high - self.low)

    def landmarks(self) -> Floats:
        return np.array([self.low, self.high])

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        return self.low + rng.random(size) * (self.high - self.low)

    def draw_by_size(self, rng: np.random.Generator, size: int) -> Floats:
        return np.sqrt(self.low**2 + rng.random(size) * (self.high**2 - self.low**2))

    def scaled(self, factor: float) -> Self:
        return type(self)(self.low * factor, self.high * factor)

    def text(self, time: Callable[[float], str]) -> str:
        return f"uniform({time(self.low)}, {time(self.high)})"


@dataclass(frozen=True)
class Gamma(Duration):
    scale: float
    shape: float

    @property
    def variance(self) -> float:
        return self.shape * self.scale**2

    def moment(self, order: int) -> float:
        return math.prod((self.shape + k) * self.scale for k in range(order))

    def norm(self, order: int) -> float:
        return self.scale * math.prod((self.shape + k) ** (1 / order) for k in range(order))

    def tail(self, x: Floats) -> Floats:
        from scipy import special

        return special.gammaincc(self.shape, x / self.scale)

    def density(self, x: Floats) -> Floats:
        from scipy import special

        logs = special.xlogy(self.shape - 1, x / self.scale) - x / self.scale
        return np.exp(np.minimum(logs - math.lgamma(self.shape), 500)) / self.scale

    def excess(self, x: Floats) -> Floats:
        by_size = Gamma(self.scale, self.shape + 1)
        return np.maximum(self.mean * by_size.tail(x) - x * self.tail(x), 0)

    @property
    def pole(self) -> float:
        return 1 / self.scale

    def log_mgf(self, s: float) -> float:
        return -self.shape * math.log1p(-s * self.scale) if s * self.scale < 1 else math.inf

    def beyond(self, tails: Floats) -> Floats:
        from scipy import special

        return self.scale * special.gammainccinv(self.shape, tails)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        return self.scale * rng.standard_gamma(self.shape, size)

    def draw_by_size(self, rng: np.random.Generator, size: int) -> Floats:
        return self.scale * rng.standard_gamma(self.shape + 1, size)

    def draw_totals(self, rng: np.random.Generator, counts: Ints) -> Floats:
        return self.scale * rng.standard_gamma(self.shape * counts)

    def scaled(self, factor: float) -> Self:
        return type(self)(self.scale * factor, self.shape)

    def text(self, time: Callable[[float], str]) -> str:
        return f"gamma(mean={time(self.mean)}, shape={self.shape:.15g})"


@dataclass(frozen=True)
class Exponential(Gamma):
    """The gaps of a Poisson process."""

    shape: float = 1.0

    convex = True

    def tail(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(-x / self.scale)

    def cdf(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return -np.expm1(-x / self.scale)

    def density(self, x: Floats) -> Floats:
        return self.tail(x) / self.scale

    def excess(self, x: Floats) -> Floats:
        return self.tail(x) * self.scale

    def quantiles(self, levels: Floats) -> Floats:
        return -np.log1p(-levels) * self.scale

    def beyond(self, tails: Floats) -> Floats:
        return -np.log(tails) * self.scale

    @property
    def wait(self) -> RandomTime:
        return self

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        return self.scale * rng.standard_exponential(size)

    def text(self, time: Callable[[float], str]) -> str:
        return f"exponential({time(self.scale)})"


@dataclass(frozen=True)
class Lognormal(Duration):
    median: float
    sigma: float  # The standard deviation of its logarithm.

    @classmethod
    def with_p99(cls, median: float, p99: float) -> Self:
        return cls(median, math.log(p99 / median) / _NORMAL_P99)

    @property
    def variance(self) -> float:
        return self.mean**2 * math.expm1(self.sigma**2)

    def moment(self, order: int) -> float:
        return self.norm(order) ** order

    def norm(self, order: int) -> float:
        return self.median * math.exp(order * self.sigma**2 / 2)

    @property
    def halfway(self) -> float:
        return self.median

    def _standardised(self, x: Floats) -> Floats:
        return np.log(np.maximum(x / self.median, 1e-300)) / self.sigma

    def tail(self, x: Floats) -> Floats:
        from scipy import special

        return special.ndtr(-self._standardised(x))

    def density(self, x: Floats) -> Floats:
        z = self._standardised(x)
        return np.exp(-z * (z / 2 + self.sigma)) / (math.sqrt(math.tau) * self.sigma * self.median)

    def excess(self, x: Floats) -> Floats:
        return np.maximum(self.mean * self._by_size().tail(x) - x * self.tail(x), 0)

    @property
    def pole(self) -> float:
        return 0.0

    def beyond(self, tails: Floats) -> Floats:
        from scipy import special

        return self.median * np.exp(-self.sigma * special.ndtri(tails))

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        return self.median * np.exp(self.sigma * rng.standard_normal(size))

    def draw_by_size(self, rng: np.random.Generator, size: int) -> Floats:
        return self._by_size().draw(rng, size)

    def _by_size(self) -> Lognormal:
        return Lognormal(self.median * np.exp(self.sigma**2), self.sigma)

    def scaled(self, factor: float) -> Self:
        return type(self)(self.median * factor, self.sigma)

    def text(self, time: Callable[[float], str]) -> str:
        p99 = self.median * math.exp(self.sigma * _NORMAL_P99)
        return f"lognormal(median={time(self.median)}, p99={time(p99)})"


@dataclass(frozen=True)
class Measured(Duration):
    """Each of some values, in rising order, is equally likely."""

    values: tuple[float, ...]

    @cached_property
    def _array(self) -> Floats:
        return np.array(self.values)

    @property
    def least(self) -> float:
        return self.values[0]

    @property
    def most(self) -> float:
        return self.values[-1]

    @property
    def variance(self) -> float:
        return float(self._array.var())

    def moment(self, order: int) -> float:
        return float(np.mean(self._array**order))

    def tail(self, x: Floats) -> Floats:
        return (len(self.values) - np.searchsorted(self._array, x, "right")) / len(self.values)

    def excess(self, x: Floats) -> Floats:
        corners = np.unique(np.append(0, self._array))
        areas = np.diff(corners) * self.tail(corners[:-1])
        return np.interp(x, corners, np.append(np.cumsum(areas[::-1])[::-1], 0))

    def log_mgf(self, s: float) -> float:
        return s * self.most + math.log(np.mean(np.exp(s * (self._array - self.most))))

    def beyond(self, tails: Floats) -> Floats:
        ranks = np.ceil((1 - tails) * len(self.values)).astype(int)
        return self._array[np.maximum(ranks - 1, 0)]

    def landmarks(self) -> Floats:
        return np.unique(self._array)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        return self._array[rng.integers(len(self.values), size=size)]

    def draw_by_size(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.choice(self._array, size, p=self._array / self._array.sum())

    @property
    def family(self) -> Hashable:
        return self

    def scaled(self, factor: float) -> Self:
        return type(self)(tuple(value * factor for value in self.values))

    def text(self, time: Callable[[float], str]) -> str:
        return f"measured({', '.join(map(time, self.values))})"
