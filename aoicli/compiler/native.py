"""A kernel as machine code for one set of kinds, and calling it."""

import ctypes
import linecache
import os
import struct
from collections.abc import Sequence
from typing import Any

from aoicli.compiler import machine
from aoicli.compiler.kernel_cache import cached
from aoicli.compiler.kinds import Kind, Record
from aoicli.compiler.translation.program import ENTRY, translate
from aoicli.source_digest import source_digest

# A call through this releases the global interpreter lock.
_Entry = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_void_p)


_FORMATS = {"i1": "?7x", "i64": "q", "double": "d", "ptr": "Q"}


class Native:
    def __init__(self, function: Any, arguments: Record) -> None:
        checks_bounds = bool(os.environ.get("AOI_CHECK_BOUNDS"))

        def build() -> bytes:
            """A line that tells how to read the result, and then the machine code."""
            text, result = translate(function, arguments, checks_bounds)
            head = f"{_format(result)} {'tuple' if isinstance(result, Record) else 'number'}\n"
            return head.encode() + machine.machine_code(text)

        variant = repr((function.__module__, arguments, checks_bounds, machine.identity()))
        # A kernel may call functions and use constants from anywhere in the package.
        sources = source_digest() + "".join(linecache.getlines(function.__code__.co_filename))
        head, _, code = cached(function.__name__.strip("_"), variant, sources, build).partition(
            b"\n"
        )
        returned, form = head.decode().split(" ")
        self._given, self._returned = struct.Struct(_format(arguments)), struct.Struct(returned)
        self._gives_tuple = form == "tuple"
        self._entry = _Entry(machine.loaded_address(code, ENTRY))

    def __call__(self, words: Sequence[Any]) -> Any:
        room = ctypes.create_string_buffer(self._returned.size)
        self._entry(self._given.pack(*words), room)
        numbers = self._returned.unpack(room)
        return (numbers or None) if self._gives_tuple else numbers[0]


def _format(kind: Kind) -> str:
    """Each part takes eight bytes."""
    return "".join(_FORMATS[part] for part in kind.layout)
