"""How many updates the source makes while one travels: Poisson(λT)."""

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.jit import kernel
from aoicli.compiler.simd import (
    LANES,
    aligned,
    convert,
    lanes_less,
    load,
    spread,
    store,
    where_less,
)
from aoicli.engines.sampling.kernels.draws import draw_exponentials

# Counting updates one by one beats NumPy up to these means: for each target, and in all.
COUNTED_MEAN_A_TARGET, LARGEST_COUNTED_MEAN = 16, 128
# The chance of more updates than this, at such means, is below 1e-500.
MOST_UPDATES = 1024
UPDATES_AT_ONCE = 4
# NumPy's sampler loses accuracy for huge means, where the normal law is as good as exact.
LARGEST_POISSON_MEAN = 1e12


def update_counts(
    block: Floats, scale: float, stream: Ints, generator: np.random.Generator
) -> Floats:
    """A count for every cell of the block, whose mean is that cell times `scale`."""
    largest = float(block.max()) * scale
    if 0 < largest <= min(COUNTED_MEAN_A_TARGET * len(block), LARGEST_COUNTED_MEAN):
        counts = aligned(block.shape)
        _count_updates(block, scale, stream, aligned(MOST_UPDATES * LANES), counts)
        return counts
    means = np.multiply(block, scale, dtype=np.float64)
    huge = means > LARGEST_POISSON_MEAN
    counts = generator.poisson(np.where(huge, 0, means)).astype(np.float64)
    counts[huge] = np.rint(generator.normal(means[huge], np.sqrt(means[huge])))
    return counts


@kernel
def _count_updates(
    block: Floats, scale: float, stream: Ints, moments: Floats, counts: Floats
) -> None:
    """Draw the moments of one Poisson process for each sample, and let all targets share it."""
    vectors = block.shape[1] // LANES
    for vector in range(vectors):
        drawn, latest = 0, spread(0, np.float32)
        for cell in range(vector, block.size // LANES, vectors):
            mean = convert(load(block, cell) * scale, np.float32)
            count = spread(0, np.float32)
            for update in range(MOST_UPDATES):
                if update == drawn:
                    drawn += UPDATES_AT_ONCE
                    draw_exponentials(stream, moments[update * LANES : drawn * LANES])
                    for new in range(update, drawn):
                        latest = latest + load(moments, new)
                        store(moments, new, latest)
                moment = load(moments, update)
                if not lanes_less(moment, mean):
                    break
                count = count + where_less(moment, mean, 1, 0)
            store(counts, cell, count)
