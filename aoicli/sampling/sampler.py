"""What the three ways of sampling shortest distances have in common."""

from collections.abc import Callable
from typing import Protocol

from aoicli.arrays import Floats, Ints
from aoicli.sampling.subnetwork import Subnetwork

# Fills an array of targets × samples, a whole number of vectors wide, with distances.
Fill = Callable[[Floats], object]


class Sampler(Protocol):
    """Picklable and shared between threads. Whatever changes belongs to one `Fill`."""

    graph: Subnetwork

    @property
    def cost(self) -> float:
        """Nominal nanoseconds a sample. Never timed, so that a seed stays reproducible."""

    @property
    def scratch_bytes(self) -> int:
        """The memory that one `Fill` holds."""

    def start(self, stream: Ints) -> Fill: ...
