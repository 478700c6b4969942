"""What is known of each probability of a gate, from whichever methods, and the verdicts on it."""

from typing import Any

import numpy as np

from aoicli.arrays import Bools, Floats, Ints
from aoicli.estimates import SMALLEST, Estimate, Values, as_estimate

# An exact probability that equals the limit must not fail by its rounding.
_ROUNDING = 1e-13
# Bounds that cross by more than this show a defect, and so must give no verdict.
_DISAGREEMENT = 1e-6


class Evidence:
    """Every array is targets × thresholds.

    The truth lies from `floor` to `ceiling` for certain. Those bounds overrule any estimate, and an
    estimate decides a row only if it is `sound`.
    """

    def __init__(self, shape: tuple[int, int], limit: float | None, strict: bool) -> None:
        self.limit, self.strict = limit, strict
        self.value, self.low, self.floor = np.zeros((3, *shape))
        self.high, self.ceiling = np.ones((2, *shape))
        self.exact, self.weighted, self.contradicted = np.zeros((3, *shape), np.bool_)
        self.sound = np.ones(shape, np.bool_)

    def add_solved(self, rows: Ints, tails: Values) -> None:
        """Exact values, or guaranteed bounds, in place of all that was known of these rows."""
        known = as_estimate(tails)
        self.add_sampled(rows, known, weighted=False, sound=True)
        self.floor[rows], self.ceiling[rows] = known.low, known.high
        self.exact[rows], self.contradicted[rows] = not isinstance(tails, Estimate), False

    def add_sampled(
        self, rows: Ints, tails: Estimate, weighted: Bools | bool, sound: Bools | bool
    ) -> None:
        self.value[rows], self.low[rows], self.high[rows] = tails.value, tails.low, tails.high
        self.weighted[rows], self.sound[rows] = weighted, sound

    def add_bounds(self, rows: Any, floor: Floats | float = 0, ceiling: Floats | float = 1) -> None:
        """Tighten the guaranteed bounds. An interval that misses them gives way to them."""
        self.floor[rows] = floor = np.maximum(self.floor[rows], floor)
        self.ceiling[rows] = ceiling = np.minimum(self.ceiling[rows], ceiling)
        if (floor > ceiling * (1 + _DISAGREEMENT) + SMALLEST).any():
            raise ArithmeticError("two guaranteed bounds contradict each other")
        missed = (self.high[rows] < floor) | (self.low[rows] > ceiling)
        self.contradicted[rows] |= missed
        self.sound[rows] &= ~missed
        self.low[rows] = np.where(missed, floor, np.maximum(self.low[rows], floor))
        self.high[rows] = np.where(missed, ceiling, np.minimum(self.high[rows], ceiling))
        seen = self.value[rows] > 0
        self.value[rows] = np.where(seen, np.clip(self.value[rows], floor, ceiling), 0)

    def narrow(self, row: int, low: Floats, high: Floats, weighted: Bools) -> None:
        """Cut an interval down to another that holds with it. Two apart decide nothing."""
        low, high = np.maximum(self.low[row], low), np.minimum(self.high[row], high)
        changed = (low > self.low[row]) | (high < self.high[row])
        # Plain samples that have decided a row need no help from weighted ones.
        changed &= (self.verdicts[row] == "undecided") | ~weighted
        self.sound[row] &= ~(changed & (low > high))
        changed &= low <= high
        self.weighted[row] |= changed & weighted
        self.low[row, changed], self.high[row, changed] = low[changed], high[changed]
        seen = changed & (self.value[row] > 0)
        self.value[row, seen] = np.clip(self.value[row], low, high)[seen]

    def adopt(self, rows: Ints, other: "Evidence") -> None:
        """Take some rows from the evidence on those rows alone."""
        for name, array in vars(other).items():
            if isinstance(array, np.ndarray):
                getattr(self, name)[rows] = array

    @property
    def unseen(self) -> Bools:
        """Where no sample was a violation, so that there is only an upper bound to show."""
        return (self.value == 0) & (self.high > 0)

    @property
    def probability(self) -> Estimate:
        return Estimate(np.where(self.unseen, self.high, self.value), self.low, self.high)

    @property
    def trusted(self) -> Estimate:
        """The intervals that are sound, and elsewhere the guaranteed bounds."""
        low, high = np.where(self.sound, [self.low, self.high], [self.floor, self.ceiling])
        return Estimate(self.value, low, high)

    @property
    def certain(self) -> Bools:
        """Where the guaranteed bounds decide the gate."""
        return self._by(self.floor, self.ceiling) != "undecided"

    @property
    def basis(self) -> np.ndarray:
        only_bounds = (self.low <= self.floor) & (self.high >= self.ceiling)
        cases = [self.exact, self.certain | only_bounds, self.weighted]
        return np.select(cases, ["exact", "bound", "weighted"], "sampled")

    @property
    def verdicts(self) -> np.ndarray:
        accepted = self.sound & ~(self.weighted & self.strict)
        estimated = np.where(accepted, self._by(self.low, self.high), "undecided")
        by_bounds = self._by(self.floor, self.ceiling)
        return np.where(by_bounds == "undecided", estimated, by_bounds)

    @property
    def verdict(self) -> str:
        verdicts = self.verdicts
        return next(each for each in ("fail", "undecided", "pass") if (verdicts == each).any())

    @property
    def refused_by_strict(self) -> Bools:
        decided = self.sound & (self._by(self.low, self.high) != "undecided")
        return decided & (self.verdicts == "undecided")

    def _by(self, low: Floats, high: Floats) -> np.ndarray:
        if self.limit is None:
            return np.full(low.shape, "undecided")
        limit = self.limit + min(self.limit * _ROUNDING, (1 - self.limit) / 4)
        return np.select([high <= limit, low > limit], ["pass", "fail"], "undecided")
