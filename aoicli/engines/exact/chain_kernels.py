"""The compiled twin of `chain.plain_scaled_transform`, with many points side by side."""

import math

import numpy as np

from aoicli.arrays import Complexes, Floats, Ints
from aoicli.compiler.jit import kernel

_MOST_LANES = 32
_TABLE_BYTES = 2**28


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
    lanes = int(np.clip(_TABLE_BYTES // (16 * len(scales)), 2, _MOST_LANES))
    table = np.zeros((len(scales), 2 * lanes))  # Real parts, then imaginary parts.
    table[0, :lanes] = 1
    padded = np.resize(steps, -(-len(steps) // lanes) * lanes)
    values = np.empty((len(starts), len(padded)), np.complex128)
    for first in range(0, len(padded), lanes):
        batch = padded[first : first + lanes]
        _sweep(offsets, targets, weights, poles, batch.real.copy(), batch.imag.copy(), table)
        values.real[:, first : first + lanes] = table[starts, :lanes]
        values.imag[:, first : first + lanes] = table[starts, lanes:]
    return values[:, : len(steps)]


@kernel(allocates=False)
def _scale_rates(
    offsets: Ints, targets: Ints, rates: Floats, scales: Floats, weights: Floats
) -> None:
    for state in range(1, len(scales)):
        if scales[state] < math.inf:
            for move in range(offsets[state], offsets[state + 1]):
                weights[move] = rates[move] * math.exp(scales[targets[move]] - scales[state])


@kernel()
def _sweep(
    offsets: Ints,
    targets: Ints,
    weights: Floats,
    poles: Floats,
    real: Floats,
    imaginary: Floats,
    table: Floats,
) -> None:
    lanes = len(real)
    inflow = np.empty(2 * lanes)
    for state in range(1, len(table)):
        if poles[state] <= 0:
            continue
        inflow[:] = 0
        for move in range(offsets[state], offsets[state + 1]):
            after, weight = targets[move], weights[move]
            for lane in range(2 * lanes):
                inflow[lane] += weight * table[after, lane]
        for lane in range(lanes):
            across, up = poles[state] - real[lane], imaginary[lane]
            inverse = 1 / (across * across + up * up)
            across, up = across * inverse, up * inverse
            table[state, lane] = inflow[lane] * across - inflow[lanes + lane] * up
            table[state, lanes + lane] = inflow[lane] * up + inflow[lanes + lane] * across
