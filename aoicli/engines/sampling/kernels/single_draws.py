"""Random numbers one at a time, from a NumPy generator through its interface for C."""

import math
from typing import Any, NamedTuple

import numpy as np


class Generator(NamedTuple):
    """It is valid for as long as the NumPy generator lives."""

    next_double: Any
    state: int


def for_kernels(rng: np.random.Generator) -> Generator:
    interface = rng.bit_generator.ctypes
    return Generator(interface.next_double, interface.state_address)


def uniform(generator: Generator) -> float:
    return generator.next_double(generator.state)


def exponential(generator: Generator) -> float:
    return -math.log(1 - uniform(generator))
