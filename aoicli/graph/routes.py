"""The nodes that only one path leads to."""

import numpy as np

from aoicli.arrays import Bools, Ints
from aoicli.graph.dominators import immediate_dominators, subtree_ranges
from aoicli.graph.traversal import successors_of

_MOST_PLAIN_LINKS = 20_000


def has_one_route(node_count: int, source: int, senders: Ints, receivers: Ints) -> Bools:
    """Where exactly one path that repeats no node leads from the source."""
    large = len(senders) > _MOST_PLAIN_LINKS
    onward = successors_of(senders, receivers, node_count)
    backward = successors_of(receivers, senders, node_count)
    order, parent = immediate_dominators(source, onward, backward, large)
    first, after = subtree_ranges(order, parent, large)
    goes_back = (first[receivers] <= first[senders]) & (first[senders] < after[receivers])
    ways_in = np.bincount(receivers[~goes_back & (after > first)[senders]], minlength=node_count)
    single = ways_in == 1
    single[source] = True
    for node in order[1:].tolist():
        single[node] &= single[parent[node]]
    return single
