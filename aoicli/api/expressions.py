"""A typed expression in the age x. It is read as data, and never run."""

import ast
import math
import warnings
from collections.abc import Callable
from functools import reduce
from itertools import pairwise

import numpy as np

from aoicli.engines.functions.formula import COMPARISONS, Formula, Node
from aoicli.errors import InputError
from aoicli.wording import closest, quote

MAX_LENGTH = 1000
MAX_DEPTH = 100

_CONSTANTS = {"e": math.e, "pi": math.pi}
_OF_ONE = ("exp", "log", "sqrt", "abs")
_OF_MANY = ("min", "max")
_FUNCTIONS = (*_OF_ONE, *_OF_MANY)
_SYMBOLS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}
_PASTED = str.maketrans({"−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="})
_ALLOWED = f"use x, numbers, + - * / **, comparisons and {', '.join(_FUNCTIONS)}"
_BY_MULTIPLYING = "a comparison is 1 or 0, so multiply by it, as in (x>1)*(x<2)"
_TOO_DEEP = f"it is nested more than {MAX_DEPTH} deep"


class _Unreadable(Exception):
    """Why some text is no expression."""


def parse_expression(text: str) -> Formula:
    """A function of `x` that takes arrays and can be pickled. A comparison counts as 1 or 0.

    >>> parse_expression("min(x, 2) + (x > 3)")([1, 4]).tolist()
    [1.0, 3.0]
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"the expression is longer than {MAX_LENGTH:,} characters")
    text = " ".join(text.translate(_PASTED).split())
    try:
        return Formula(text, _convert(_syntax_tree(text), 0))
    except _Unreadable as fault:
        reason = str(fault)
    except (RecursionError, MemoryError):  # How Python's own parser refuses deep nesting.
        reason = _TOO_DEEP
    raise InputError(f"cannot read the expression {quote(text)}: {reason}")


def _syntax_tree(text: str) -> ast.expr:
    if not text:
        raise _Unreadable("it is empty; try x**2")
    if "^" in text:
        raise _Unreadable("write a power with **, as in x**2")
    if "#" in text:  # Python would drop the rest as a comment.
        raise _Unreadable(f"'#' has no meaning here; {_ALLOWED}")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError) as error:
        if "nested" in str(error):
            raise _Unreadable(_TOO_DEEP) from None
        if text.count("(") != text.count(")"):
            raise _Unreadable("its brackets do not pair up") from None
        raise _Unreadable(f"{_ALLOWED}, and write every product with *, as in 2*x") from None


def _convert(tree: ast.expr, depth: int) -> Node:
    if depth > MAX_DEPTH:
        raise _Unreadable(_TOO_DEEP)
    node = _translate(tree, lambda part: _convert(part, depth + 1))
    if node.name == "x" or any(operand.name != "number" for operand in node.operands):
        return node
    formula = Formula("", node)
    number, part = float(formula(0)), quote(ast.unparse(tree))
    if math.isnan(number):
        raise _Unreadable(f"{part} is undefined")
    if math.isinf(number):
        raise _Unreadable(f"{part} is infinite or too large")
    if number == 0 and formula.signed_log(np.zeros(1))[0][0] != 0:
        raise _Unreadable(f"{part} is too small")
    return Node("number", number=number)


def _translate(tree: ast.expr, convert: Callable[[ast.expr], Node]) -> Node:
    match tree:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            return Node("number", number=float(str(value)))  # Through text, no size overflows.
        case ast.Name(id="x"):
            return Node("x")
        case ast.Name(id=name) if name in _CONSTANTS:
            return Node("number", number=_CONSTANTS[name])
        case ast.Name(id=name) if name in _FUNCTIONS:
            raise _Unreadable(f"{name} needs brackets, as in {name}(x)")
        case ast.Name(id=name):
            raise _Unreadable(f"unknown name {quote(name)}; the age is called x")
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return convert(operand)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return Node("negative", (convert(operand),))
        case ast.BinOp(left, ast.Mult(), right):
            return _product(convert(left), convert(right))
        case ast.BinOp(left, operator, right) if type(operator) in _SYMBOLS:
            return Node(_SYMBOLS[type(operator)], (convert(left), convert(right)))
        case ast.Compare(left, tests, others) if all(type(test) in _SYMBOLS for test in tests):
            pairs = zip(tests, pairwise(map(convert, [left, *others])), strict=True)
            if len(tests) > 2 or any(isinstance(part, ast.Compare) for part in _inside(tree)):
                raise _Unreadable(f"there are too many comparisons in a row; {_BY_MULTIPLYING}")
            return reduce(_product, (Node(_SYMBOLS[type(test)], pair) for test, pair in pairs))
        case ast.Call(ast.Name(id=name), arguments, []) if name != "x":
            return _call(name, arguments, convert)
        case ast.Call(ast.Attribute(attr=name)) if name in _FUNCTIONS:
            raise _Unreadable(f"write {name}(...) with nothing before it")
        case ast.Call(keywords=[]) if not isinstance(tree.func, ast.Attribute):
            raise _Unreadable("write every product with *, as in 2*(x+1)")
        case ast.BoolOp() | ast.IfExp():
            raise _Unreadable(_BY_MULTIPLYING)
        case ast.Tuple():
            raise _Unreadable("a comma may only part the arguments of min or max; write 1.5")
    raise _Unreadable(f"{quote(ast.unparse(tree))} is not allowed; {_ALLOWED}")


def _inside(comparison: ast.Compare) -> list[ast.AST]:
    """All within the middle of a chain. It is evaluated twice, so nesting would double the work."""
    return [part for middle in comparison.comparators[:-1] for part in ast.walk(middle)]


def _is_condition(node: Node) -> bool:
    return node.name in COMPARISONS or (node.name == "only if" and _is_condition(node.operands[1]))


def _product(left: Node, right: Node) -> Node:
    if _is_condition(left):
        return Node("only if", (left, right))
    return Node("only if", (right, left)) if _is_condition(right) else Node("*", (left, right))


def _call(name: str, arguments: list[ast.expr], convert: Callable[[ast.expr], Node]) -> Node:
    if name not in _FUNCTIONS:
        close = "log" if name == "ln" else closest(name, _FUNCTIONS)
        hint = f"did you mean {close}?" if close else f"choose from {', '.join(_FUNCTIONS)}"
        raise _Unreadable(f"unknown function {quote(name)}; {hint}")
    if name in _OF_ONE:
        if len(arguments) != 1:
            raise _Unreadable(f"{name} takes one argument")
        return Node(name, (convert(arguments[0]),))
    if not 2 <= len(arguments) <= 10:
        raise _Unreadable(f"{name} takes 2 to 10 arguments, as in {name}(x, 2)")
    return reduce(lambda a, b: Node(name, (a, b)), map(convert, arguments))
