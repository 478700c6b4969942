"""A block of sampled distances, as tallies and metrics see it."""

from dataclasses import dataclass

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.simd import aligned
from aoicli.engines.sampling.kernels.draws import draw_exponentials
from aoicli.engines.sampling.kernels.updates import update_counts
from aoicli.engines.sampling.timed_draws import count_updates
from aoicli.model.random_times import Duration


@dataclass(frozen=True)
class Block:
    """Distances of targets × samples. Columns from `count` on only fill up the last vector."""

    padded: Floats
    count: int
    unit: float
    # Randomness for the source, kept apart so that asking for more does not change the distances.
    source_stream: Ints
    source_generator: np.random.Generator
    source_interval: Duration | None = None  # As in `SourceLaw`.

    def times(self) -> Floats:
        """T in the network's own unit of time."""
        return np.multiply(self.padded[:, : self.count], self.unit, dtype=np.float64)

    def waits(self, mean: float) -> Floats:
        return np.multiply(self.padded_waits()[: self.count], mean, dtype=np.float64)

    def updates(self, rate: float) -> Floats:
        return self.padded_updates(rate)[:, : self.count].astype(np.float64)

    def padded_waits(self) -> Floats:
        """The source's age over its mean, for each column. All targets share it."""
        waits = aligned(self.padded.shape[1])
        if self.source_interval is None:
            draw_exponentials(self.source_stream, waits)
        else:
            wait = self.source_interval.wait
            waits[:] = wait.draw(self.source_generator, len(waits)) / wait.mean
        return waits

    def padded_updates(self, rate: float) -> Floats:
        if self.source_interval is not None:
            times = np.multiply(self.padded, self.unit, dtype=np.float64)
            return count_updates(self.source_interval, times, self.source_generator)
        return update_counts(
            self.padded, self.unit * rate, self.source_stream, self.source_generator
        )
