"""Array types shared by the engines."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def group_by(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """Return `offsets, order`: the positions with key k are `order[offsets[k]:offsets[k + 1]]`."""
    offsets = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=count), out=offsets[1:])
    return offsets, np.argsort(keys, kind="stable")


def sum_by(keys: Ints, values: Floats, count: int = 0) -> Floats:
    """The total of the values with each key."""
    return np.asarray(np.bincount(keys, values, count), float)
