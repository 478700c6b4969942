"""Standard output and standard error that never raise, whichever library writes to them."""

import codecs
import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from aoicli.errors import InputError

_ON_WINDOWS = sys.platform == "win32"
_SPELL_OUT = "aoicli.spell_out"
_IN_ASCII = str.maketrans({"±": "+-", "≤": "<=", "≥": ">=", "·": "*", "…": "..."})


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Guard both streams until the process ends, and refuse a block whose output was lost.

    A reader that stops early, as `head` does, changes neither the verdict nor the exit code.
    """
    sys.stdout, output = _guarded(sys.stdout)
    sys.stderr, _ = _guarded(sys.stderr)
    yield
    sys.stdout.flush()
    if output.failure and not _is_closed_pipe(output.failure):
        raise InputError(f"cannot write the output: {output.failure.strerror}")


@contextmanager
def standard_output(as_utf8: bool = False) -> Iterator[TextIO]:
    """Flushed when the block ends, so that the notes which follow come after it in a log."""
    if as_utf8 and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors=_SPELL_OUT)
    yield sys.stdout
    sys.stdout.flush()


class _Outlet(io.RawIOBase):
    """Passes bytes on until a write fails. It then keeps the failure and drops the rest."""

    def __init__(self, target: Any) -> None:
        self._target = target
        self.failure: OSError | None = None

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                if (written := self._target.write(data)) is None:
                    raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))
                return written
            except OSError as error:
                self.failure = error
        return len(data)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._target.fileno()

    def isatty(self) -> bool:
        return self._target.isatty()


def _guarded(stream: Any) -> tuple[TextIO, _Outlet]:
    if stream is None:  # Python found it closed.
        outlet = _Outlet(io.FileIO(os.open(os.devnull, os.O_WRONLY), "w", closefd=False))
        return io.TextIOWrapper(io.BufferedWriter(outlet), "utf-8", _SPELL_OUT), outlet
    outlet = _Outlet(getattr(stream.buffer, "raw", stream.buffer))
    by_line = stream.line_buffering or stream.write_through
    buffer = io.BufferedWriter(outlet)
    return io.TextIOWrapper(buffer, stream.encoding, _SPELL_OUT, line_buffering=by_line), outlet


def _is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or (_ON_WINDOWS and error.errno == errno.EINVAL)


def _spell_out(error: Any) -> tuple[str, int]:
    """Replace what an encoding lacks: our own symbols by ASCII, and anything else by an escape."""
    lacking = error.object[error.start : error.end].translate(_IN_ASCII)
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(_SPELL_OUT, _spell_out)
