"""A block of sampled distances, as tallies and metrics see it."""

from dataclasses import dataclass

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.simd import aligned
from aoicli.engines.sampling.kernels.draws import draw_exponentials
from aoicli.engines.sampling.kernels.updates import update_counts


@dataclass(frozen=True)
class Block:
    """Distances of targets × samples. Columns from `count` on only fill up the last vector."""

    padded: Floats
    count: int
    unit: float
    # Randomness for the source, kept apart so that asking for more does not change the distances.
    source_stream: Ints
    source_generator: np.random.Generator

    def times(self) -> Floats:
        """T in the network's own unit of time."""
        return np.multiply(self.padded[:, : self.count], self.unit, dtype=np.float64)

    def waits(self, mean: float) -> Floats:
        return np.multiply(self.padded_waits()[: self.count], mean, dtype=np.float64)

    def updates(self, rate: float) -> Floats:
        return self.padded_updates(rate)[:, : self.count].astype(np.float64)

    def padded_waits(self) -> Floats:
        """An Exp(1) draw for each column, shared by all targets."""
        waits = aligned(self.padded.shape[1])
        draw_exponentials(self.source_stream, waits)
        return waits

    def padded_updates(self, rate: float) -> Floats:
        return update_counts(
            self.padded, self.unit * rate, self.source_stream, self.source_generator
        )
