"""How fast a function grows at the far end of the range in which it can be evaluated."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aoicli.arrays import Bools, Floats

_SHARES = 2 ** np.linspace(-2, 0, 5)
# Wobbles in the logarithm, such as a sine's, move a fitted rate by less than this.
_CLEAR_RISE = 50


@dataclass(frozen=True)
class Growth:
    """f(t) ≈ sign · exp(a + power · log(t / end) + b · t / end), fitted on three stretches.

    `fits` has a row (a, power, b) for each stretch, the farthest last. A sign of 0 means f = 0.
    """

    sign: float
    end: float
    fits: Floats

    @classmethod
    def measure(cls, signed_log: Callable[[Floats], tuple[Floats, Floats]], end: float) -> "Growth":
        signs, logs = signed_log(end * _SHARES)
        if not np.isfinite(logs[-1]):
            return cls(0.0, end, np.zeros((3, 3)))
        if not np.isfinite(logs).all():
            logs = np.full(len(logs), logs[-1])
        terms = np.column_stack([np.ones(len(logs)), np.log(_SHARES), _SHARES])
        fits = [np.linalg.solve(terms[i : i + 3], logs[i : i + 3]) for i in range(3)]
        return cls(float(signs[-1]), end, np.array(fits))

    @property
    def rate(self) -> float:
        return float(self.fits[-1, 2] / self.end)

    def continued(self, t: Floats, fit: int = -1) -> Floats:
        """The logarithm of |f| beyond the end."""
        constant, power, slope = self.fits[fit]
        return constant + power * np.log(t / self.end) + slope * t / self.end

    def outgrows(self, rates: Floats, slack: float = 0.0) -> Bools:
        """Whether the integral of |f(t)| · exp(−rate · t) is infinite."""
        _, power, slope = self.fits[-1]
        earlier, later = np.diff(self.fits[:, 2])
        rounding = 1e-13 * np.abs(self.fits[-1]).sum()
        if earlier > _CLEAR_RISE + rounding and later > 0.99 * earlier:
            return np.ones(len(rates), bool)  # Faster than any exponential.
        if slope < 1:
            return np.zeros(len(rates), bool)
        doubt = min(abs(later), _CLEAR_RISE) + rounding + slack * self.end
        excess = slope - rates * self.end
        return (excess > doubt) | ((excess >= -doubt) & (power > -1.05))
