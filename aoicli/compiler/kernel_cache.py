"""Compiled kernels on disk. An entry that is stale, damaged or out of reach is only a miss.

Numba still chooses the folder and serialises the code. Its own files are not used: they have no
checksum, and two processes can give one file name to two kernels.
"""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from aoicli.source_digest import source_digest

# No kernel lives in these folders or imports from them, so editing them compiles nothing anew.
WITHOUT_KERNELS = ("api", "cli", "io", "report")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_on_disk(dispatcher: Any) -> None:
    """Do nothing if no folder is writable, or if the insides of Numba have changed."""
    with suppress(Exception):
        dispatcher._cache = _KernelCache(dispatcher.py_func)


class _KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches only a kernel's own file, and would keep stale copies of what it calls.
        sources = self._impl.locator.get_source_stamp(), source_digest(without=WITHOUT_KERNELS)
        stem = Path(self.cache_path, self._impl.filename_base)
        self._cache_file = _Entries(stem, repr((numba.__version__, sources)).encode())

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, target_context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _Entries:
    """One file for each signature and processor: a checksum, and then the pickled kernel.

    The checksum covers the stamp too, so a stale entry is replaced just as a damaged one is.
    """

    def __init__(self, stem: Path, stamp: bytes) -> None:
        self._stem, self._stamp = stem, stamp

    def load(self, key: Any) -> Any:
        path = self._path(key)
        content = path.read_bytes() if path.is_file() else b""
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != self._checksum(path, pickled):
            return None
        saved_key, kernel = pickle.loads(pickled)
        return kernel if saved_key == key else None  # Two types can print alike.

    def save(self, key: Any, kernel: Any) -> None:
        path, pickled = self._path(key), dumps((key, kernel))
        draft = path.with_suffix(f".{os.urandom(6).hex()}.tmp")
        try:
            draft.write_bytes(self._checksum(path, pickled) + pickled)
            if path.is_dir():
                path.rmdir()
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        return Path(f"{self._stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:12]}.nbc")

    def _checksum(self, path: Path, pickled: bytes) -> bytes:
        return hashlib.sha256(self._stamp + path.name.encode() + pickled).digest()
