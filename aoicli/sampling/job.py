"""What every sampled computation is given, and what it says of its run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from aoicli.network.model import Network, Target

Answer = TypeVar("Answer")
Other = TypeVar("Other")


@dataclass(frozen=True)
class Job:
    """The answer depends on neither `jobs` nor `scheduler`."""

    network: Network
    targets: Sequence[Target]
    samples: int
    seed: int
    confidence: float = 0.95
    jobs: int | None = None  # Threads; None for every core.
    scheduler: str | None = None  # The address of a Dask scheduler.


@dataclass(frozen=True)
class Sampled(Generic[Answer]):
    """An answer and the samples behind it. `partial` means that Ctrl-C cut the run short."""

    answer: Answer
    samples: int
    partial: bool = False
    notices: tuple[str, ...] = ()

    def with_answer(self, answer: Other, notices: Sequence[str] = ()) -> "Sampled[Other]":
        """What the same run gives once its tallies have been read."""
        return Sampled(answer, self.samples, self.partial, (*self.notices, *notices))
