"""One node's law as an object, with the method names of SciPy's distributions."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from aoicli.analysis.arguments import Arguments
from aoicli.analysis.choice import Quantity, Solved
from aoicli.analysis.expectation import integrate
from aoicli.analysis.request import Options, Request, prepare
from aoicli.analysis.result import as_estimate
from aoicli.arrays import Floats
from aoicli.errors import InputError


def distribution(
    network: Any, node: object = None, *, metric: str = "age", **options: Unpack[Options]
) -> "AgeDistribution":
    """The exact law of the age at `node`, or of the freshest of one of `groups`.

    It is never sampled: a network that is too large raises `LimitError`, and `dist` takes over.

    >>> import aoicli
    >>> age = aoicli.distribution(aoicli.generate("line", 2), "n1")
    >>> age.mean(), round(age.ccdf(3) / math.exp(-3), 9)
    (2.0, 4.0)
    """
    if node is not None:
        options["nodes"] = [node]
    request = prepare(network, options, Arguments(), metric)
    if not request.chosen or len(request.targets) != 1:
        raise InputError("a distribution is that of one node, or of one group")
    return AgeDistribution(request)


class AgeDistribution:
    """Methods take a number or an array. If the law is only bounded, each meets the tolerance."""

    def __init__(self, request: Request) -> None:
        self._request, self._discrete = request, request.metric == "version"
        self._solved = Solved(request, lambda law: law.mean)

    def __repr__(self) -> str:
        node = self._request.key_columns()["node"][0]
        return f"<Distribution of the {self._request.metric} at {node!r}, mean {self.mean():g}>"

    def mean(self) -> float:
        return float(self._compute(lambda law: law.mean)[0])

    def variance(self) -> float:
        return float(self._compute(lambda law: law.variance)[0])

    def standard_deviation(self) -> float:
        return math.sqrt(self.variance())

    def median(self) -> float:
        return self.icdf(0.5)

    def pdf(self, x: ArrayLike) -> Any:
        """The density, or for versions the mass."""

        def at(points: Floats) -> Floats:
            possible = (points >= 0) & ((np.floor(points) == points) | (not self._discrete))
            inside = np.where(possible, points, math.inf)
            return self._compute(lambda law: law.curves(inside).pdf[0])

        return _elementwise(at, x)

    pmf = pdf

    def cdf(self, x: ArrayLike) -> Any:
        """P(age ≤ x)."""

        def at(points: Floats) -> Floats:
            below = np.floor(points) if self._discrete else points
            return self._compute(lambda law: law.curves(below).cdf[0])

        return _elementwise(at, x)

    def ccdf(self, x: ArrayLike) -> Any:
        """P(age > x), with its relative accuracy however small it is."""

        def at(points: Floats) -> Floats:
            above = np.floor(points) + 1 if self._discrete else points
            tails = self._compute(lambda law: law.tails(above)[0])
            return np.where(points == 0, 0, tails) if self.mean() == 0 else tails

        return _elementwise(at, x)

    def icdf(self, p: ArrayLike) -> Any:
        """The least x with P(age ≤ x) ≥ p."""
        return _elementwise(lambda chances: self._quantiles(chances, upper=False), p)

    def iccdf(self, p: ArrayLike) -> Any:
        """The least x with P(age > x) ≤ p."""
        return _elementwise(lambda chances: self._quantiles(chances, upper=True), p)

    sf, ppf, isf, var, std = ccdf, icdf, iccdf, variance, standard_deviation

    def moment(self, order: int = 1) -> float:
        """E[age ** order]."""
        arguments = Arguments()
        order = arguments.count(order, "order", 0, 50)
        arguments.settle()
        if order <= 2:
            return [1.0, self.mean(), self.variance() + self.mean() ** 2][order]
        # Given T, a count of versions is Poisson, and its moments are Touchard's polynomials in λT.
        power = np.polynomial.Polynomial.basis(order)
        if self._discrete:
            power, mean = power**0, np.polynomial.Polynomial([0, 1])
            for _ in range(order):
                power = mean * (power + power.deriv())
            power = power(mean * self._request.network.source_rate)
        return float(self._compute(lambda law: integrate(law.law, power)[0])[0])

    def _quantiles(self, chances: Floats, upper: bool) -> Floats:
        inside = (chances > 0) & (chances < 1)
        levels = [1 - Fraction(p) if upper else Fraction(p) for p in chances[inside].tolist()]
        ends = (0.0, math.inf if self.mean() else 0.0)[:: -1 if upper else 1]
        values = np.select([chances == 0, chances == 1], ends, math.nan)
        values[inside] = self._compute(lambda law: law.distribution.quantiles(levels)[0])
        return values

    def _compute(self, quantity: Quantity) -> Floats:
        if not self._solved.bounded:
            return quantity(self._solved.lower)
        return as_estimate(Solved(self._request, quantity).watched()).value


def _elementwise(function: Callable[[Floats], Floats], given: ArrayLike) -> Any:
    points = np.asarray(given, float)
    values, known = np.full(points.shape, math.nan), ~np.isnan(points)
    if known.any():
        values[known] = function(points[known])
    return values if values.ndim else float(values)
