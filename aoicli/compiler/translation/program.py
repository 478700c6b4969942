"""A kernel and all that it calls, as one LLVM module."""

import ast
import linecache
from collections.abc import Sequence
from functools import cache
from types import FunctionType
from typing import Any

from aoicli.compiler.kinds import BOOL, FLOAT, INT, NUMBERS, Kind, Record, Untranslatable
from aoicli.compiler.translation.arithmetic import common_kind, widened
from aoicli.compiler.translation.evaluation import Evaluator
from aoicli.compiler.translation.instructions import Code, Value, record
from aoicli.compiler.translation.statements import Body, machine_result

ENTRY = "entry"
_ANNOTATED: dict[Any, Kind] = {bool: BOOL, int: INT, float: FLOAT}
_LOOSE_FLAGS = "reassoc nsz arcp contract"


def translate(function: Any, arguments: Record, checks_bounds: bool) -> tuple[str, Kind]:
    """The module's text, and the kind of the result.

    Its entry takes two addresses: of a word for each part of the arguments, and of the result.
    """
    program = _Program(checks_bounds)
    code = Code(program.declarations, checks_bounds)
    parts = []
    for place, machine in enumerate(arguments.layout):
        word = code.register(f"getelementptr i64, ptr %arguments, i64 {place}")
        parts.append(code.register(f"load {machine}, ptr {word}"))
    result = program.call(code, function, Value(arguments, tuple(parts)).items())
    for place, number in enumerate(result.items() if isinstance(result.kind, Record) else [result]):
        word = code.register(f"getelementptr i64, ptr %result, i64 {place}")
        if number.kind not in NUMBERS:
            raise Untranslatable(f"a kernel cannot give {number.kind} to Python")
        code.do(f"store {widened(code, number, common_kind(number.kind, INT))}, ptr {word}")
    entry = f"define void @{ENTRY}(ptr %arguments, ptr %result) nounwind"
    program.definitions.append(f"{entry} {{\n{code.text()}\nret void\n}}")
    return "\n".join([*sorted(program.declarations), *program.definitions]), result.kind


class _Program:
    """A function is written once for each set of kinds that it is called with."""

    def __init__(self, checks_bounds: bool) -> None:
        self.declarations: set[str] = set()
        self.definitions: list[str] = []
        self._checks_bounds = checks_bounds
        self._written: dict[tuple[Any, Kind], tuple[str, Kind]] = {}

    def call(self, code: Code, callee: Any, arguments: Sequence[Value]) -> Value:
        function = getattr(callee, "__wrapped__", callee)
        if not isinstance(function, FunctionType):
            raise Untranslatable(f"{callee} is not compiled")
        names = function.__code__.co_varnames[: function.__code__.co_argcount]
        if len(names) != len(arguments):
            raise Untranslatable(f"{function.__name__} takes {len(names)} arguments")
        kinds = (_ANNOTATED.get(function.__annotations__.get(name, object)) for name in names)
        pairs = zip(arguments, kinds, strict=True)
        given = record([widened(code, value, kind or value.kind) for value, kind in pairs])
        if (key := (function, given.kind)) not in self._written:
            self._written[key] = self._write(function, names, given.kind, function is callee)
        name, kind = self._written[key]
        whole = f"{machine_result(kind)} {code.register(f'call {name}({given})')}"
        parts = (f"extractvalue {whole}, {place}" for place in range(len(kind.layout)))
        return Value(kind, tuple(map(code.register, parts)))

    def _write(
        self, function: FunctionType, names: Sequence[str], kinds: Record, inlined: bool
    ) -> tuple[str, Kind]:
        flags = _LOOSE_FLAGS if getattr(function, "rounds_loosely", False) else ""
        code = Code(self.declarations, self._checks_bounds, flags)
        parameters = Value(kinds, tuple(f"%p{place}" for place in range(len(kinds.layout))))
        body, path = Body(Evaluator(function, code, self.call)), function.__code__.co_filename
        try:
            by_name = dict(zip(names, parameters.items(), strict=True))
            body.write(_definition(function), by_name)
        except Untranslatable as error:
            error.add_note(f"in {function.__name__}, at line {body.line} of {path}")
            raise
        assert body.result is not None
        name = f"{machine_result(body.result)} @{function.__name__}.{len(self.definitions)}"
        head = f"define internal {name}({parameters}) nounwind {'alwaysinline' * inlined}"
        self.definitions.append(f"{head} {{\n{code.text()}\n}}")
        return name, body.result


@cache
def _definition(function: FunctionType) -> ast.FunctionDef:
    """The syntax tree of a function at the top of a module, whose body is indented."""
    path, first = function.__code__.co_filename, function.__code__.co_firstlineno
    lines = linecache.getlines(path, function.__globals__)
    last = max(end or first for _, end, _, _ in function.__code__.co_positions())
    while last < len(lines) and lines[last][0].isspace():
        last += 1
    match ast.parse("\n" * (first - 1) + "".join(lines[first - 1 : last])).body:
        case [ast.FunctionDef(name) as definition] if name == function.__name__:
            return definition
    raise Untranslatable(f"the source of {function.__name__} is not in {path}")
