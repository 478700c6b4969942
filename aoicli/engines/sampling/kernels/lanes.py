"""Shortest distances for many samples side by side, one in each lane of a vector."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.jit import kernel
from aoicli.compiler.kinds import Width
from aoicli.compiler.simd import LANES, aligned, load, minimum, store
from aoicli.engines.sampling.kernels.draws import draw_exponentials
from aoicli.engines.sampling.kernels.sampler import Fill
from aoicli.engines.sampling.kernels.sweeps import (
    SWEPT_LANES,
    Sweeps,
    plan_sweeps,
    settle_by_sweeps,
    suits_sweeps,
)
from aoicli.engines.sampling.kernels.waves import Waves, plan_waves, settle_by_waves
from aoicli.engines.sampling.subnetwork import Subnetwork

COST_OF_A_LINK = 4.0


def nominal_cost(graph: Subnetwork) -> float:
    return COST_OF_A_LINK * (graph.link_count + graph.target_count)


class Search(NamedTuple):
    """How the distances of the targets follow from the draws."""

    settle: Callable[..., None]
    plan: Sweeps | Waves
    lanes: Width
    member_offsets: Ints
    members: Ints


def plan_search(graph: Subnetwork, draw_of: Ints, scales: Floats, swept_lanes: Width) -> Search:
    targets = graph.member_offsets, graph.members
    if suits_sweeps(graph):
        return Search(settle_by_sweeps, plan_sweeps(graph, draw_of, scales), swept_lanes, *targets)
    return Search(settle_by_waves, plan_waves(graph, draw_of, scales), Width(LANES), *targets)


def new_labels(graph: Subnetwork, search: Search) -> tuple[Floats, Ints]:
    """Room for each node's distances, and for a mark that one of them has fallen."""
    distances = aligned((graph.node_count, search.lanes), graph.dtype)
    return distances, np.empty(graph.node_count, np.uint8)


class Lanes:
    """The general kernel: it draws every link and finds every node's distance."""

    def __init__(self, graph: Subnetwork) -> None:
        self.graph, self.cost = graph, nominal_cost(graph)
        self.pair_of = shared_draws(graph)
        self.pair_count = int(self.pair_of.max()) + 1 if graph.link_count else 0
        self.search = plan_search(graph, self.pair_of, graph.mean_lengths, SWEPT_LANES)
        lane_bytes = 4 * self.pair_count + np.dtype(graph.dtype).itemsize * graph.node_count
        self.scratch_bytes = self.search.lanes * lane_bytes + graph.node_count

    def start(self, stream: Ints) -> Fill:
        draws = aligned(self.pair_count * self.search.lanes)
        return partial(_fill, self.search, stream, draws, *new_labels(self.graph, self.search))


def shared_draws(graph: Subnetwork) -> Ints:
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


@kernel
def _fill(
    search: Search, stream: Ints, draws: Floats, distances: Floats, fallen: Ints, block: Floats
) -> None:
    for first in range(0, block.shape[1], distances.shape[1]):
        draw_exponentials(stream, draws)
        write_distances(search, draws, distances, fallen, first, block)


def write_distances(
    search: Search, draws: Floats, distances: Floats, fallen: Ints, first: int, block: Floats
) -> None:
    """Fill the block's columns from `first` on, one for each lane or as many as it has left."""
    settle, plan, lanes, member_offsets, members = search
    settle(plan, draws, distances, fallen, lanes)
    by_node, by_target = distances.shape[1] // LANES, block.shape[1] // LANES
    for part in range(min(by_node, by_target - first // LANES)):
        for target in range(len(block)):
            least = load(distances, members[member_offsets[target]] * by_node + part)
            for member in range(member_offsets[target] + 1, member_offsets[target + 1]):
                least = minimum(least, load(distances, members[member] * by_node + part))
            store(block, target * by_target + first // LANES + part, least)
