"""What T is compared with: a time x, or the time that the source takes to make x updates.

If that time is C, then P(T ≥ C) is the integral of E[exp(s·T)]·E[exp(-s·C)]/(2πi·s) up a line
right of 0. So age and version age share one inversion, and differ only in the clock.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np


class TimeClock:
    """The metric is T itself."""

    discrete = False
    least_tilt = -math.inf

    def log_transform(self, s: Any, x: Any) -> Any:
        """log E[exp(-s·C)]."""
        return -s * x

    def tilted(self, s: float, x: Any) -> tuple[Any, Any]:
        """The mean and variance of C under the weight exp(-s·C)."""
        return x, 0.0

    def density_factor(self, s: Any) -> Any:
        """What replaces 1/s in the integral for the density."""
        return np.ones_like(s)

    def moments(self, mean: Any, variance: Any) -> tuple[Any, Any]:
        """The metric's mean and variance, from those of T."""
        return mean, variance


@dataclass(frozen=True)
class VersionClock:
    """The metric is the number of updates made in a time T."""

    rate: float
    discrete = True

    @property
    def least_tilt(self) -> float:
        return -self.rate

    def log_transform(self, s: Any, x: Any) -> Any:
        real, imaginary = np.real(s) / self.rate, np.imag(s) / self.rate
        # NumPy's complex log1p loses the digits of a small argument.
        size = np.log1p(real) + 0.5 * np.log1p((imaginary / (1 + real)) ** 2)
        return -x * (size + 1j * np.arctan2(imaginary, 1 + real) if np.iscomplexobj(s) else size)

    def tilted(self, s: float, x: Any) -> tuple[Any, Any]:
        return x / (self.rate + s), x / (self.rate + s) ** 2

    def density_factor(self, s: Any) -> Any:
        return 1 / (self.rate + s)

    def moments(self, mean: Any, variance: Any) -> tuple[Any, Any]:
        return self.rate * mean, self.rate * mean + self.rate**2 * variance


Clock = TimeClock | VersionClock
