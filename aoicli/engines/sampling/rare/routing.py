"""A bound on every node's distance from one pass, by routing over whichever link fires first.

Let each node listen only to neighbours nearer the origin, and follow the first that fires. That
route is never shorter than the shortest path, and its MGF obeys a recursion on single nodes,
which Dijkstra's order solves (anypath routing).
"""

import math

import numpy as np

from aoicli.arrays import Bools, Floats, Ints
from aoicli.compiler.jit import kernel
from aoicli.graph.adjacency import Adjacency
from aoicli.graph.heap import Heap, new_heap, pop, push


def route_log_mgf(links: Adjacency, origins: Ints, tilt: float) -> Floats:
    """log E[exp(tilt·route)] for every node, inf where it diverges. The tilt is not 0."""
    costs, _ = _route_costs(links, origins, float(tilt))
    return np.logaddexp(0, costs + np.log(tilt)) if tilt > 0 else -costs


def route_means(links: Adjacency, origins: Ints) -> tuple[Floats, Floats]:
    """Each node's mean route, inf if it has none, and the total rate to which it listens."""
    costs, listening = _route_costs(links, origins, 0.0)
    return np.exp(costs), listening


def _route_costs(links: Adjacency, origins: Ints, tilt: float) -> tuple[Floats, Floats]:
    """With M the MGF, the cost is log((M - 1) / tilt), or -log M for a negative tilt."""
    node_count = len(links.offsets) - 1
    cost, listening = np.full(node_count, np.inf), np.zeros(node_count)
    cost[origins] = -np.inf if tilt >= 0 else 0
    log_numerator = np.full(node_count, 0.0 if tilt >= 0 else -np.inf)
    settled, heap = np.zeros(node_count, np.bool_), new_heap(len(origins) + len(links.rates))
    _settle_routes(links, origins, tilt, cost, log_numerator, listening, settled, heap)
    return cost, listening


@kernel
def _settle_routes(
    links: Adjacency,
    origins: Ints,
    tilt: float,
    cost: Floats,
    log_numerator: Floats,
    listening: Floats,
    settled: Bools,
    heap: Heap,
) -> None:
    sign, size = 1.0 if tilt >= 0 else -1.0, 0
    for origin in origins:
        size = push(heap, size, cost[origin], origin)
    while size:
        size, _, node = pop(heap, size)
        if settled[node]:
            continue
        settled[node] = True
        for entry in range(links.offsets[node], links.offsets[node + 1]):
            other, rate = links.others[entry], links.rates[entry]
            if settled[other] or cost[other] <= cost[node]:
                continue
            term = math.log(rate) + sign * cost[node]
            log_numerator[other] = _log_of_sum(log_numerator[other], term)
            listening[other] += rate
            # The margin keeps rounding in the difference from lowering a bound.
            if listening[other] > tilt * (1 + 1e-6):
                cost[other] = sign * (log_numerator[other] - math.log(listening[other] - tilt))
                size = push(heap, size, cost[other], other)


def _log_of_sum(one: float, other: float) -> float:
    gap = abs(one - other) if one != other else 0.0  # Both may be infinite.
    return max(one, other) + math.log1p(math.exp(-gap))
