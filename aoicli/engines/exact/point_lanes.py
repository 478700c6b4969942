"""The transform at several complex points side by side.

A table has a row for each state: the real part at each point, and then the imaginary parts.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from aoicli.arrays import Complexes, Floats
from aoicli.compiler.kinds import Width
from aoicli.compiler.simd import load, multiply_add, spread, store

_TABLE_BYTES = 2**28


def lanes_for(states: int) -> int:
    return next((lanes for lanes in (8, 4, 2) if 16 * lanes * states <= _TABLE_BYTES), 1)


def in_batches(points: Complexes, lanes: int) -> Iterator[tuple[range, Floats]]:
    """The places of some points, and those points as a row of a table."""
    for first in range(0, len(points), lanes):
        batch = np.resize(points[first : first + lanes], lanes)
        yield range(first, min(first + lanes, len(points))), np.array([batch.real, batch.imag])


def as_complex(rows: Floats, places: range) -> Complexes:
    return rows[:, 0, : len(places)] + 1j * rows[:, 1, : len(places)]


def add_move(
    real: Any, imaginary: Any, rate: float, table: Floats, state: int, lanes: Width
) -> tuple[Any, Any]:
    """Add the row of the state that a move leads to, times its rate."""
    return (
        multiply_add(load(table, 2 * state, lanes), rate, real),
        multiply_add(load(table, 2 * state + 1, lanes), rate, imaginary),
    )


def hold(
    real: Any, imaginary: Any, pole: float, points: Floats, table: Floats, state: int, lanes: Width
) -> None:
    """Store a state's row: the sum over its moves, divided by `pole - points`."""
    across, up = spread(pole, np.float64, lanes) - load(points, 0, lanes), load(points, 1, lanes)
    inverse = spread(1, np.float64, lanes) / (across * across + up * up)
    across, up = across * inverse, up * inverse
    store(table, 2 * state, real * across - imaginary * up)
    store(table, 2 * state + 1, real * up + imaginary * across)
