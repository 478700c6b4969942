"""What a row of a result is about: one node, or a group of nodes whose freshest member counts."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from aoicli.arrays import Ints

# Positions in `Network.names`.
Target = tuple[int, ...]


def flatten(targets: Sequence[Target]) -> tuple[Ints, Ints]:
    """Return `offsets, members`: target t is `members[offsets[t]:offsets[t + 1]]`."""
    return np.cumsum([0, *map(len, targets)]), np.fromiter(chain.from_iterable(targets), np.int64)
