"""Random numbers for a flood. NumPy draws the times, so that the kernel knows no distribution."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.simd import aligned
from aoicli.engines.sampling.kernels.draws import draw_exponentials, draw_uniforms, new_stream
from aoicli.model.protocols import Protocol

_KINDS = 6
PICK, UNIFORM, EXPONENTIAL, DELAY, GAP, FIRST_WAIT = range(_KINDS)
STOCK = 2**14
# Picks have a stock of their own, so that the memory of a later one can be fetched early.
LOOK_AHEAD = 16
CACHED_NODES = 2**15  # For fewer, fetching early gains nothing.

_Restock = ctypes.CFUNCTYPE(None, ctypes.c_int64)


class Supplies(NamedTuple):
    """A stock of draws of each kind. The kernel calls back to `restock` one that is used up."""

    stocks: Floats
    used: Ints
    restock: Any


@contextmanager
def supplies_for(protocol: Protocol, seeds: np.random.SeedSequence) -> Iterator[Supplies]:
    rng = np.random.Generator(np.random.SFC64(seeds))
    stream, singles = new_stream(int(rng.integers(2**63))), aligned(STOCK)
    laws = {DELAY: protocol.delay, GAP: protocol.gap, FIRST_WAIT: protocol.gap.wait}
    stocks, errors = aligned((_KINDS, STOCK + LOOK_AHEAD), np.float64), []
    stocks[:] = 0.5

    def restock(kind: int) -> None:
        try:
            if kind in laws:
                stocks[kind, :STOCK] = laws[kind].draw(rng, STOCK)
            elif kind == EXPONENTIAL:
                draw_exponentials(stream, singles)
                stocks[kind, :STOCK] = singles
            else:
                draw_uniforms(stream, stocks[kind, :STOCK])
        except BaseException as error:  # It cannot pass through the kernel.
            errors.append(error)

    yield Supplies(stocks, np.full(_KINDS, STOCK), _Restock(restock))
    if errors:
        raise errors[0]


def take(supplies: Supplies, kind: int) -> float:
    if supplies.used[kind] == STOCK:
        supplies.restock(kind)
        supplies.used[kind] = 0
    supplies.used[kind] += 1
    return supplies.stocks[kind, supplies.used[kind] - 1]


def take_up_to(supplies: Supplies, kind: int, count: int) -> tuple[int, int]:
    """The span in the stock of at least one draw. A loop is quicker if it need not call back."""
    take(supplies, kind)
    first = supplies.used[kind] - 1
    supplies.used[kind] = min(first + count, STOCK)
    return first, supplies.used[kind]


def below(supplies: Supplies, count: int) -> int:
    """A whole number from 0 up to `count`."""
    return int(take(supplies, PICK) * count)


def soon_below(supplies: Supplies, count: int) -> int:
    """What `below` will give a little later, most of the time."""
    return int(supplies.stocks[PICK, supplies.used[PICK] + LOOK_AHEAD - 1] * count)
