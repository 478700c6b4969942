"""Shortest paths for one set of lengths, on arrays so that it can be compiled."""

import heapq

import numpy as np

from aoicli.arrays import Floats, Ints, group_by
from aoicli.compiler.dispatch import compiled_if

_MOST_PLAIN_LINKS = 200_000


def shortest_paths(
    node_count: int, origin: int, senders: Ints, receivers: Ints, lengths: Floats
) -> tuple[Floats, Ints]:
    """Each node's distance, and the link by which it is reached or -1. A length may be 0 or inf."""
    offsets, order = group_by(senders, node_count)
    distances, arrivals = np.full(node_count, np.inf), np.full(node_count, -1)
    arrays = offsets, order, receivers.astype(np.int64), lengths, distances, arrivals
    large = len(lengths) > _MOST_PLAIN_LINKS
    # Plain Python reads a memory view several times faster than an array.
    compiled_if(large, _search)(origin, *(arrays if large else (array.data for array in arrays)))
    return distances, arrivals


def _search(
    origin: int,
    offsets: Ints,
    order: Ints,
    receivers: Ints,
    lengths: Floats,
    distances: Floats,
    arrivals: Ints,
) -> None:
    distances[origin] = 0.0
    waiting = [(0.0, origin)]
    while waiting:
        distance, node = heapq.heappop(waiting)
        if distance > distances[node]:
            continue
        for link in order[offsets[node] : offsets[node + 1]]:
            receiver, reach = receivers[link], distance + lengths[link]
            if reach < distances[receiver]:
                distances[receiver], arrivals[receiver] = reach, link
                heapq.heappush(waiting, (reach, receiver))
