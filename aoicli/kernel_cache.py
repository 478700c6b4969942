"""Mending two ways in which Numba's cache on disk could hand back the wrong machine code."""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any


def harden(dispatcher: Any) -> None:
    """This reaches into Numba. If its insides change, the cache works as Numba made it."""
    with suppress(AttributeError):
        index = dispatcher._cache._cache_file
        # Numba watches only a kernel's own file, and would keep stale copies of what it calls.
        stamp = index._source_stamp, _engine_digest(dispatcher.py_func.__module__)
        name_for, save_data = index._data_name, index._save_data
        load_index, save_index = index._load_index, index._save_index

        def save(key: Any, data: Any) -> None:
            # Numba numbers its files in turn, so two processes may give one name to two kernels.
            name = name_for(_digest(repr((key, stamp)).encode()))
            save_data(name, data)
            save_index({**load_index(), key: name})

        index._source_stamp, index.save = stamp, save


@cache
def _engine_digest(module: str) -> int:
    """Of the compiler's settings, and of the engine that a module belongs to."""
    settings = Path(__file__).with_name("jit.py")
    engine = settings.with_name([*module.split("."), module][1])
    return _digest(b"".join(map(Path.read_bytes, [settings, *sorted(engine.rglob("*.py"))])))


def _digest(content: bytes) -> int:
    return int.from_bytes(hashlib.sha256(content).digest()[:6])
