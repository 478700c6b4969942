"""A 512-bit vector type for Numba kernels. Everything here but `aligned` works only inside one.

LLVM splits the vectors to fit the CPU, so a lane's result does not depend on the instruction set.
Operators act lane by lane, and a number on their right stands for a vector of it.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

VECTOR_BYTES = 64
LANES = 16  # Samples side by side: one vector of float32.
WORDS = 8  # The lanes of a vector of uint64.

# The LLVM instruction for floats, signed integers and unsigned integers.
ARITHMETIC = {
    operator.add: ("fadd", "add", "add"),
    operator.sub: ("fsub", "sub", "sub"),
    operator.mul: ("fmul", "mul", "mul"),
    operator.truediv: ("fdiv", None, None),
    operator.and_: (None, "and_", "and_"),
    operator.or_: (None, "or_", "or_"),
    operator.xor: (None, "xor", "xor"),
    operator.lshift: (None, "shl", "shl"),
    operator.rshift: (None, "ashr", "lshr"),
}


def aligned(shape: int | tuple[int, ...], dtype: Any = np.float32) -> Any:
    """An uninitialised array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape if isinstance(shape, tuple) else (shape,)) * np.dtype(dtype).itemsize
    raw = np.empty(size + VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + size].view(dtype).reshape(shape)


def whole_vectors(count: int) -> int:
    """`count` rounded up to a multiple of the lanes."""
    return -(-count // LANES) * LANES


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Vector({dtype}, {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.count))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    if isinstance(kind, Vector):
        return value
    blank = context.get_value_type(vector)(ir.Undefined)
    lane = context.cast(builder, value, kind, vector.dtype)
    first = builder.insert_element(blank, lane, cgutils.int32_t(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(cgutils.int32_t, vector.count)(None))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """All arguments as vectors like the first."""
    pairs = zip(values, signature.args, strict=True)
    return [_as_vector(context, builder, *pair, signature.args[0]) for pair in pairs]


def _call(builder: Any, name: str, vector: Vector, operands: Any, **flags: Any) -> Any:
    """An LLVM intrinsic that takes and gives vectors of floats."""
    kind = ir.FunctionType(operands[0].type, [operand.type for operand in operands])
    name = f"llvm.{name}.v{vector.count}f{vector.dtype.bitwidth}"
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, operands, **flags)


def _define_operator(symbol: Any, instructions: tuple[str | None, ...]) -> None:
    @type_callable(symbol)
    def infer(context: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            fits = left == right or isinstance(right, types.Number)
            return left if isinstance(left, Vector) and fits else None

        return result

    @lower_builtin(symbol, Vector, types.Any)
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        dtype = signature.return_type.dtype
        name = instructions[0 if isinstance(dtype, types.Float) else 1 if dtype.signed else 2]
        return getattr(builder, str(name))(*_operands(context, builder, signature, values))


for _symbol, _instructions in ARITHMETIC.items():
    _define_operator(_symbol, _instructions)


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: Vector) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    first = builder.gep(array.data, [builder.mul(row, row.type(vector.count))])
    return builder.bitcast(first, context.get_value_type(vector).as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Vector number `index` of a contiguous array: 8 lanes of uint64, or 16 of anything else."""
    vector = Vector(array.dtype, WORDS if array.dtype == types.uint64 else LANES)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, vector), align=1)

    return (vector(array, index), emit) if array.layout == "C" else None


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, vector), align=1)

    fits = array.layout == "C" and array.dtype == vector.dtype
    return (types.void(array, index, vector), emit) if fits else None


@intrinsic
def spread(typing: Any, number: Any, dtype: Any) -> Any:
    """`number` in every lane."""
    vector = Vector(dtype.dtype, LANES)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], number, vector)

    return vector(number, dtype), emit


@intrinsic
def convert(typing: Any, vector: Any, dtype: Any) -> Any:
    """Signed integers or floats as lanes of `dtype`. Integers may only become narrower ones."""
    result = Vector(dtype.dtype, vector.count)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if vector == result:
            return values[0]
        from_float = isinstance(vector.dtype, types.Float)
        if isinstance(result.dtype, types.Float):
            resize = builder.fpext if result.dtype == types.float64 else builder.fptrunc
            change = resize if from_float else builder.sitofp
        else:
            change = builder.fptosi if from_float else builder.trunc
        return change(values[0], context.get_value_type(result))

    return result(vector, dtype), emit


@intrinsic
def reinterpret(typing: Any, vector: Any, dtype: Any) -> Any:
    """The same bits as lanes of `dtype`."""
    result = Vector(dtype.dtype, vector.count * vector.dtype.bitwidth // dtype.dtype.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(result))

    return result(vector, dtype), emit


@intrinsic
def multiply_add(typing: Any, vector: Any, factor: Any, term: Any) -> Any:
    """`vector * factor + term`, rounded once on any CPU with a fused multiply-add."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "fmuladd", vector, _operands(context, builder, signature, values))

    return vector(vector, factor, term), emit


@intrinsic
def floor(typing: Any, vector: Any) -> Any:
    """Each lane of floats, rounded down."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "floor", vector, values)

    return vector(vector), emit


@intrinsic
def where_less(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then if left < right else otherwise` in each lane of floats."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", *operands[:2]), *operands[2:])

    return left(left, right, then, otherwise), emit


@intrinsic
def lanes_less(typing: Any, left: Any, right: Any) -> Any:
    """A bit for each lane of floats in which `left < right`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        less = builder.fcmp_ordered("<", *_operands(context, builder, signature, values))
        return builder.zext(builder.bitcast(less, ir.IntType(left.count)), ir.IntType(64))

    return types.int64(left, right), emit


@intrinsic
def lane_sum(typing: Any, vector: Any) -> Any:
    """The sum of the lanes of floats, added pairwise in a fixed order."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total = values[0]
        while (half := total.type.count // 2) > 0:
            picks = ir.VectorType(cgutils.int32_t, half)
            low, high = (picks(list(range(start, start + half))) for start in (0, half))
            total = builder.fadd(*(builder.shuffle_vector(total, total, p) for p in (low, high)))
        return builder.extract_element(total, cgutils.int32_t(0))

    return vector.dtype(vector), emit


def _extreme(name: str) -> Any:
    def infer(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _call(builder, name, left, values, fastmath=("nnan", "nsz"))

        return left(left, left), emit

    return intrinsic(infer)


# For lanes of floats, none of which may be NaN. Storing a `where_less` instead would become a
# masked store, which is very slow on AMD.
minimum, maximum = _extreme("minnum"), _extreme("maxnum")


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to bring element number `index` of a contiguous array into the cache."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values, Vector(array.dtype, 1))
        for_reading, keep, is_data = map(cgutils.int32_t, (0, 3, 1))
        operands = [builder.bitcast(address, cgutils.voidptr_t), for_reading, keep, is_data]
        kind = ir.FunctionType(ir.VoidType(), [operand.type for operand in operands])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, operands)

    return types.void(array, index), emit
