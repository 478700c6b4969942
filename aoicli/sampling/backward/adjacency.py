"""Links grouped by node, in the form the kernels read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aoicli.arrays import Floats, Ints, group_by
from aoicli.network.model import Network, Target


class Adjacency(NamedTuple):
    """The entries of node v are `offsets[v]:offsets[v + 1]`, each a link and its other end."""

    offsets: Ints
    others: Ints
    rates: Floats
    links: Ints


def adjacency(ends: Ints, others: Ints, rates: Floats, node_count: int) -> Adjacency:
    """Group links by `ends`."""
    offsets, order = group_by(ends, node_count)
    return Adjacency(offsets, others[order].astype(np.int32), rates[order].astype(float), order)


def incoming(network: Network) -> Adjacency:
    return adjacency(network.receivers, network.senders, network.rates, network.node_count)


def outgoing(network: Network) -> Adjacency:
    return adjacency(network.senders, network.receivers, network.rates, network.node_count)


def flatten(targets: Sequence[Target]) -> tuple[Ints, Ints]:
    """Return `offsets, members`: target t is `members[offsets[t]:offsets[t + 1]]`."""
    members = np.array([member for target in targets for member in target], np.int64)
    return np.cumsum([0, *map(len, targets)]), members
