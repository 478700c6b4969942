"""Shortest distances for a vector of samples, by sweeping over all links until none falls.

Nodes are in order of their usual distance, so a path turns back only now and then. One sweep takes
the links that lead outwards and the next those that lead back. No branch in a sweep depends on
the lengths, so on a small network this outruns `waves`, though it looks at more links.
"""

from typing import NamedTuple

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.jit import kernel
from aoicli.compiler.kinds import Width
from aoicli.compiler.simd import (
    aligned,
    any_bit,
    convert,
    load,
    minimum,
    multiply_add,
    reinterpret,
    spread,
    store,
)
from aoicli.engines.sampling.subnetwork import Subnetwork

# Two vectors at once hide the wait for each other's results.
SWEPT_LANES = Width(32)
# Between these sizes, a trial tells whether few enough sweeps are needed.
ALWAYS_SWEPT_LINKS, MOST_SWEPT_LINKS = 200, 50_000
MOST_SWEEPS, TRIALS = 26, 4


class Sweeps(NamedTuple):
    links: Ints  # A sender, a receiver and a draw for each, in the order of the two sweeps.
    scales: Floats  # A link's length is its draw times this.
    outward_count: int


def plan_sweeps(graph: Subnetwork, draw_of: Ints, scales: Floats) -> Sweeps:
    # Links are sorted by their senders, so one sweep settles every path that keeps its direction.
    outward = graph.senders < graph.receivers
    order = np.concatenate([np.flatnonzero(outward), np.flatnonzero(~outward)[::-1]])
    links = np.column_stack([graph.senders, graph.receivers, draw_of]).astype(np.uint32)
    return Sweeps(links[order], scales.astype(graph.dtype)[order], int(outward.sum()))


def suits_sweeps(graph: Subnetwork) -> bool:
    """The trial has exponential lengths and a fixed seed, so a network always gets one answer."""
    if not ALWAYS_SWEPT_LINKS < graph.link_count <= MOST_SWEPT_LINKS:
        return graph.link_count <= ALWAYS_SWEPT_LINKS
    plan = plan_sweeps(graph, np.arange(graph.link_count), graph.mean_lengths)
    distances, rng = aligned((graph.node_count, SWEPT_LANES), graph.dtype), np.random.default_rng(0)
    left = TRIALS * MOST_SWEEPS
    for _ in range(TRIALS):
        draws = rng.standard_exponential((graph.link_count, SWEPT_LANES), np.float32)
        if (left := left - _count_sweeps(plan, draws, distances, SWEPT_LANES, left)) <= 0:
            return False
    return True


def settle_by_sweeps(
    plan: Sweeps, draws: Floats, distances: Floats, fallen: Ints, lanes: Width
) -> None:
    _sweep(plan, draws, distances, lanes, 2 * len(distances))  # A path turns at most once a node.


def _sweep(plan: Sweeps, draws: Floats, distances: Floats, lanes: Width, most: int) -> int:
    """Fill in the distances and give the number of sweeps, or give up after `most`."""
    links, scales, outward_count = plan
    store(distances, 0, spread(0, distances.dtype, lanes))
    for node in range(1, len(distances)):
        store(distances, node, spread(np.inf, distances.dtype, lanes))
    for sweep in range(most):
        changes = reinterpret(spread(0, distances.dtype, lanes), np.int32)
        for link in range(outward_count, len(links)) if sweep % 2 else range(outward_count):
            sender, receiver = links[link, 0], links[link, 1]
            draw = convert(load(draws, links[link, 2], lanes), distances.dtype)
            known = load(distances, receiver, lanes)
            best = minimum(multiply_add(draw, scales[link], load(distances, sender, lanes)), known)
            store(distances, receiver, best)
            changes |= reinterpret(known, np.int32) ^ reinterpret(best, np.int32)
        if not any_bit(changes):
            return sweep + 1
    return most


_count_sweeps = kernel(_sweep)
