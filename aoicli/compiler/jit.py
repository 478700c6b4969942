"""Numba, set up once. Importing this module is slow, so import kernels only where they run."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from aoicli import feedback
from aoicli.compiler.kernel_cache import cache_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(*, allocates: bool = True, **options: Any) -> Callable[[Function], Function]:
    """Compile on first use, free of the GIL, and cached on disk where a folder is writable.

    A kernel that `allocates` no array is spared the counting of references to its arguments.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    if not allocates:
        options["_nrt"] = False

    def decorate(function: Function) -> Function:
        dispatcher = numba.njit(**options)(function)
        cache_on_disk(dispatcher)
        return cast(Function, dispatcher)

    return decorate


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates no array.

    It is inlined by LLVM and has no entry from Python, which makes it much quicker to compile.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(forceinline=True, error_model="numpy", **options)(function))


@cache
def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """The compiled twin of a function that small problems run as plain Python."""
    return kernel()(function)


class _CompileAnnouncer(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("aoicli.") and not self.announced:
            self.announced = True
            feedback.announce("compiling kernels for this machine; later runs reuse them")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileAnnouncer())
