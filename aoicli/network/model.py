"""A network that meets the single-source conditions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from aoicli.arrays import Floats, Ints

# One node, or a group whose freshest member counts, as positions in `Network.names`.
Target = tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A checked single-source network. Make one with `aoicli.load` or `aoicli.generate`.

    Link i runs from node `senders[i]` to node `receivers[i]` at `rates[i]`. Rates are positive
    and finite, no two links share both ends, none is a loop or enters the source, and the source
    reaches every node.
    """

    names: tuple[str, ...]
    source: int
    source_rate: float
    senders: Ints
    receivers: Ints
    rates: Floats
    labels: Mapping[int, str] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    # The rates as written, kept only where the network is small enough for exact fractions.
    written_rates: tuple[Fraction, ...] | None = None
    written_source_rate: Fraction | None = None
    # Attributes of timing or loss that were left out and not ignored. A gate refuses them.
    unmodelled: tuple[str, ...] = ()
    # Notices that the file may have been misread, each with its remedy. A gate refuses these too.
    doubts: tuple[str, ...] = ()
    # The label, by id, of each pruned node whose name would otherwise select a different node.
    pruned_namesakes: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for array in (self.senders, self.receivers, self.rates):
            array.setflags(write=False)

    @property
    def node_count(self) -> int:
        return len(self.names)

    @property
    def link_count(self) -> int:
        return len(self.rates)

    def __repr__(self) -> str:
        return (
            f"<Network of {self.node_count} nodes and {self.link_count} links, "
            f"source {self.names[self.source]!r} at rate {self.source_rate:g}>"
        )
