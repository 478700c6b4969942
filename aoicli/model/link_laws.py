"""How links behave in time. Engines learn that from a `LinkLaw`, and never from `Network.rates`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from aoicli.arrays import Floats
from aoicli.model.durations import ZERO, Exponential
from aoicli.model.random_times import Duration, RandomTime
from aoicli.model.timing import Timing, for_each
from aoicli.model.written import difference, simplest_fraction


class LinkLaw(ABC):
    """The timing of a network's links. Each array has an entry for each link.

    The simulator plays a link's *sends*. The solvers and the sampler need only its *length*: the
    time from a random instant until a message that was sent after that instant arrives.
    """

    send_rate: Floats  # The mean number of sends in a unit of time.
    # Whether every length is exponential and no two links share both ends.
    memoryless: bool

    @property
    @abstractmethod
    def timings(self) -> Sequence[Timing]: ...

    @property
    @abstractmethod
    def length_rate(self) -> Floats:
        """One over the mean length. It is only a scale where messages overtake one another."""

    @property
    def exact_length_rate(self) -> Sequence[Fraction] | None:
        """The same as fractions, or None where only floats are known."""
        return None


@dataclass(frozen=True, eq=False)
class Poisson(LinkLaw):
    """Sends come at random instants, and those that are not lost arrive at once."""

    send_rate: Floats
    exact_send_rate: Sequence[Fraction] | None = None
    losses: Floats | None = None

    memoryless = True

    @cached_property
    def timings(self) -> Sequence[Timing]:
        losses = np.zeros(len(self.send_rate)) if self.losses is None else self.losses
        pairs = zip(self.send_rate.tolist(), losses.tolist(), strict=True)
        return [Timing(Exponential(1 / rate), ZERO, loss) for rate, loss in pairs]

    @cached_property
    def length_rate(self) -> Floats:
        if self.losses is None:
            return self.send_rate
        return self.send_rate * [difference(1, loss) for loss in self.losses.tolist()]

    @property
    def exact_length_rate(self) -> Sequence[Fraction] | None:
        if self.losses is None or self.exact_send_rate is None:
            return self.exact_send_rate
        pairs = zip(self.exact_send_rate, self.losses.tolist(), strict=True)
        return [rate * (1 - simplest_fraction(loss)) for rate, loss in pairs]


class Timed(LinkLaw):
    """Links of any kind."""

    memoryless = False

    def __init__(self, send_rate: Floats, timings: Sequence[Timing]) -> None:
        self.send_rate, self._timings = send_rate, timings

    @property
    def timings(self) -> Sequence[Timing]:
        return self._timings

    @cached_property
    def length_rate(self) -> Floats:
        return 1 / for_each(self.timings, lambda timing: timing.moments_in_order()[0])


@dataclass(frozen=True)
class SourceLaw:
    """When the source makes updates. It acts as one more link, in front of the network."""

    send_rate: float  # It is inf for a source that is always fresh.
    exact_rate: Fraction | None = None
    interval: Duration | None = None  # The gap between updates, unless they are a Poisson process.

    @property
    def memoryless(self) -> bool:
        return self.interval is None

    @property
    def gap(self) -> Duration:
        """For a source that is not always fresh."""
        return self.interval or Exponential(1 / self.send_rate)

    @property
    def wait(self) -> RandomTime:
        """The source's own age."""
        return ZERO if math.isinf(self.send_rate) else self.gap.wait

    @property
    def length_rate(self) -> float:
        return self.send_rate if self.memoryless else 1 / self.wait.mean
