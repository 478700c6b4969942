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
    multiply_add,
    spread,
    store,
    where_less,
)
from aoicli.sampling.subnetwork import Subnetwork

COST_OF_A_LINK = 3.0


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

    @property
    def cost(self) -> float:
        return COST_OF_A_LINK * (self.graph.link_count + self.graph.target_count)

    @property
    def scratch_bytes(self) -> int:
        node_bytes = LANES * self.mean_lengths.itemsize + 9
        return 4 * LANES * self.pair_count + node_bytes * self.graph.node_count

    def start(self, stream: Ints) -> Fill:
        graph = self.graph
        return partial(
            _fill,
            graph.offsets,
            graph.receivers,
            self.pair_of,
            self.mean_lengths,
            self.wave_ends,
            graph.member_offsets,
            graph.members,
            stream,
            aligned(self.pair_count * LANES),
            aligned(graph.node_count * LANES, graph.dtype),
            np.empty(1 << graph.node_count.bit_length(), np.uint32),
            np.empty(graph.node_count, np.uint8),
        )


@kernel(allocates=False)
def _fill(
    offsets: Ints,
    receivers: Ints,
    pair_of: Ints,
    mean_lengths: Floats,
    wave_ends: Ints,
    member_offsets: Ints,
    members: Ints,
    stream: Ints,
    draws: Floats,
    distances: Floats,
    queue: Ints,
    waiting: Ints,
    block: Floats,
) -> None:
    """A node waits in a queue whenever its distance has fallen in any lane.

    Nodes first join the queue in waves, each the neighbours of the last, so that a correction is
    made before the error has spread far.
    """
    node_count, batches = len(waiting), block.shape[1] // LANES
    wrap = np.uint64(len(queue) - 1)
    for batch in range(batches):
        draw_exponentials(stream, draws)
        for node in range(node_count):
            store(distances, node, spread(np.inf, distances.dtype))
            waiting[node] = 1
        store(distances, 0, spread(0, distances.dtype))
        head, tail, admitted, wave_end = 0, 0, 0, 1
        while admitted < node_count or head < tail:
            for node in range(admitted, wave_end):
                queue[np.uint64(tail) & wrap] = node
                tail += 1
            admitted, wave_end = wave_end, wave_ends[wave_end - 1]
            while head < tail:
                sender = queue[np.uint64(head) & wrap]
                head += 1
                waiting[sender] = 0
                start = load(distances, sender)
                for link in range(offsets[sender], offsets[sender + np.uint32(1)]):
                    receiver = receivers[link]
                    draw = convert(load(draws, pair_of[link]), distances.dtype)
                    arrival = multiply_add(draw, mean_lengths[link], start)
                    known = load(distances, receiver)
                    store(distances, receiver, where_less(arrival, known, arrival, known))
                    # No branch here: it would be mispredicted half the time.
                    fell, waited = np.uint8(lanes_less(arrival, known) != 0), waiting[receiver]
                    queue[np.uint64(tail) & wrap] = receiver
                    tail += fell > waited
                    waiting[receiver] = fell | waited
        for target in range(block.shape[0]):
            least = spread(np.inf, distances.dtype)
            for member in range(member_offsets[target], member_offsets[target + 1]):
                distance = load(distances, members[member])
                least = where_less(distance, least, distance, least)
            store(block, target * batches + batch, least)
