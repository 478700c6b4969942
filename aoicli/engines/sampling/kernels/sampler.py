"""What the ways of sampling shortest distances have in common."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.engines.sampling.kernels.draws import new_stream
from aoicli.engines.sampling.subnetwork import Subnetwork

# Fills an array of targets × samples, a whole number of vectors wide, with distances.
Fill = Callable[[Floats], Any]

NO_LIMIT = 2**62
TRIAL_SAMPLES = 8


class Sampler(Protocol):
    """Picklable and shared between threads. Whatever changes belongs to one `Fill`."""

    graph: Subnetwork
    cost: float  # Nominal nanoseconds a sample. Never timed, so that a seed stays reproducible.
    scratch_bytes: int  # The memory that one `Fill` holds.

    def start(self, stream: Ints) -> Fill: ...


def trial_cost(
    start: Callable[[Ints, int], Fill], graph: Subnetwork, step_cost: float, budget: float
) -> float:
    """The cost of a kernel that counts its steps, from a fixed seed; infinite beyond `budget`."""
    most_steps = int(min(TRIAL_SAMPLES * budget / step_cost, NO_LIMIT))
    block = np.empty((graph.target_count, TRIAL_SAMPLES), graph.dtype)
    steps = start(new_stream(0), most_steps)(block)
    if steps > most_steps:
        return math.inf
    return step_cost * (steps / TRIAL_SAMPLES + graph.target_count)
