"""The functions of Python and of `math` that a kernel may call."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from aoicli.compiler.kinds import FLOAT, INT, RANGE
from aoicli.compiler.translation.arithmetic import greatest, least, widened
from aoicli.compiler.translation.indexing import ONE, ZERO, backwards, sizes_of
from aoicli.compiler.translation.instructions import Code, Value, record


def _range(code: Code, *ends: Value) -> Value:
    start, stop, step = (ZERO, *ends, ONE) if len(ends) == 1 else (*ends, ONE)[:3]
    return widened(code, record([start, stop, step]), RANGE)


def _whole(code: Code, number: Value) -> Value:
    if number.kind == FLOAT:
        return code.value(INT, f"fptosi {number} to i64")
    return widened(code, number, INT)


def _of_float(name: str) -> Callable[[Code, Value], Value]:
    return lambda code, number: code.float_function(name, widened(code, number, FLOAT))


def _log1p(code: Code, number: Value) -> Value:
    """LLVM has no function of its own for this, so it is the C library's."""
    callee = code.declared("log1p", "double", ["double"])
    return code.value(FLOAT, f"call {callee}({widened(code, number, FLOAT)})")


def _absolute(code: Code, number: Value) -> Value:
    if number.kind == FLOAT:
        return code.float_function("fabs", number)
    return greatest(code, number, code.value(INT, f"sub i64 0, {_whole(code, number).operand}"))


LIBRARY: dict[Any, Callable[..., Value]] = {
    abs: _absolute,
    float: lambda code, number: widened(code, number, FLOAT),
    int: _whole,
    len: lambda code, array: sizes_of(array)[0],
    max: lambda code, *numbers: reduce(partial(greatest, code), numbers),
    min: lambda code, *numbers: reduce(partial(least, code), numbers),
    range: _range,
    reversed: backwards,
    math.exp: _of_float("exp"),
    math.log: _of_float("log"),
    math.log1p: _log1p,
    math.sqrt: _of_float("sqrt"),
}
