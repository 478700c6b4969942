"""The compiled twin of `chain.plain_scaled_transform`, with many points side by side."""

import math

import numpy as np

from aoicli.arrays import Complexes, Floats, Ints
from aoicli.compiler.jit import kernel
from aoicli.compiler.kinds import Width
from aoicli.compiler.simd import aligned, spread, store
from aoicli.engines.exact.point_lanes import add_move, as_complex, hold, in_batches, lanes_for


def scaled_transform(
    offsets: Ints,
    targets: Ints,
    rates: Floats,
    poles: Floats,
    scales: Floats,
    starts: Ints,
    steps: Complexes,
) -> Complexes:
    weights = np.zeros(offsets[len(scales)])
    _scale_rates(offsets, targets, rates, scales, weights)
    lanes = lanes_for(len(scales))
    table = aligned((len(scales), 2, lanes), np.float64)
    table[0] = [[1], [0]]
    values = np.empty((len(starts), len(steps)), np.complex128)
    for columns, batch in in_batches(steps, lanes):
        _sweep(offsets, targets, weights, poles, batch, Width(lanes), table)
        values[:, columns] = as_complex(table[starts], columns)
    return values


@kernel
def _scale_rates(
    offsets: Ints, targets: Ints, rates: Floats, scales: Floats, weights: Floats
) -> None:
    for state in range(1, len(scales)):
        if scales[state] < math.inf:
            for move in range(offsets[state], offsets[state + 1]):
                weights[move] = rates[move] * math.exp(scales[targets[move]] - scales[state])


@kernel
def _sweep(
    offsets: Ints,
    targets: Ints,
    weights: Floats,
    poles: Floats,
    points: Floats,
    lanes: Width,
    table: Floats,
) -> None:
    for state in range(1, len(table)):
        real = imaginary = spread(0, np.float64, lanes)
        if poles[state] <= 0:
            store(table, 2 * state, real)
            store(table, 2 * state + 1, imaginary)
            continue
        for move in range(offsets[state], offsets[state + 1]):
            real, imaginary = add_move(real, imaginary, weights[move], table, targets[move], lanes)
        hold(real, imaginary, poles[state], points, table, state, lanes)
