"""The operations on vectors against NumPy's."""

import numpy as np
import pytest

from aoicli.compiler.jit import kernel
from aoicli.compiler.kinds import Width

# The kernel's expression and NumPy's, for the vectors a and b.
CASES = {
    "a * b - a / 3": lambda a, b: a * b - a / 3,
    "multiply_add(a, 2, b)": lambda a, b: 2 * a + b,
    "minimum(a, b)": np.minimum,
    "maximum(a, 0.25)": lambda a, b: np.maximum(a, 0.25),
    "floor(a)": lambda a, b: np.floor(a),
    "where_less(a, b, 1, b)": lambda a, b: np.where(a < b, 1, b),
    "convert(convert(a, np.int32) >> 1, x.dtype)": lambda a, b: a.astype(int) >> 1,
    "convert(convert(a, np.float32), x.dtype)": lambda a, b: a.astype(np.float32),
    "reinterpret(reinterpret(a, np.uint8) ^ 0, x.dtype)": lambda a, b: a,
    "spread(lane_sum(a), x.dtype, lanes)": lambda a, b: a.sum(),
    "spread(lanes_less(a, b), x.dtype, lanes)": lambda a, b: (a < b) @ 2 ** np.arange(len(a)),
    "spread(lowest_bit(40), x.dtype, lanes)": lambda a, b: 3,
}


@pytest.mark.parametrize(("dtype", "lanes"), [("f4", 16), ("f8", 16), ("f8", 1)])
@pytest.mark.parametrize("expression", CASES)
def test_against_numpy(define, expression, dtype, lanes):
    source = (
        "from aoicli.compiler.simd import *\n"
        "def f(x, lanes):\n"
        "    a, b = load(x, 0, lanes), load(x, 1, lanes)\n"
        f"    store(x, 2, {expression})"
    )
    rows = np.random.default_rng(0).normal(0, 5, (4, lanes)).astype(dtype)
    before = rows.copy()
    kernel(define(source))(rows, Width(lanes))
    assert np.allclose(rows[2], CASES[expression](*before[:2]), rtol=1e-6, atol=0)
    assert np.array_equal(rows[[0, 1, 3]], before[[0, 1, 3]])
