"""What every tally has in common."""

from typing import Any, Protocol

import numpy as np

from aoicli.arrays import Floats
from aoicli.engines.sampling.block import Block


class Tally(Protocol):
    """How to boil samples down to a state that can be merged. The tally itself never changes."""

    def state_bytes(self, samples: int) -> int: ...

    def total_bytes(self) -> int: ...

    def empty(self, samples: int) -> Any: ...

    def add(self, state: Any, block: Block) -> None: ...

    def merge(self, total: Any, state: Any) -> None: ...


class SummedTally:
    """A tally whose state is an array of sums."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape

    def state_bytes(self, samples: int) -> int:
        return self.total_bytes()

    def total_bytes(self) -> int:
        return 8 * int(np.prod(self.shape))

    def empty(self, samples: int) -> Floats:
        return np.zeros(self.shape)

    def merge(self, total: Floats, state: Floats) -> None:
        with np.errstate(all="ignore"):
            total += state
