"""A network that meets the single-source conditions."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import repeat
from typing import TYPE_CHECKING, Any

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.errors import InputError
from aoicli.graph.adjacency import Adjacency, Digraph
from aoicli.model.link_laws import LinkLaw, Poisson
from aoicli.model.names import NameIndex
from aoicli.model.rates import Number, is_single, parse_rate
from aoicli.spelling import option
from aoicli.wording import counted, quote

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A checked single-source network, which never changes.

    Make one with `Network.from_edges`, `aoicli.load` or `aoicli.generate`. Its rates are positive
    and finite, no two links share both ends, none is a loop or enters the source, and the source
    reaches every node.

    Attributes
    ----------
    names : tuple of str
        The id of each node. The other attributes refer to a node by its position here.
    source : int
        The node that makes the updates.
    source_rate : float
        Updates per unit of time, or inf for a source that is always fresh.
    senders, receivers, rates : numpy.ndarray
        Link i runs from node `senders[i]` to node `receivers[i]` at `rates[i]`.
    labels : mapping of int to str
        The label of each node that has one.
    notices : tuple of str
        What was assumed, dropped or merged when the network was made.

    Examples
    --------
    >>> import aoicli
    >>> network = aoicli.Network.from_edges([("a", "b", 2), ("b", "c", 4)], source_rate=1)
    >>> network.names, network.rates.tolist()
    (('a', 'b', 'c'), [2.0, 4.0])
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
    # The caller's own object, by id, for each node that was not simply that text.
    node_objects: Mapping[str, Hashable] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """`dataclasses.replace` comes through here, so the fractions must follow the floats."""
        rates = np.asarray(self.rates, float)
        if rates.shape != self.senders.shape or not ((rates > 0) & (rates < math.inf)).all():
            raise InputError(f"{option('rates')} must be a positive, finite number for each link")
        if self.source_rate <= 0:
            raise InputError(f"{option('source_rate')} must be greater than 0")
        vars(self)["rates"] = rates
        self._lock_arrays()
        if self.written_rates is not None:
            written = self.written_rates if len(self.written_rates) == len(rates) else repeat(None)
            vars(self)["written_rates"] = tuple(map(_as_written, rates.tolist(), written))
        if self.written_source_rate is not None:
            written_source_rate = _as_written(self.source_rate, self.written_source_rate)
            vars(self)["written_source_rate"] = written_source_rate

    def __setstate__(self, state: dict[str, Any]) -> None:
        """NumPy makes copied and unpickled arrays writable again."""
        vars(self).update(state)
        self._lock_arrays()

    def _lock_arrays(self) -> None:
        for array in (self.senders, self.receivers, self.rates):
            array.setflags(write=False)

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Sequence[Any]] | Mapping[Any, Any],
        source: Hashable | None = None,
        source_rate: Number | None = None,
        *,
        default_rate: Number | None = None,
        directed: bool = True,
        prune: bool = False,
        ignore_attr: str | Iterable[str] | None = None,
    ) -> "Network":
        """Make a network from a list of links, with the same checks as `aoicli.load`.

        Parameters
        ----------
        edges : iterable of tuples, or mapping
            Each is `(sender, receiver, rate)`, `(sender, receiver)`, or as in networkx
            `(sender, receiver, {"rate": rate})`. A mapping takes `(sender, receiver)` to a rate or
            to such attributes, as `graph.edges` does. A node is any hashable object.
        source : node, optional
            By default, the only node that sends and never receives.
        source_rate : number or str
            Updates per unit of time, or inf for a source that is always fresh.
        default_rate : number or str, optional
            The rate of links that have none.
        directed : bool
            If false, each edge is two links, one in each direction.
        prune : bool
            Drop self-loops and the nodes that the source cannot reach, instead of refusing them.
        ignore_attr : str or list of str, optional
            Attributes, such as "delay", that you accept to have left out.

        Returns
        -------
        Network

        Raises
        ------
        InputError
            If an edge is malformed, or the edges do not form a single-source network.

        Examples
        --------
        >>> Network.from_edges([(0, 1, 2), (1, 2, "1/3")], source=0, source_rate=5)
        <Network of 3 nodes and 2 links, source '0' at rate 5>
        """
        # The one place where the model calls upwards, so that networks are checked in one way.
        from aoicli.api.load import Edges, load

        return load(
            Edges(edges),
            source=source,
            source_rate=source_rate,
            default_rate=default_rate,
            directed=directed,
            prune=prune,
            ignore_attr=ignore_attr,
        )

    def with_rates(
        self,
        rates: Mapping[Any, Number] | Iterable[Number] | Number | None = None,
        *,
        source_rate: Number | None = None,
    ) -> "Network":
        """Make a copy of the network that has other rates.

        Parameters
        ----------
        rates : mapping, sequence or number, optional
            A mapping from `(sender, receiver)` to a rate changes only those links. A sequence has
            a rate for every link, in the order of `Network.rates`. One number is for all links.
        source_rate : number or str, optional
            The new rate of the source, or inf.

        Returns
        -------
        Network

        Raises
        ------
        InputError
            If a link does not exist, or a rate is not a positive number.

        Examples
        --------
        >>> network = Network.from_edges([("a", "b", 2), ("b", "c", 4)], source_rate=1)
        >>> network.with_rates({("b", "c"): 10}).rates.tolist()
        [2.0, 10.0]
        """
        network = self
        if source_rate is not None:
            rate = parse_rate(source_rate, "source_rate", allow_inf=True)
            exact = rate if isinstance(rate, Fraction) else None
            network = replace(network, source_rate=float(rate), written_source_rate=exact)
        if rates is None:
            return network
        floats, written = self.rates.copy(), list(self.written_rates or ())
        for link, given in self._by_link(rates):
            floats[link] = rate = parse_rate(given, "rates")
            if written:
                written[link] = Fraction(rate)
        return replace(network, rates=floats, written_rates=tuple(written) or None)

    def to_networkx(self) -> "networkx.DiGraph":
        """Make a networkx graph, which `aoicli.load` reads back as this network.

        Returns
        -------
        networkx.DiGraph
            Each edge has a `rate`, a node may have a `label`, and the graph has `source` and
            `source_rate`. Nodes that came from a graph or from edges are the caller's own objects.

        Examples
        --------
        >>> graph = Network.from_edges([(0, 1, 2)], source_rate=5).to_networkx()
        >>> list(graph.edges(data=True)), graph.graph
        ([(0, 1, {'rate': 2.0})], {'source': 0, 'source_rate': 5.0})
        """
        import networkx as nx

        nodes = [self.node_objects.get(name, name) for name in self.names]
        graph = nx.DiGraph(source=nodes[self.source])
        if not math.isnan(self.source_rate):
            graph.graph["source_rate"] = self.source_rate
        # A gate must still refuse the graph, as it refuses this network.
        graph.graph.update(dict.fromkeys(self.unmodelled, "left out"))
        graph.add_nodes_from(nodes)
        for node, label in self.labels.items():
            graph.nodes[nodes[node]]["label"] = label
        links = zip(
            self.senders.tolist(), self.receivers.tolist(), self.rates.tolist(), strict=True
        )
        graph.add_weighted_edges_from(((nodes[a], nodes[b], rate) for a, b, rate in links), "rate")
        return graph

    @property
    def node_count(self) -> int:
        return len(self.names)

    @property
    def link_count(self) -> int:
        return len(self.rates)

    def __repr__(self) -> str:
        return (
            f"<Network of {counted(self.node_count, 'node')} "
            f"and {counted(self.link_count, 'link')}, "
            f"source {self.names[self.source]!r} at rate {self.source_rate:g}>"
        )

    # What follows is for the package itself, and is no part of the public API.

    @property
    def link_law(self) -> LinkLaw[Floats]:
        return Poisson(self.rates, self.written_rates)

    @property
    def source_law(self) -> LinkLaw[float]:
        exact = self.written_source_rate
        if exact is None and math.isfinite(self.source_rate):
            exact = Fraction(self.source_rate)
        return Poisson(self.source_rate, exact)

    @property
    def digraph(self) -> Digraph:
        """The links, each with the rate of its length."""
        rates = self.link_law.length_rate
        return Digraph(self.node_count, self.source, self.senders, self.receivers, rates)

    @cached_property
    def name_index(self) -> NameIndex:
        """The nodes, and after them the pruned namesakes."""
        index = NameIndex(self.names, self.labels, self.node_objects)
        return index.including(self.pruned_namesakes)

    def label_of(self, node: int) -> str:
        return self.labels.get(node, self.names[node])

    def find_node(self, node: object, parameter: str) -> int:
        """The position of the one node that a user means."""
        position = self.name_index.find(node, option(parameter))
        if position >= self.node_count:
            shown = self.name_index.shown(position)
            raise InputError(
                f"{option(parameter)}: the source cannot reach {shown}, so it was pruned"
            )
        return position

    def find_link(self, ends: object, parameter: str) -> int:
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise InputError(
                f"{option(parameter)} must name two nodes, the sender and the receiver"
            )
        sender, receiver = (self.find_node(end, parameter) for end in ends)
        outgoing = self._outgoing
        entries = slice(outgoing.offsets[sender], outgoing.offsets[sender + 1])
        found = outgoing.links[entries][outgoing.others[entries] == receiver]
        if not len(found):
            first, second = (quote(str(end)) for end in ends)
            raise InputError(f"{option(parameter)}: no link runs from {first} to {second}")
        return int(found[0])

    @cached_property
    def _outgoing(self) -> Adjacency:
        return self.digraph.outgoing()

    def _by_link(self, rates: Any) -> Iterable[tuple[int, Number]]:
        if isinstance(rates, Mapping):
            return [(self.find_link(ends, "rates"), rate) for ends, rate in rates.items()]
        given = [rates] * self.link_count if is_single(rates) else list(rates)
        if len(given) != self.link_count:
            raise InputError(
                f"{option('rates')} has {counted(len(given), 'value')}, "
                f"but the network has {counted(self.link_count, 'link')}"
            )
        return enumerate(given)


def _as_written(rate: float, written: Fraction | None) -> Fraction | None:
    """The fraction that was written, or else the decimal that the float prints as."""
    if written is not None and float(written) == rate:
        return written
    return Fraction(str(rate)) if math.isfinite(rate) else None
