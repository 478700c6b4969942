"""Shortest distances for sixteen samples side by side, by correcting labels."""

from functools import partial

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.jit import kernel
from aoicli.compiler.simd import (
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
from aoicli.engines.sampling.kernels.draws import draw_exponentials
from aoicli.engines.sampling.kernels.sampler import Fill
from aoicli.engines.sampling.subnetwork import Subnetwork

COST_OF_A_LINK = 4.0
# A wave of more nodes than this does not stay in the cache, so its links are fetched ahead.
CACHED_NODES = 2000
PREFETCH_NODES = 12


def nominal_cost(graph: Subnetwork) -> float:
    return COST_OF_A_LINK * (graph.link_count + graph.target_count)


class Lanes:
    """The general kernel: it draws every link and finds every node's distance."""

    def __init__(self, graph: Subnetwork) -> None:
        self.graph = graph
        self.pair_of = _shared_draws(graph)
        self.pair_count = int(self.pair_of.max()) + 1 if graph.link_count else 0
        self.mean_lengths = graph.mean_lengths.astype(graph.dtype)
        self.wave_ends = _wave_ends(graph)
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


def _shared_draws(graph: Subnetwork) -> Ints:
    """Each link's draw, numbered in the order of first use.

    A path can use only the link that leaves whichever of two neighbours is reached first, so the
    two directions share one draw without changing the law of the distances.
    """
    senders, receivers = graph.senders.astype(np.int64), graph.receivers.astype(np.int64)
    keys = senders * graph.node_count + receivers  # Links are sorted by these.
    # Of parallel links only the first shares, since they must differ from each other.
    back = np.flatnonzero((receivers < senders) & (np.diff(keys, prepend=-1) > 0))
    links = np.arange(graph.link_count)
    reverse_keys = receivers[back] * graph.node_count + senders[back]
    order = np.argsort(reverse_keys)  # Searching in order stays in the cache.
    found = np.searchsorted(keys, reverse_keys[order])
    two_way = keys[found] == reverse_keys[order]
    first = links.copy()
    first[back[order][two_way]] = found[two_way]
    return (np.cumsum(first == links) - 1).astype(np.uint32)[first]


def _wave_ends(graph: Subnetwork) -> Ints:
    """Where the next wave ends, given the last node so far: it is as long as their frontier."""
    first_sender = np.arange(graph.node_count, dtype=np.uint32)
    np.minimum.at(first_sender, graph.receivers, graph.senders)
    seen = np.cumsum(np.bincount(first_sender, minlength=graph.node_count))
    return np.clip(seen, np.arange(graph.node_count) + 2, graph.node_count).astype(np.uint32)


@kernel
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
    for batch in range(block.shape[1] // LANES):
        draw_exponentials(stream, draws)
        settle(
            offsets,
            receivers,
            pair_of,
            mean_lengths,
            wave_ends,
            scattered,
            member_offsets,
            members,
            draws,
            distances,
            fallen,
            batch,
            block,
        )


def settle(
    offsets: Ints,
    receivers: Ints,
    pair_of: Ints,
    mean_lengths: Floats,
    wave_ends: Ints,
    scattered: bool,
    member_offsets: Ints,
    members: Ints,
    draws: Floats,
    distances: Floats,
    fallen: Ints,
    batch: int,
    block: Floats,
) -> None:
    """Write one batch of the block, where a link's length is its draw times its mean length.

    It sweeps out and back over the nodes whose distance has fallen in any lane. Each sweep takes in
    one more wave of nodes, so that a correction is made before the error has spread far.
    """
    node_count, batches = (len(fallen)), block.shape[1] // LANES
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
                    prefetch(draws, LANES * pair_of[link])
            if fallen[sender]:
                fallen[sender] = 0
                start = load(distances, sender)
                for link in range(offsets[sender], offsets[sender + 1]):
                    receiver = receivers[link]
                    draw = convert(load(draws, pair_of[link]), distances.dtype)
                    arrival = multiply_add(draw, mean_lengths[link], start)
                    known = load(distances, receiver)
                    store(distances, receiver, minimum(arrival, known))
                    # No branch on this: it would be mispredicted half the time.
                    fell = lanes_less(arrival, known) != 0
                    fallen[receiver] |= fell
                    lowest = min(lowest, receiver if fell else lowest)
            if sender + step == end:
                step = -1
            sender += step
        while lowest < node_count and not fallen[lowest]:
            lowest += 1
    for target in range(block.shape[0]):
        least = spread(np.inf, distances.dtype)
        for member in range(member_offsets[target], member_offsets[target + 1]):
            least = minimum(least, load(distances, members[member]))
        store(block, target * batches + batch, least)
