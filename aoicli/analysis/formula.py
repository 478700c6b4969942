"""A function of x held as a tree of operations, which can be evaluated and searched for breaks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aoicli.analysis import wide
from aoicli.analysis.wide import Wide
from aoicli.arrays import Floats

_BISECTIONS = 60
_MOST_BREAKS = 10_000


class Node(NamedTuple):
    """An operation on other nodes, or else the leaf "x" or "number"."""

    name: str
    operands: tuple["Node", ...] = ()
    number: float = 0.0


class _Operation(NamedTuple):
    on_floats: Callable[..., Floats]
    on_wide: Callable[..., Wide]


def _compare(test: np.ufunc, a: Floats, b: Floats) -> Floats:
    return np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


def _comparison(test: np.ufunc) -> _Operation:
    return _Operation(
        partial(_compare, test),
        lambda a, b: wide.widen(_compare(test, wide.order(a, b), np.zeros(()))),
    )


COMPARISONS = {
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
}
_OPERATIONS = {
    **COMPARISONS,
    "+": _Operation(np.add, wide.add),
    "-": _Operation(np.subtract, wide.subtract),
    "*": _Operation(np.multiply, wide.multiply),
    "/": _Operation(np.divide, wide.divide),
    "**": _Operation(np.power, wide.power),
    "negative": _Operation(np.negative, wide.negative),
    "exp": _Operation(np.exp, wide.exp),
    "log": _Operation(np.log, wide.log),
    "sqrt": _Operation(np.sqrt, wide.sqrt),
    "abs": _Operation(np.abs, wide.absolute),
    "min": _Operation(np.minimum, wide.minimum),
    "max": _Operation(np.maximum, wide.maximum),
    # A condition times a value is 0 where the condition fails, even if the value is undefined.
    "only if": _Operation(
        lambda holds, value: np.where(holds == 0, holds, holds * value),
        lambda holds, value: wide.where(holds.mantissa == 0, holds, wide.multiply(holds, value)),
    ),
}


@dataclass(frozen=True)
class Formula:
    """Call it with a number or an array. Values on the way may be beyond the range of floats."""

    text: str
    root: Node

    def __call__(self, x: Any) -> Floats:
        x = np.asarray(x, float)
        with np.errstate(all="ignore"):
            if (values := self._within_floats(x)) is None:
                values = wide.narrow(_on_wide(self.root, x))
        return values if np.shape(values) == x.shape else np.full(x.shape, values)

    def __str__(self) -> str:
        return self.text

    def signed_log(self, x: Floats) -> tuple[Floats, Floats]:
        """The sign of each value and the logarithm of its size."""
        with np.errstate(all="ignore"):
            if (values := self._within_floats(x)) is not None:
                signs, logs = np.sign(values), np.log(np.abs(values))
            else:
                large = _on_wide(self.root, x)
                signs, logs = np.sign(large.mantissa), wide.log_size(large)
        return np.broadcast_to(signs, x.shape), np.broadcast_to(logs, x.shape)

    def breaks(self, grid: Floats) -> Floats:
        """Where a step, kink or pole may be, within a rising grid, however close together."""
        found = np.empty(0)
        with np.errstate(all="ignore"):
            for switch in dict.fromkeys(_switches(self.root)):
                roots = _roots(switch, np.union1d(grid, found))
                found = np.union1d(found, roots[: _MOST_BREAKS - len(found)])
        return found

    def _within_floats(self, x: Floats) -> Floats | None:
        try:
            with np.errstate(over="raise", under="raise"):
                return _on_floats(self.root, x)
        except FloatingPointError:
            return None


def _on_floats(node: Node, x: Floats) -> Floats:
    if not node.operands:
        return x if node.name == "x" else np.array(node.number)
    return _OPERATIONS[node.name].on_floats(*(_on_floats(each, x) for each in node.operands))


def _on_wide(node: Node, x: Floats) -> Wide:
    if not node.operands:
        return wide.widen(_on_floats(node, x))
    return _OPERATIONS[node.name].on_wide(*(_on_wide(each, x) for each in node.operands))


def _switches(node: Node) -> Iterator[Node]:
    """The parts whose zeros matter, innermost first, so that each helps to bracket the next."""
    for operand in node.operands:
        yield from _switches(operand)
    if node.name in COMPARISONS or node.name in ("min", "max", "-"):
        yield Node("-", node.operands)
    elif node.name in ("abs", "log", "sqrt", "**"):
        yield node.operands[0]
    elif node.name == "/":
        yield node.operands[1]


def _roots(node: Node, grid: Floats) -> Floats:
    def signs(x: Floats) -> Floats:
        found = Formula("", node).signed_log(x)[0]
        return np.where(np.isnan(found), 2, found)  # Being undefined counts as one more sign.

    on_grid = signs(grid)
    changes = np.flatnonzero(np.diff(on_grid))[:_MOST_BREAKS]
    low, high = grid[changes], grid[changes + 1]
    for _ in range(_BISECTIONS if len(changes) else 0):
        middle = (low + high) / 2
        before = signs(middle) == on_grid[changes]
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return np.where(on_grid[changes] == 0, low, high)
