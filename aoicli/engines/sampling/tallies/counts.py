"""How many samples reach each of some cut points."""

from collections.abc import Callable

import numpy as np

from aoicli.arrays import Floats
from aoicli.compiler.jit import kernel
from aoicli.engines.sampling.block import Block
from aoicli.engines.sampling.tallies.tally import SummedTally

# With more cuts than this, sorting the samples is quicker than a pass over them for each cut.
MOST_PASSES = 24


class Exceedances(SummedTally):
    """For targets × cuts, the number of values at or above the cut."""

    def __init__(self, values: Callable[[Block], Floats], cuts: Floats) -> None:
        super().__init__(cuts.shape)
        self.values, self.cuts = values, np.array(cuts, np.float64, order="C")

    def add(self, counts: Floats, block: Block) -> None:
        values = self.values(block)
        ordered = self.cuts.shape[1] > MOST_PASSES
        if ordered:
            values.sort(axis=1)
        _add_exceedances(values, ordered, self.cuts, counts)


@kernel
def _add_exceedances(values: Floats, ordered: bool, cuts: Floats, counts: Floats) -> None:
    samples = values.shape[1]
    for target in range(cuts.shape[0]):
        for column in range(cuts.shape[1]):
            cut, below = cuts[target, column], 0
            if ordered:
                end = samples
                while below < end:
                    middle = (below + end) // 2
                    below, end = (
                        (middle + 1, end) if values[target, middle] < cut else (below, middle)
                    )
            else:
                for sample in range(samples):
                    below += values[target, sample] < cut
            counts[target, column] += samples - below
