"""The two metrics as functions of T: age is Exp(λ) + T, and version age is Poisson(λT)."""

from dataclasses import dataclass

import numpy as np

from aoicli.arrays import Floats
from aoicli.sampling.draws import draw_exponentials
from aoicli.sampling.experiment import Block
from aoicli.sampling.simd import aligned
from aoicli.sampling.updates import update_counts


@dataclass(frozen=True)
class Metric:
    discrete: bool  # Version age rather than age.
    source_rate: float

    @property
    def mean_wait(self) -> float:
        """The source's own share of the mean."""
        return 0 if self.discrete else 1 / self.source_rate

    @property
    def slope(self) -> float:
        """How fast the mean grows with T."""
        return self.source_rate if self.discrete else 1

    def mean(self, mean_time: Floats) -> Floats:
        return self.mean_wait + self.slope * mean_time

    def std(self, mean_time: Floats, std_time: Floats) -> Floats:
        given_time = np.sqrt(self.slope * mean_time) if self.discrete else self.mean_wait
        return np.hypot(given_time, self.slope * std_time)

    def values(self, block: Block) -> Floats:
        """Targets × samples. Each row has the right law; their joint law means nothing."""
        if self.discrete:
            return update_counts(block, self.source_rate)[:, : block.count].astype(np.float64)
        values = block.times()
        values += np.multiply(unit_waits(block)[: block.count], self.mean_wait, dtype=np.float64)
        return values


def metric_named(name: str, source_rate: float) -> Metric:
    return Metric({"age": False, "version": True}[name], source_rate)


def unit_waits(block: Block) -> Floats:
    """An Exp(1) draw for each column, shared by all targets."""
    waits = aligned(block.padded.shape[1])
    draw_exponentials(block.source_stream, waits)
    return waits
