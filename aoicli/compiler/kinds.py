"""The kinds of value that a kernel handles. Each is held as a flat run of machine values."""

import ctypes
import sys
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np


class Untranslatable(TypeError):
    """A kernel uses more of Python than can be compiled. That is a defect, not bad input."""


class Number(NamedTuple):
    machine: str

    @property
    def layout(self) -> tuple[str, ...]:
        return (self.machine,)


# Each can stand for those after it.
NUMBERS = BOOL, INT, FLOAT = Number("i1"), Number("i64"), Number("double")


class Array(NamedTuple):
    """An address, the size along each axis and, unless `dense`, the stride along each."""

    element: str  # As in `dtype.str`.
    axes: int
    dense: bool

    @property
    def layout(self) -> tuple[str, ...]:
        return ("ptr",) + ("i64",) * (self.axes if self.dense else 2 * self.axes)


class Vector(NamedTuple):
    element: str
    lanes: int

    @property
    def machine(self) -> str:
        return f"<{self.lanes} x {machine_element(self.element)}>"

    @property
    def layout(self) -> tuple[str, ...]:
        return (self.machine,)


class Record(NamedTuple):
    """A tuple, which may be a named one."""

    items: tuple["Kind", ...]
    names: tuple[str, ...] = ()

    @property
    def layout(self) -> tuple[str, ...]:
        return tuple(part for item in self.items for part in item.layout)


class Callback(NamedTuple):
    """A ctypes function of whole numbers and addresses."""

    gives_float: bool

    @property
    def layout(self) -> tuple[str, ...]:
        return ("ptr",)


class Known(NamedTuple):
    """Something that exists only while compiling, such as a function or a dtype."""

    thing: Any

    def __repr__(self) -> str:
        """The same in every process, since it goes into the name of a cached kernel."""
        return f"Known({getattr(self.thing, '__qualname__', self.thing)})"

    @property
    def layout(self) -> tuple[str, ...]:
        return ()


class Width(int):
    """A number of lanes. A kernel is compiled for each that it is given."""


Kind = Number | Array | Vector | Record | Callback | Known
NOTHING = Record(())
RANGE = Record((INT, INT, INT), ("start", "stop", "step"))


def machine_element(element: str) -> str:
    order, letter, size = element[0], element[1], element[2:]
    if order == (">" if sys.byteorder == "little" else "<") or letter not in "biuf":
        raise Untranslatable(f"an array cannot hold {np.dtype(element)}")
    return {"4": "float", "8": "double"}[size] if letter == "f" else f"i{8 * int(size)}"


def describe(argument: Any, words: list[Any]) -> Kind:
    """The kind of a Python value. Its machine values are added to `words`."""
    if isinstance(argument, np.ndarray):
        dense = argument.flags.c_contiguous
        words.append(argument.ctypes.data)
        words += argument.shape
        if not dense:
            words += [stride // argument.itemsize for stride in argument.strides]
        return Array(argument.dtype.str, argument.ndim, dense)
    if isinstance(argument, tuple):
        items = tuple([describe(item, words) for item in argument])
        return Record(items, getattr(argument, "_fields", ()))
    if isinstance(argument, float | np.floating):
        words.append(argument)
        return FLOAT
    if isinstance(argument, Width | FunctionType):
        return Known(argument)
    if isinstance(argument, int | np.integer | np.bool_):
        words.append(int(argument))
        return BOOL if isinstance(argument, bool | np.bool_) else INT
    if hasattr(argument, "restype"):
        words.append(ctypes.cast(argument, ctypes.c_void_p).value)
        return Callback(argument.restype is ctypes.c_double)
    raise Untranslatable(f"a kernel cannot take a {type(argument).__name__}")
