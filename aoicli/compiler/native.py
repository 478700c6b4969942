"""A kernel as machine code for one set of kinds, and calling it."""

import ctypes
import os
import struct
from collections.abc import Sequence
from typing import Any

from aoicli.compiler import machine
from aoicli.compiler.kernel_cache import cached
from aoicli.compiler.kinds import BOOL, Kind, Record
from aoicli.compiler.translation.program import ENTRY, translate

# A call through this releases the global interpreter lock.
_Entry = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_void_p)


class Native:
    def __init__(self, function: Any, arguments: Record) -> None:
        checks_bounds = bool(os.environ.get("AOI_CHECK_BOUNDS"))
        text, self._result = translate(function, arguments, checks_bounds)
        variant = repr((function.__module__, arguments, checks_bounds, machine.identity()))
        code = cached(function.__name__.strip("_"), variant, text, machine.machine_code)
        self._entry = _Entry(machine.loaded_address(code, ENTRY))
        self._given, self._returned = _words(arguments), _words(self._result)

    def __call__(self, words: Sequence[Any]) -> Any:
        room = ctypes.create_string_buffer(self._returned.size)
        self._entry(self._given.pack(*words), room)
        kind = self._result
        kinds = kind.items if isinstance(kind, Record) else (kind,)
        pairs = zip(self._returned.unpack(room), kinds, strict=True)
        numbers = tuple(bool(number) if each == BOOL else number for number, each in pairs)
        return (numbers or None) if isinstance(kind, Record) else numbers[0]


def _words(kind: Kind) -> struct.Struct:
    return struct.Struct(
        "".join({"double": "d", "ptr": "Q"}.get(each, "q") for each in kind.layout)
    )
