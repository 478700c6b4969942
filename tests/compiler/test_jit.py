"""The parts of Numba that are not public. Those of its cache are in test_kernel_cache.py."""

import numba
import numpy as np
import pytest

from aoicli import feedback
from aoicli.compiler import jit


@pytest.fixture(autouse=True)
def nothing_is_cached(monkeypatch):
    monkeypatch.setattr(jit, "cache_on_disk", lambda dispatcher: None)


def second_of(values):
    return values[1]


def counts_references(dispatcher):
    (compiled,) = dispatcher.overloads.values()
    return compiled.target_context.enable_nrt


def test_a_kernel_that_allocates_nothing_runs_without_reference_counts():
    for allocates in (True, False):
        kernel = jit.kernel(allocates=allocates)(second_of)
        assert kernel(np.arange(3)) == 1
        assert counts_references(kernel) == allocates


def test_a_subroutine_runs_without_reference_counts():
    inner = jit.subroutine(second_of)
    assert jit.kernel()(lambda values: inner(values))(np.arange(3)) == 1
    assert not counts_references(inner)


def test_no_entry_is_compiled_that_nothing_calls():
    inner = jit.subroutine(lambda x: x + 1)
    outer = jit.kernel()(lambda x: inner(x))
    assert outer(1) == 2
    inner_code, outer_code = ("".join(each.inspect_llvm().values()) for each in (inner, outer))
    assert "cpython" in outer_code and "cpython" not in inner_code
    assert "@cfunc" not in inner_code + outer_code


def test_compiling_is_announced_once(monkeypatch):
    said = []
    monkeypatch.setattr(feedback, "announce", said.append)

    def ours(x):
        return x

    ours.__module__ = jit.__name__
    with numba.core.event.install_listener("numba:compile", jit._CompileAnnouncer()):
        kernel = jit.kernel()(ours)
        kernel(1)
        first = len(said)
        kernel(0.5)
    assert len(said) == first > 0
