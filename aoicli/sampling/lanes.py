"""Shortest distances for sixteen samples side by side, by correcting labels."""

from functools import partial

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.jit import kernel
from aoicli.sampling.draws import draw_exponentials
from aoicli.sampling.sampler import Fill
from aoicli.sampling.simd import (
    LANES,
    aligned,
    convert,
    lanes_less,
    load,
    minimum,
    multiply_add,
    prefetch,
    spread,
    store,
)
from aoicli.sampling.subnetwork import Subnetwork

COST_OF_A_LINK = 3.0
# A wave of more nodes than this does not stay in the cache, so its links are fetched ahead.
CACHED_NODES = 2000
PREFETCH_LINKS = 20


def nominal_cost(graph: Subnetwork) -> float:
    return COST_OF_A_LINK * (graph.link_count + graph.target_count)


class Lanes:
    """The general kernel: it draws every link and finds every node's distance."""

    def __init__(self, graph: Subnetwork) -> None:
        self.graph = graph
        senders = graph.senders
        # A path can use only the link that leaves whichever of two neighbours is reached first,
        # so the two directions may share one draw without changing the law of the distances.
        lower = np.minimum(senders, graph.receivers).astype(np.int64)
        pairs, pair_of = np.unique(
            lower * graph.node_count + np.maximum(senders, graph.receivers), return_inverse=True
        )
        self.pair_count = len(pairs)
        self.pair_of = pair_of.astype(np.uint32)
        self.mean_lengths = graph.mean_lengths.astype(graph.dtype)
        farthest = np.minimum(np.arange(1, graph.node_count + 1), graph.node_count - 1)
        np.maximum.at(farthest, senders, graph.receivers.astype(farthest.dtype))
        self.wave_ends = (np.maximum.accumulate(farthest) + 1).astype(np.uint32)
        self.scattered = bool((self.wave_ends - np.arange(graph.node_count)).max() > CACHED_NODES)
        self.cost = nominal_cost(graph)
        node_bytes = LANES * self.mean_lengths.itemsize + 1
        self.scratch_bytes = 4 * LANES * self.pair_count + node_bytes * graph.node_count

    def start(self, stream: Ints) -> Fill:
        graph = self.graph
        return partial(
            _fill,
            graph.offsets,
            graph.receivers,
            self.pair_of,
            self.mean_lengths,
            self.wave_ends,
            self.scattered,
            graph.member_offsets,
            graph.members,
            stream,
            aligned(self.pair_count * LANES),
            aligned(graph.node_count * LANES, graph.dtype),
            np.empty(graph.node_count, np.uint8),
        )


@kernel(allocates=False)
def _fill(
    offsets: Ints,
    receivers: Ints,
    pair_of: Ints,
    mean_lengths: Floats,
    wave_ends: Ints,
    scattered: bool,
    member_offsets: Ints,
    members: Ints,
    stream: Ints,
    draws: Floats,
    distances: Floats,
    fallen: Ints,
    block: Floats,
) -> None:
    """Sweep out and back over the nodes whose distance has fallen in any lane.

    Each sweep takes in one more wave of nodes, the neighbours of the last, so that a correction
    is made before the error has spread far. Indices are unsigned to spare Numba's test for
    negative ones.
    """
    node_count, batches = np.uint64(len(fallen)), block.shape[1] // LANES
    one, last_link = np.uint64(1), np.uint64(len(receivers) - 1)
    for batch in range(batches):
        draw_exponentials(stream, draws)
        for node in range(len(fallen)):
            store(distances, node, spread(np.inf, distances.dtype))
            fallen[node] = 0
        store(distances, 0, spread(0, distances.dtype))
        fallen[0] = 1
        lowest, end = np.uint64(0), one
        while lowest < node_count:
            end = np.uint64(wave_ends[end - one])
            sender, lowest, step = lowest, end, one
            while step == one or lowest <= sender < end:
                if fallen[sender]:
                    fallen[sender] = 0
                    start = load(distances, sender)
                    for link in range(offsets[sender], offsets[sender + one]):
                        if scattered:
                            soon = min(link + step * np.uint64(PREFETCH_LINKS), last_link)
                            prefetch(distances, LANES * receivers[soon])
                            prefetch(draws, LANES * pair_of[soon])
                        receiver = np.uint64(receivers[link])
                        draw = convert(load(draws, pair_of[link]), distances.dtype)
                        arrival = multiply_add(draw, mean_lengths[link], start)
                        known = load(distances, receiver)
                        store(distances, receiver, minimum(arrival, known))
                        # No branch on this: it would be mispredicted half the time.
                        fell = lanes_less(arrival, known) != 0
                        fallen[receiver] |= fell
                        lowest = min(lowest, receiver | (np.uint64(fell) - one))
                if sender + step == end:
                    step = np.uint64(0) - one
                sender += step
            while lowest < node_count and not fallen[lowest]:
                lowest += one
        for target in range(block.shape[0]):
            least = spread(np.inf, distances.dtype)
            for member in range(member_offsets[target], member_offsets[target + 1]):
                least = minimum(least, load(distances, members[member]))
            store(block, target * batches + batch, least)
