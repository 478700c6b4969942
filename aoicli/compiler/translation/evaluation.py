"""The expressions of one function."""

import ast
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any

from aoicli.compiler.kinds import BOOL, FLOAT, INT, Array, Callback, Known, Record, Untranslatable
from aoicli.compiler.translation import indexing
from aoicli.compiler.translation.arithmetic import (
    common_kind,
    compare,
    operate,
    select,
    truth,
    unary,
    widened,
)
from aoicli.compiler.translation.instructions import (
    Code,
    Intrinsic,
    Value,
    constant,
    literal,
    record,
)
from aoicli.compiler.translation.library import LIBRARY

Call = Callable[[Code, Any, Sequence[Value]], Value]


class Evaluator:
    """`call` writes a call of another Python function."""

    def __init__(self, function: FunctionType, code: Code, call: Call) -> None:
        self.code, self._call, self._globals = code, call, function.__globals__
        self._local_names = {*function.__code__.co_varnames, *function.__code__.co_freevars}
        self.fixed: dict[str, Value] = {}  # Parameters that are never assigned to.
        self.variables: dict[str, Value] = {}

    def value(self, node: ast.expr) -> Value:
        code = self.code
        if self._is_constant(node):
            return constant(eval(compile(ast.Expression(node), "kernel", "eval"), self._globals))
        match node:
            case ast.Name(name) if name in self.fixed:
                return self.fixed[name]
            case ast.Name(name) if name in self.variables:
                return code.read(self.variables[name])
            case ast.Tuple(items):
                return record([self.value(item) for item in items])
            case ast.BinOp(left, operator, right):
                return operate(code, type(operator), self.value(left), self.value(right))
            case ast.UnaryOp(ast.Not(), operand):
                return unary(code, ast.Not, self.condition(operand))
            case ast.UnaryOp(operator, operand):
                return unary(code, type(operator), self.value(operand))
            case ast.BoolOp():
                # Python would give one of the operands, which is the same only for these.
                return self._short_circuit(node, lambda each: widened(code, self.value(each), BOOL))
            case ast.Compare(left, operators, rights):
                return self._chain(self.value(left), operators, rights)
            case ast.IfExp(test, then, otherwise):
                choices = lambda: self.value(then), lambda: self.value(otherwise)
                return self._either(self.condition(test), *choices)
            case ast.Attribute(owner, name):
                return self._attribute(self.value(owner), name)
            case ast.Subscript(owner, index):
                whole = self.value(owner)
                if isinstance(whole.kind, Record):
                    return self._item(whole.items(), self.value(index))
                return indexing.content(code, self.place(whole, index))
            case ast.Call(callee, arguments, keywords=[]):
                return self._called(self.value(callee), [self.value(each) for each in arguments])
        raise Untranslatable(f"{ast.unparse(node)} is not compiled")

    def condition(self, node: ast.expr) -> Value:
        if isinstance(node, ast.BoolOp):
            return self._short_circuit(node, self.condition)
        return truth(self.code, self.value(node))

    def place(self, array: Value, index: ast.expr) -> Value:
        indices = index.elts if isinstance(index, ast.Tuple) else [index]
        return indexing.view(self.code, array, [self._index(each) for each in indices])

    def _index(self, node: ast.expr) -> Value | indexing.Slice:
        if isinstance(node, ast.Slice) and node.step is None:
            ends = (self.value(end) if end else None for end in (node.lower, node.upper))
            return indexing.Slice(*ends)
        return self.value(node)

    def _is_constant(self, node: ast.AST) -> bool:
        if isinstance(node, ast.Name):
            return node.id not in self._local_names
        if isinstance(node, ast.Call | ast.Slice):
            return False
        return all(map(self._is_constant, ast.iter_child_nodes(node)))

    def _either(
        self, test: Value, then: Callable[[], Value], otherwise: Callable[[], Value]
    ) -> Value:
        """Work out only one of two values. Each is widened once the kinds of both are known."""
        code = self.code
        first, second, after_first, after_second, joined = code.labels(5)
        code.branch(test, first, second)
        one = then()
        code.jump(after_first, second)
        other = otherwise()
        code.jump(after_second, after_first)
        result = code.new_variable(common_kind(one.kind, other.kind))
        for value, following in (one, after_second), (other, joined):
            code.write(result, widened(code, value, result.kind))
            code.jump(joined, following)
        return code.read(result)

    def _short_circuit(self, node: ast.BoolOp, read: Callable[[ast.expr], Value]) -> Value:
        def onward(first: ast.expr, *rest: ast.expr) -> Value:
            if not rest:
                return read(first)
            if isinstance(node.op, ast.And):
                return self._either(read(first), lambda: onward(*rest), lambda: constant(False))
            return self._either(read(first), lambda: constant(True), lambda: onward(*rest))

        return onward(*node.values)

    def _chain(self, left: Value, operators: list[ast.cmpop], rights: list[ast.expr]) -> Value:
        right = self.value(rights[0])
        holds = compare(self.code, type(operators[0]), left, right)
        if len(rights) == 1:
            return holds
        return self._either(
            holds, lambda: self._chain(right, operators[1:], rights[1:]), lambda: constant(False)
        )

    def _attribute(self, owner: Value, name: str) -> Value:
        if isinstance(owner.kind, Array):
            return indexing.array_attribute(self.code, owner, name)
        if isinstance(owner.kind, Record) and name in owner.kind.names:
            return owner.items()[owner.kind.names.index(name)]
        raise Untranslatable(f"{owner.kind} has no {name}")

    def _item(self, items: list[Value], index: Value) -> Value:
        if (place := literal(index)) is not None:
            return items[place]
        indexing.require_below(self.code, index, constant(len(items)))
        chosen = items[0]
        for place, item in enumerate(items[1:], 1):
            is_this = compare(self.code, ast.Eq, index, constant(place))
            chosen = select(self.code, is_this, item, chosen)
        return chosen

    def _called(self, callee: Value, arguments: list[Value]) -> Value:
        code = self.code
        if isinstance(callee.kind, Callback):
            words = record([widened(code, each, INT) for each in arguments])
            if callee.kind.gives_float:
                return code.value(FLOAT, f"call double {callee.operand}({words})")
            code.do(f"call void {callee.operand}({words})")
            return constant(None)
        if not isinstance(callee.kind, Known):
            raise Untranslatable(f"{callee.kind} cannot be called")
        function = callee.kind.thing
        if write := function.write if isinstance(function, Intrinsic) else LIBRARY.get(function):
            return write(code, *arguments) or constant(None)
        return self._call(code, function, arguments)
