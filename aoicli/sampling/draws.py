"""Random numbers, sixteen at a time. Every kernel takes its link lengths from here."""

import math
from typing import Any

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.jit import kernel
from aoicli.sampling.simd import (
    LANES,
    convert,
    lanes_less,
    load,
    multiply_add,
    reinterpret,
    spread,
    store,
    where_less,
)

# −log(1 + f)/f for f in [√½ − 1, √2 − 1], highest power first, to 1.8e-7 relative.
LOG_SERIES = (
    0.10134057,
    -0.1623419,
    0.17247014,
    -0.19898565,
    0.24970071,
    -0.33335114,
    0.50000364,
    -0.99999994,
)
ROOT_HALF_BITS = 0x3F3504F3
MANTISSA_BITS = 23
MANTISSA = (1 << MANTISSA_BITS) - 1
LOG_TWO = math.log(2)
# Beyond this length, 31 random bits grow coarse.
REDRAW_BEYOND = 10.0


def new_stream(seed: int, *key: int) -> Ints:
    """The state of eight SFC64 generators, independent of those with another seed or key."""
    words = np.random.SeedSequence(seed, spawn_key=key).generate_state(24, np.uint64)
    return np.concatenate([words, np.ones(8, np.uint64)])


@kernel(forceinline=True)
def _next_bits(state: Any) -> Any:
    a, b, c, counter = state
    bits = a + b + counter
    return bits, (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + bits, counter + 1)


@kernel(forceinline=True)
def _exponential(bits: Any) -> Any:
    """−log of a uniform made from each 32 bits. The logarithm is ours, so no libm can vary it."""
    whole = reinterpret(reinterpret(bits, np.uint32) >> 1, np.int32)
    uniform = multiply_add(convert(whole, np.float32), 2.0**-31, 2.0**-32)
    offset = reinterpret(uniform, np.int32) - ROOT_HALF_BITS
    exponent = convert(offset >> MANTISSA_BITS, np.float32)
    fraction = reinterpret((offset & MANTISSA) + ROOT_HALF_BITS, np.float32) - 1.0
    series = spread(LOG_SERIES[0], np.float32)
    for power in range(1, len(LOG_SERIES)):
        series = multiply_add(series, fraction, LOG_SERIES[power])
    return multiply_add(series, fraction, exponent * -LOG_TWO)


@kernel(allocates=False)
def draw_exponentials(stream: Ints, out: Floats) -> None:
    """Fill `out`, a whole number of float32 vectors, with Exp(1) draws."""
    state = load(stream, 0), load(stream, 1), load(stream, 2), load(stream, 3)
    for index in range(out.size // LANES):
        bits, state = _next_bits(state)
        draw = _exponential(bits)
        # The law has no memory, so drawing the excess afresh leaves the tail uncut.
        reached = spread(REDRAW_BEYOND, np.float32)
        while lanes_less(reached, draw):
            bits, state = _next_bits(state)
            draw = where_less(reached, draw, reached + _exponential(bits), draw)
            reached = reached + REDRAW_BEYOND
        store(out, index, draw)
    for word in range(4):
        store(stream, word, state[word])
