"""A caller's own function of the age, made to take arrays."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from aoicli.arrays import Floats
from aoicli.engines.functions.formula import Formula
from aoicli.errors import InputError

Function = Callable[[Floats], Floats]


def vectorised(function: Callable[..., Any]) -> Function:
    """Any function of one number as a function of arrays, with inf or nan where it fails.

    >>> vectorised(math.log)(np.array([1.0, -1.0])).tolist()
    [0.0, nan]
    """
    if isinstance(function, Formula | Vectorised):
        return function
    if not callable(function):
        raise InputError(f"expected a function of the age, not {type(function).__name__}")
    return Vectorised(function, _takes_arrays(function))


@dataclass(frozen=True)
class Vectorised:
    function: Callable[..., Any]
    takes_arrays: bool

    def __call__(self, x: Any) -> Floats:
        x = np.asarray(x, float)
        with np.errstate(all="ignore"):
            if self.takes_arrays:
                # A copy, since the function may change its argument.
                values = self.function(x.flatten())
            else:
                values = [_one_value(self.function, each) for each in x.ravel().tolist()]
        return np.asarray(values, float).reshape(x.shape)

    def overflows(self, x: float) -> bool:
        """Whether some value on the way is beyond the range of floats."""
        try:
            with np.errstate(all="ignore", over="raise", under="raise"):
                self.function(np.array([x]) if self.takes_arrays else np.float64(x))
        except (ArithmeticError, ValueError) as error:
            return isinstance(error, OverflowError | FloatingPointError)
        return False


def _one_value(function: Callable[..., Any], x: float) -> float:
    try:
        # With a NumPy number, 1/x at 0 is infinite and a root of a negative is nan.
        value = function(np.float64(x))
        if isinstance(value, (float, int)):
            return float(value)
        if isinstance(value, complex):
            return value.real if value.imag == 0 else math.nan
        if value is None or isinstance(value, str | bytes) or np.ndim(value):
            raise InputError(f"the function must return a number, not {type(value).__name__}")
        return float(value)
    except InputError:
        raise
    except OverflowError:
        return math.inf
    except (ZeroDivisionError, ValueError):
        return math.nan


def _takes_arrays(function: Callable[..., Any]) -> bool:
    """Whether an array gives what its entries give singly, which np.max([x, 2]) does not."""
    probe = np.array([0.03, 0.7, 1.9, 4.3, 61.0])
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            together = np.asarray(function(probe.copy()))
        except Exception:  # Functions of one number refuse an array in many ways.
            return False
        if together.shape != probe.shape or together.dtype.kind not in "biuf":
            return False
        try:
            singly = [_one_value(function, each) for each in probe.tolist()]
        except (TypeError, AttributeError, IndexError, InputError):  # It takes nothing but arrays.
            return True
        return np.allclose(together, singly, rtol=1e-6, atol=0, equal_nan=True)
