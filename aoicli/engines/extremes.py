"""How each target's age behaves near 0 and far out. The graph tells that, with no solving."""

import math

import numpy as np

from aoicli.arrays import Floats
from aoicli.engines.request import Request
from aoicli.graph.traversal import breadth_first, successors_of
from aoicli.wording import listing, quote


def decay_rates(request: Request) -> Floats:
    """The rate at which each target's tail falls."""
    from aoicli.graph.cuts import minimum_cuts

    cuts = minimum_cuts(request.network.digraph, request.targets)
    return np.minimum(cuts, request.metric.wait_rate)


def orders_at_zero(request: Request) -> Floats:
    """Near 0, an age that takes k exponential steps at the least has a density like x^(k-1)."""
    graph = request.network.digraph
    successors = successors_of(graph.senders, graph.receivers, graph.node_count)
    hops = breadth_first(successors, [graph.source]).hops
    steps = np.array([hops[list(target)].min() for target in request.targets], float)
    return steps - math.isinf(request.metric.wait_rate)


def divergence_notices(request: Request, verdicts: Floats) -> list[str]:
    rows = np.flatnonzero(verdicts != 0).tolist()
    names = listing((quote(request.name_of(row)) for row in rows), len(rows))
    return [f"The mean diverges at {names}."] if rows else []
