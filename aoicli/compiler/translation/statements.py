"""The statements of one function. A variable keeps the kind of the first value given to it."""

import ast

from aoicli.compiler.kinds import NOTHING, RANGE, Kind, Untranslatable
from aoicli.compiler.translation import indexing
from aoicli.compiler.translation.arithmetic import operate, widened
from aoicli.compiler.translation.evaluation import Evaluator
from aoicli.compiler.translation.instructions import Value, constant


def machine_result(kind: Kind) -> str:
    return "{" + ", ".join(kind.layout) + "}"


class Body:
    """Once it is written, `result` is the kind of what the function returns."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._code = evaluator, evaluator.code
        self._loops: list[tuple[str, str]] = []  # Where `continue` and `break` lead.
        self.result: Kind | None = None
        self.line = 0

    def write(self, definition: ast.FunctionDef, parameters: dict[str, Value]) -> None:
        names = (node for node in ast.walk(definition) if isinstance(node, ast.Name))
        assigned = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        for name, value in parameters.items():
            if name in assigned:
                self._assign(ast.Name(name), value)
            else:
                self._evaluator.fixed[name] = value
        self._block(definition.body)
        if self.result in (None, NOTHING):
            self._return(constant(None))
        self._code.do(f"call {self._code.declared('llvm.trap', 'void', [])}()")
        self._code.do("unreachable")

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self.line = statement.lineno
            self._statement(statement)

    def _statement(self, statement: ast.stmt) -> None:
        code, evaluate = self._code, self._evaluator.value
        match statement:
            case ast.Expr(expression):
                evaluate(expression)
            case ast.Assign(targets, expression):
                value = evaluate(expression)
                for target in targets:
                    self._assign(target, value)
            case ast.AugAssign(ast.Subscript(owner, index), operator, expression):
                place = self._evaluator.place(evaluate(owner), index)
                old = indexing.content(code, place)
                indexing.fill(code, place, operate(code, type(operator), old, evaluate(expression)))
            case ast.AugAssign(name, operator, expression):
                old = evaluate(name)
                self._assign(name, operate(code, type(operator), old, evaluate(expression)))
            case ast.If(test, then, otherwise):
                yes, no, done = code.labels(3)
                code.branch(self._evaluator.condition(test), yes, no)
                self._block(then)
                code.jump(done, no)
                self._block(otherwise)
                code.jump(done, done)
            case ast.While(test, body, orelse=[]):
                again, inside, done = code.labels(3)
                code.jump(again, again)
                code.branch(self._evaluator.condition(test), inside, done)
                self._loop_body(body, again, done)
                code.jump(again, done)
            case ast.For(target, over, body, orelse=[]):
                self._for(target, evaluate(over), body)
            case ast.Continue():
                code.jump(self._loops[-1][0])
            case ast.Break():
                code.jump(self._loops[-1][1])
            case ast.Return(expression):
                self._return(evaluate(expression) if expression else constant(None))
            case _:
                raise Untranslatable(f"{type(statement).__name__} is not compiled in this form")

    def _assign(self, target: ast.expr, value: Value) -> None:
        code, variables = self._code, self._evaluator.variables
        match target:
            case ast.Name("_"):
                pass
            case ast.Name(name):
                if name not in variables:
                    variables[name] = code.new_variable(value.kind)
                code.write(variables[name], widened(code, value, variables[name].kind))
            case ast.Tuple(targets) if len(targets) == len(value.items()):
                for pair in zip(targets, value.items(), strict=True):
                    self._assign(*pair)
            case ast.Subscript(owner, index):
                array = self._evaluator.value(owner)
                indexing.fill(code, self._evaluator.place(array, index), value)
            case _:
                raise Untranslatable(f"{ast.unparse(target)} cannot be given {value.kind}")

    def _for(self, target: ast.expr, over: Value, body: list[ast.stmt]) -> None:
        code, is_range = self._code, over.kind == RANGE
        ends = over.items() if is_range else (constant(0), indexing.sizes_of(over)[0], constant(1))
        with code.counting(*ends) as (index, onward, done):
            item = index if is_range else indexing.content(code, indexing.view(code, over, [index]))
            self._assign(target, item)
            self._loop_body(body, onward, done)

    def _loop_body(self, body: list[ast.stmt], onward: str, done: str) -> None:
        self._loops.append((onward, done))
        self._block(body)
        self._loops.pop()

    def _return(self, value: Value) -> None:
        code = self._code
        self.result = kind = self.result or value.kind
        value, whole, machine = widened(code, value, kind), "poison", machine_result(kind)
        for place, part in enumerate(zip(kind.layout, value.parts, strict=True)):
            whole = code.register(f"insertvalue {machine} {whole}, {' '.join(part)}, {place}")
        code.leave(f"ret {machine} {whole}")
