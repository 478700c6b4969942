"""A function looked over on all of x > 0. Unlike the density, it is cheap to evaluate."""

import math

import numpy as np

from aoicli.arrays import Bools, Floats
from aoicli.engines.functions.asymptotics import Growth
from aoicli.engines.functions.callables import Function, Vectorised, vectorised
from aoicli.engines.functions.formula import Formula
from aoicli.errors import InputError

# In octaves. The grid is fine from this far below the shortest time scale to above the longest.
_BELOW, _ABOVE = 40, 36
_LOWEST = -1000
_POINTS_AN_OCTAVE = 256
_HUGE_LOG = 1e250
# Where rounding makes 1 − exp(−x) vanish, it has few good digits for this factor above.
_ROUNDING_MARGIN = 1e4


class Survey:
    """Signs and logarithms of a function on a grid, and its growth towards 0 and infinity.

    Overflow or rounding may spoil the function outside `lowest` to `highest`. Raises InputError if
    it is undefined on a stretch between them.
    """

    def __init__(self, function: Function, decay_rates: Floats) -> None:
        self.function = vectorised(function)
        first = math.floor(-math.log2(decay_rates.max())) - _BELOW
        last = math.ceil(-math.log2(decay_rates.min())) + _ABOVE
        self.fine = np.exp2(np.arange(first, last, 1 / _POINTS_AN_OCTAVE))
        grid = np.append(np.exp2(np.arange(_LOWEST, first, dtype=float)), self.fine)
        self.breaks = function.breaks(grid) if isinstance(function, Formula) else np.empty(0)
        between = (self.breaks[1:] + self.breaks[:-1]) / 2
        self.grid = np.unique(np.concatenate([grid, self.breaks, between]))

        self._find_range(~(self._evaluate(self.grid)[1] < _HUGE_LOG))
        self.at_infinity = Growth.measure(self._evaluate, self.highest)
        self.at_zero = self._growth_at_zero(1 / decay_rates.max())
        self.signs, self.logs = self.signed_log(self.grid)
        self.infinite_stretches = self._check_stretches()
        self.logs = np.where(self.logs < math.inf, self.logs, -math.inf)

    def signed_log(self, x: Floats) -> tuple[Floats, Floats]:
        """The sign of f and the logarithm of its size, continued where floats fail."""
        signs, logs = self._evaluate(np.clip(x, self.lowest, self.highest))
        if (beyond := x > self.highest).any() and self.at_infinity.sign:
            logs = np.where(beyond, self.at_infinity.continued(x), logs)
        return signs, logs

    def doubt(self, x: float) -> float:
        """The relative error of that continuation up to x."""
        if x <= self.highest:
            return 0.0
        one, other = (self.at_infinity.continued(np.array(x), fit) for fit in (-1, -2))
        return min(1.0, abs(float(one - other)))

    def _evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        if isinstance(self.function, Formula):
            return self.function.signed_log(x)
        values = self.function(x)
        return np.sign(values), np.log(np.abs(values))

    def _overflows(self, x: float) -> bool:
        if isinstance(self.function, Vectorised):
            return self.function.overflows(x)
        return bool(_HUGE_LOG <= self._evaluate(np.array([x]))[1][0] < math.inf)

    def _find_range(self, failed: Bools) -> None:
        grid, good = self.grid, np.flatnonzero(~failed)
        self.lowest, self.highest, self._rounded = grid[0], grid[-1], False
        if not len(good):
            return
        if failed[-1] and self._overflows(grid[good[-1] + 1]):
            self.highest = grid[good[-1]]
        if failed[0] and self._overflows(grid[good[0] - 1]):
            self.lowest = grid[good[0]]
        tiny = np.flatnonzero(failed & (self.lowest <= grid) & (grid < self.fine[0]))
        if len(tiny) and not failed[tiny[-1] + 1]:
            self.lowest, self._rounded = grid[tiny[-1] + 1], True

    def _growth_at_zero(self, scale: float) -> Growth:
        """Growth in t = log(scale / x), so that its rate is the power of 1/x."""
        nearest = self.lowest * (_ROUNDING_MARGIN if self._rounded else 1.001)
        scale = max(scale, 1000 * nearest)
        end = math.log(scale) - math.log(nearest)
        return Growth.measure(lambda t: self._evaluate(np.exp(math.log(scale) - t)), end)

    def diverges_at_zero(self, orders: Floats) -> Bools:
        return self.at_zero.outgrows(orders + 1, slack=1e-3 if self._rounded else 0)

    def _check_stretches(self) -> Floats:
        """Points in the stretches on which f is infinite, and its sign there. One point is none."""
        suspects = self.grid[~(self.logs < math.inf)]
        signs, logs = self.signed_log(np.outer(suspects, [1 + 1e-10, 1 + 1e-7]))
        undefined = suspects[np.isnan(logs).all(axis=1)]
        if len(undefined):
            example = undefined[np.argmin(np.abs(np.log(2 * undefined)))]
            raise InputError(
                f"the function is undefined for some ages, such as x = {example:.6g}; "
                "it needs a value at every x > 0"
            )
        infinite = (logs == math.inf).all(axis=1)
        return np.array([suspects[infinite] * (1 + 1e-10), signs[infinite, 0]])
