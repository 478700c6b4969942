"""A bound on every node's distance from one pass, by routing over whichever link fires first.

Let each node listen only to neighbours nearer the origin, and follow the first that fires. That
route is never shorter than the shortest path, and its MGF obeys a recursion on single nodes,
which Dijkstra's order solves (anypath routing).
"""

import heapq

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.jit import kernel
from aoicli.graph.adjacency import Adjacency


def route_log_mgf(links: Adjacency, origins: Ints, tilt: float) -> Floats:
    """log E[exp(tilt·route)] for every node, inf where it diverges. The tilt is not 0."""
    costs, _ = _route_costs(links, origins, float(tilt))
    return np.logaddexp(0, costs + np.log(tilt)) if tilt > 0 else -costs


def route_means(links: Adjacency, origins: Ints) -> tuple[Floats, Floats]:
    """Each node's mean route, inf if it has none, and the total rate to which it listens."""
    costs, listening = _route_costs(links, origins, 0.0)
    return np.exp(costs), listening


@kernel()
def _route_costs(links: Adjacency, origins: Ints, tilt: float) -> tuple[Floats, Floats]:
    """With M the MGF, the cost is log((M - 1) / tilt), or -log M for a negative tilt."""
    node_count = len(links.offsets) - 1
    sign, start = (1.0, -np.inf) if tilt >= 0 else (-1.0, 0.0)
    cost = np.full(node_count, np.inf)
    log_numerator = np.full(node_count, 0.0 if tilt >= 0 else -np.inf)
    listening = np.zeros(node_count)
    settled = np.zeros(node_count, np.bool_)
    heap = [(start, origin) for origin in origins]
    for origin in origins:
        cost[origin] = start
    while heap:
        _, node = heapq.heappop(heap)
        if settled[node]:
            continue
        settled[node] = True
        for entry in range(links.offsets[node], links.offsets[node + 1]):
            other, rate = np.int64(links.others[entry]), links.rates[entry]
            if settled[other] or cost[other] <= cost[node]:
                continue
            term = np.log(rate) + sign * cost[node]
            log_numerator[other] = np.logaddexp(log_numerator[other], term)
            listening[other] += rate
            # The margin keeps rounding in the difference from lowering a bound.
            if listening[other] > tilt * (1 + 1e-6):
                cost[other] = sign * (log_numerator[other] - np.log(listening[other] - tilt))
                heapq.heappush(heap, (cost[other], other))
    return cost, listening
