"""A directed graph as arrays, and its links grouped by node in the form that kernels read."""

from typing import NamedTuple

import numpy as np

from aoicli.arrays import Floats, Ints, group_by, sum_by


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


class Digraph(NamedTuple):
    """Link i runs from `senders[i]` to `receivers[i]`, and has the weight `rates[i]`."""

    node_count: int
    source: int
    senders: Ints
    receivers: Ints
    rates: Floats

    @property
    def link_count(self) -> int:
        return len(self.rates)

    def incoming(self) -> Adjacency:
        return adjacency(self.receivers, self.senders, self.rates, self.node_count)

    def outgoing(self) -> Adjacency:
        return adjacency(self.senders, self.receivers, self.rates, self.node_count)


def merge_parallel(
    ends: Ints, others: Ints, rates: Floats, node_count: int
) -> tuple[Ints, Ints, Floats, Ints]:
    """Each pair of ends once, sorted, with its total rate; and then the pair of each link."""
    pairs, pair_of = np.unique(ends.astype(np.int64) * node_count + others, return_inverse=True)
    return pairs // node_count, pairs % node_count, sum_by(pair_of, rates), pair_of
