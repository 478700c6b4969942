"""Requests for an update that have not yet arrived, in a binary heap with the earliest on top."""

from typing import NamedTuple

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.simd import prefetch
from aoicli.engines.flooding.supplies import CACHED_NODES

_NODE_BITS = 31
_CACHED_REQUESTS, _SOON = 2**12, 7


class Requests(NamedTuple):
    times: Floats
    contents: Ints  # The caller, the node called, and whether the reply counts towards a limit.
    length: Ints


def new_requests(room: int) -> Requests:
    return Requests(np.empty(room), np.empty(room, np.int64), np.zeros(1, np.int64))


def add_request(heap: Requests, time: float, caller: int, called: int, limited: bool) -> bool:
    """It gives False if there is no room."""
    hole = heap.length[0]
    if hole == len(heap.times):
        return False
    heap.length[0] += 1
    while hole and heap.times[(hole - 1) >> 1] > time:
        above = (hole - 1) >> 1
        heap.times[hole], heap.contents[hole] = heap.times[above], heap.contents[above]
        hole = above
    heap.times[hole] = time
    heap.contents[hole] = (caller << _NODE_BITS | called) << 1 | limited
    return True


def take_earliest(heap: Requests, by_node: Floats) -> tuple[int, int, bool]:
    """It also fetches the entries of `by_node` that the next few requests will need."""
    content, hole = heap.contents[0], 0
    heap.length[0] = last = heap.length[0] - 1
    while 2 * hole + 1 < last:
        child, far_below = 2 * hole + 1, 8 * hole + 11
        if _CACHED_REQUESTS < far_below < last:  # Three levels on.
            prefetch(heap.times, far_below)
            prefetch(heap.contents, far_below)
        child += heap.times[child + 1] < heap.times[child]
        if heap.times[child] >= heap.times[last]:
            break
        heap.times[hole], heap.contents[hole] = heap.times[child], heap.contents[child]
        hole = child
    heap.times[hole], heap.contents[hole] = heap.times[last], heap.contents[last]
    if len(by_node) > CACHED_NODES:
        for soon in range(1, min(last, _SOON)):
            prefetch(by_node, _unpacked(heap.contents[soon])[1])
    return _unpacked(content)


def _unpacked(content: int) -> tuple[int, int, bool]:
    return content >> (_NODE_BITS + 1), content >> 1 & (2**_NODE_BITS - 1), content & 1 > 0
