"""Kernels against the same functions run as plain Python."""

import ctypes
import math
import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from aoicli.compiler.jit import kernel
from aoicli.compiler.kinds import Untranslatable
from tests.compiler.random_programs import SIZE, random_program


@pytest.mark.parametrize("seed", range(60))
def test_a_random_program_does_what_python_does(define, seed):
    function, rng = define(random_program(seed)), np.random.default_rng(seed)
    compiled = kernel(function)
    for _ in range(20):
        numbers = *rng.integers(-20, 20, 3).tolist(), *rng.normal(size=2).tolist()
        table = rng.integers(-50, 50, (SIZE, SIZE)).astype(["i2", "i4", "i8"][seed % 3])
        row = rng.normal(size=SIZE).astype(["f4", "f8"][seed % 2])
        # Some are views whose elements are not side by side.
        same = (
            (table.T.copy().T, row[::-1].copy()[::-1]) if seed % 5 else (table.copy(), row.copy())
        )
        assert compiled(*numbers, *same) == function(*numbers, table, row)
        assert np.array_equal(same[0], table) and np.array_equal(same[1], row)


@pytest.mark.parametrize("dtype", ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"])
def test_elements_keep_their_extreme_values(define, dtype):
    limits = (np.finfo if "f" in dtype else np.iinfo)(dtype.replace("?", "u1"))
    values, copied = np.array([limits.min, limits.max], dtype), np.zeros(2, dtype)
    source = "def f(a, b):\n    b[0], b[1] = a[0], a[1]\n    return a[0], a[-1]"
    assert kernel(define(source))(values, copied) == tuple(values.tolist())
    assert np.array_equal(values, copied)


def test_infinity_and_nan_behave_as_in_python(define):
    function = define(
        "def f(x, y):\n"
        "    return x < y, x >= y, x == y, x != y, not x, min(x, y), max(x, y), -x, abs(x), x * y"
    )
    compiled, special = kernel(function), [math.nan, math.inf, -math.inf, 0.0, -0.0, 1.5]
    for x in special:
        for y in special:
            assert repr(compiled(x, y)) == repr(function(x, y))


def test_functions_of_math(define):
    function = define("def f(x):\n    return math.exp(x), math.log(x), math.log1p(x), x**2")
    for x in (1e-300, 1e-9, 0.5, 3, 700.0):
        assert kernel(function)(x) == pytest.approx(function(x), rel=1e-15)


def test_whole_numbers_wrap_round(define):
    assert kernel(define("def f(n):\n    return n * n + 1"))(2**32 + 3) == 6 * 2**32 + 10


class Pair(NamedTuple):
    values: np.ndarray
    scale: float


def test_tuples_callbacks_and_annotations(define):
    source = (
        "def f(nested, tell, start: float):\n"
        "    (pair, count), total = nested, start\n"
        "    for value in pair.values[:count]:\n"
        "        total += value * pair.scale\n"
        "        tell(value)\n"
        "    return total"
    )
    told = []
    tell = ctypes.CFUNCTYPE(None, ctypes.c_int64)(told.append)
    assert kernel(define(source))((Pair(np.arange(9), 0.5), 4), tell, 1) == 4.0
    assert told == [0, 1, 2, 3]


@pytest.mark.parametrize(
    "body",
    [
        "total = 0; total += 0.5",  # It would be cut to a whole number.
        "a[0] = 0.5",
        "return a[0.0]",
        "return a[0] or 3",
        "return a[::2][0]",
        "return a + 1",
        "return a[0, 0]",
        "return [1, 2][a[0]]",
        "return np.zeros(3)[0]",
        "return a.sum()",
        "return a[0] ** 3",
        "return min(a[0], a[1], key=abs)",
        "assert a[0]",
    ],
)
def test_what_is_not_compiled_is_refused_with_its_line(define, body):
    with pytest.raises(Untranslatable) as caught:
        kernel(define(f"def f(a):\n    {body}"))(np.arange(3))
    assert "in f, at line 4 of" in caught.value.__notes__[-1]


@pytest.mark.parametrize("argument", [None, [1], np.zeros(1, complex), np.zeros(1, ">f8")])
def test_an_argument_that_a_kernel_cannot_read_is_refused(define, argument):
    with pytest.raises(Untranslatable):
        kernel(define("def f(a):\n    return a[0]"))(argument)


@pytest.mark.parametrize(("index", "ends_well"), [(2, True), (3, False), (-1, False)])
def test_bounds_can_be_checked(tmp_path, index, ends_well):
    script = tmp_path / "script.py"
    script.write_text(
        "import numpy, resource\nfrom aoicli.compiler.jit import kernel\n"
        "resource.setrlimit(resource.RLIMIT_CORE, (0, 0))\n"
        "@kernel\ndef f(a, index):\n    return a[index]\n"
        f"f(numpy.arange(9)[3:6], {index})\n"
    )
    done = subprocess.run([sys.executable, script], env=os.environ | {"AOI_CHECK_BOUNDS": "1"})
    assert done.returncode == 0 if ends_well else done.returncode < 0
