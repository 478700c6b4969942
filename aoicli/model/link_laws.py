"""How links behave in time. Engines learn that from a `LinkLaw`, and never from `Network.rates`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from aoicli.arrays import Floats

# One value for the source, or an array with an entry for each link.
Each = TypeVar("Each", float, Floats)


class LinkLaw(ABC, Generic[Each]):
    """The timing of a network's links, or of its source, which is one more link in front of it.

    The simulator plays a link's *sends*. The solver and the sampler need only its *length*: the
    time from a random instant until a message that was sent after that instant arrives.
    """

    name: ClassVar[str]
    # Whether the length is exponential, so that its rate describes it fully.
    memoryless: ClassVar[bool]

    @property
    @abstractmethod
    def send_rate(self) -> Each:
        """The mean number of sends in a unit of time."""

    @property
    @abstractmethod
    def length_rate(self) -> Each:
        """One over the mean length."""

    @property
    def exact_length_rate(self) -> Any:
        """The same as a `Fraction` for each link, or None where only floats are known."""
        return None


@dataclass(frozen=True, eq=False)
class Poisson(LinkLaw[Each]):
    """Sends come at random instants and arrive at once, so a length is the wait for a send."""

    rate: Each
    exact_rate: Any = None

    name = "Poisson"
    memoryless = True

    @property
    def send_rate(self) -> Each:
        return self.rate

    @property
    def length_rate(self) -> Each:
        return self.rate

    @property
    def exact_length_rate(self) -> Any:
        return self.exact_rate
