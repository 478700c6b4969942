"""Shortest distances for sixteen samples on a large network, by correcting labels in waves."""

from typing import NamedTuple

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.kinds import Width
from aoicli.compiler.simd import (
    LANES,
    convert,
    lanes_less,
    load,
    minimum,
    multiply_add,
    prefetch,
    spread,
    store,
)
from aoicli.engines.sampling.subnetwork import Subnetwork

# A wave of more nodes than this does not stay in the cache, so its links are fetched ahead.
CACHED_NODES = 2000
PREFETCH_NODES = 12


class Waves(NamedTuple):
    offsets: Ints
    receivers: Ints
    draw_of: Ints
    scales: Floats  # A link's length is its draw times this.
    wave_ends: Ints
    scattered: bool


def plan_waves(graph: Subnetwork, draw_of: Ints, scales: Floats) -> Waves:
    ends = _wave_ends(graph)
    scattered = bool((ends - np.arange(graph.node_count)).max() > CACHED_NODES)
    return Waves(
        graph.offsets, graph.receivers, draw_of, scales.astype(graph.dtype), ends, scattered
    )


def _wave_ends(graph: Subnetwork) -> Ints:
    """Where the next wave ends, given the last node so far: it is as long as their frontier."""
    first_sender = np.arange(graph.node_count, dtype=np.uint32)
    np.minimum.at(first_sender, graph.receivers, graph.senders)
    seen = np.cumsum(np.bincount(first_sender, minlength=graph.node_count))
    return np.clip(seen, np.arange(graph.node_count) + 2, graph.node_count).astype(np.uint32)


def settle_by_waves(
    plan: Waves, draws: Floats, distances: Floats, fallen: Ints, lanes: Width
) -> None:
    """Sweep out and back over the nodes whose distance has fallen in any lane.

    Each sweep takes in one more wave of nodes, so that a correction is made before the error has
    spread far.
    """
    offsets, receivers, draw_of, scales, wave_ends, scattered = plan
    node_count = len(fallen)
    for node in range(len(fallen)):
        store(distances, node, spread(np.inf, distances.dtype))
        fallen[node] = 0
    store(distances, 0, spread(0, distances.dtype))
    fallen[0] = 1
    lowest, end = 0, 1
    while lowest < node_count:
        end = wave_ends[max(end - 1, lowest)]
        sender, lowest, step = lowest, end, 1
        while step == 1 or lowest <= sender < end:
            soon = sender + step * PREFETCH_NODES
            if scattered and 0 <= soon < end and fallen[soon]:
                for link in range(offsets[soon], offsets[soon + 1]):
                    prefetch(distances, LANES * receivers[link])
                    prefetch(draws, LANES * draw_of[link])
            if fallen[sender]:
                fallen[sender] = 0
                start = load(distances, sender)
                for link in range(offsets[sender], offsets[sender + 1]):
                    receiver = receivers[link]
                    draw = convert(load(draws, draw_of[link]), distances.dtype)
                    arrival = multiply_add(draw, scales[link], start)
                    known = load(distances, receiver)
                    store(distances, receiver, minimum(arrival, known))
                    # No branch on this: it would be mispredicted half the time.
                    fell = lanes_less(arrival, known) != 0
                    fallen[receiver] |= fell
                    lowest = min(lowest, receiver + (not fell) * node_count)
            if sender + step == end:
                step = -1
            sender += step
        while lowest < node_count and not fallen[lowest]:
            lowest += 1
