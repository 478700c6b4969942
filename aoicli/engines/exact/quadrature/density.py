"""The logarithm of a density and its tails, continued if need be past the smallest float."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.estimates import SMALLEST

# A smaller density or probability is given as 0.
LOG_SMALLEST = math.log(SMALLEST)
_BISECTIONS = 8


class Probabilities(Protocol):
    @property
    def pdf(self) -> Floats: ...

    @property
    def cdf(self) -> Floats: ...

    @property
    def tail(self) -> Floats: ...


class Logs(NamedTuple):
    pdf: Floats
    cdf: Floats
    tail: Floats


Evaluate = Callable[[Ints, Floats], Probabilities]
LogDensity = Callable[[Ints, Floats], Logs]


def logarithms(evaluate: Evaluate, chosen: Ints) -> LogDensity:
    """Row i of the result is row `chosen[i]` of `evaluate`."""

    def density(rows: Ints, x: Floats) -> Logs:
        values = evaluate(chosen[rows], x)
        return Logs(np.log(values.pdf), np.log(values.cdf), np.log(values.tail))

    return density


def continuations(density: LogDensity, means: Floats, decay_rates: Floats) -> list[LogDensity]:
    """Two ways to go on where the density underflows, the better first. Their gap is the doubt.

    Far out, a density is a polynomial times exp(−decay_rate · x). A function like exp(0.99·x)
    has much of its mean there.
    """
    ends = _last_positive(density, means, decay_rates)
    x = ends[:, None] - (ends - means)[:, None] * np.linspace(0, 0.6, 5)
    known = density(np.repeat(np.arange(len(x)), x.shape[1]), x.ravel()).pdf.reshape(x.shape)
    polynomial = known + decay_rates[:, None] * x

    def continuation(count: int) -> LogDensity:
        fits = np.linalg.solve(
            _terms(x / ends[:, None])[:, :count, :count], polynomial[:, :count, None]
        )

        def continued(rows: Ints, x: Floats) -> Logs:
            pdf = np.sum(_terms(x / ends[rows])[:, :count] * fits[rows, :, 0], axis=1)
            pdf -= decay_rates[rows] * x
            logs = np.array([pdf, np.zeros(len(x)), pdf - np.log(decay_rates[rows] / 2)])
            inside = x <= ends[rows]
            logs[:, inside] = density(rows[inside], x[inside])
            return Logs(*logs)

        return continued

    return [continuation(5), continuation(4)]


def _terms(share: Floats) -> Floats:
    return np.stack([share**0, np.log(share), 1 / share, share**-2, share**-3], axis=-1)


def _last_positive(density: LogDensity, means: Floats, decay_rates: Floats) -> Floats:
    rows = np.arange(len(means))

    def is_positive(x: Floats) -> np.ndarray:
        logs = density(rows, x)
        return np.isfinite(logs.pdf + logs.tail)

    low, high = means, means - LOG_SMALLEST / decay_rates
    while (short := is_positive(high)).any():
        low, high = np.where(short, high, low), np.where(short, 2 * high - means, high)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        positive = is_positive(middle)
        low, high = np.where(positive, middle, low), np.where(positive, high, middle)
    return low
