"""Minimum cuts between the source and many targets, by augmenting paths.

A cut of rate below x cannot separate the source from a node whose own minimum cut is at least x.
So while testing whether a target's cut reaches x, every such node counts as a source, and in a
large network most searches end within a few links of the target.
"""

from collections.abc import Sequence

import numpy as np

from aoicli.arrays import Bools, Floats, Ints
from aoicli.jit import kernel
from aoicli.network.model import Network, Target
from aoicli.sampling.backward.adjacency import Adjacency, adjacency

# Sums of the same rates in another order must compare as equal.
NEARLY = 1 - 1e-13


def minimum_cuts(network: Network, targets: Sequence[Target]) -> Floats:
    """The least total rate of links whose loss cuts each target off; inf for the source."""
    # Arc i is link i, and arc i + link_count undoes flow on it. Both are listed at their heads.
    heads = np.concatenate([network.receivers, network.senders])
    tails = np.concatenate([network.senders, network.receivers])
    capacities = np.concatenate([network.rates, np.zeros(network.link_count)])
    arcs = adjacency(heads, tails, capacities, network.node_count)
    position = np.empty_like(arcs.links)
    position[arcs.links] = np.arange(len(position))
    reverse = np.roll(position, network.link_count)[arcs.links]

    known = np.zeros(network.node_count)
    known[network.source] = np.inf
    residual = arcs.rates.copy()
    unreached = np.empty(network.node_count, np.bool_)
    depth = _search_from_source(arcs, reverse, residual, network.source, unreached)
    outflow = network.rates[network.senders == network.source].sum()
    upper = np.full(network.node_count, outflow)
    inflow = np.bincount(network.receivers, network.rates, network.node_count)
    scratch = np.full((3, network.node_count), -1, np.int64)

    cuts = np.full(len(targets), np.inf)
    nearest_first = sorted(range(len(targets)), key=lambda row: depth[targets[row][0]])
    for row in nearest_first:
        if network.source in targets[row]:
            continue
        members = np.array(sorted(set(targets[row])), np.int64)
        limit = min(inflow[members].sum(), upper[members].sum(), outflow)
        cuts[row], touched = _max_flow(arcs, reverse, residual, members, known, limit, scratch)
        if cuts[row] < limit:
            _search_from_source(arcs, reverse, residual, network.source, unreached)
            upper[unreached & (upper > cuts[row])] = cuts[row]
        residual[touched] = arcs.rates[touched]
        if len(members) == 1:
            known[members] = cuts[row]
    return cuts


@kernel()
def _search_from_source(
    arcs: Adjacency, reverse: Ints, residual: Floats, source: int, unreached: Bools
) -> Ints:
    """Mark the nodes that no more flow can reach, and rank the others breadth first."""
    unreached[:] = True
    unreached[source] = False
    rank = np.zeros(len(unreached), np.int64)
    queue = np.full(len(unreached), source)
    head, size = 0, 1
    while head < size:
        node = queue[head]
        rank[node] = head
        head += 1
        for arc in range(arcs.offsets[node], arcs.offsets[node + 1]):
            other = arcs.others[arc]
            if unreached[other] and residual[reverse[arc]] > 0:
                unreached[other] = False
                queue[size] = other
                size += 1
    return rank


@kernel()
def _max_flow(
    arcs: Adjacency,
    reverse: Ints,
    residual: Floats,
    members: Ints,
    known: Floats,
    limit: float,
    scratch: Ints,
) -> tuple[float, Ints]:
    """Push up to `limit` into `members`. Return the flow and the arcs whose residual changed."""
    onward_node, onward_arc, queue = scratch[0], scratch[1], scratch[2]
    touched = [0]
    flow, enough = 0.0, limit * NEARLY
    # A path may carry only a rounding residue, so an unchanged flow does not show that it is done.
    found_a_path = True
    while found_a_path and flow < enough:
        found_a_path = False
        for index in range(len(members)):
            queue[index] = onward_node[members[index]] = members[index]
        head, size, blocked = 0, len(members), 0
        # One search serves many paths, until it mostly finds those that it has already filled.
        while head < size and flow < enough and blocked < 8:
            node = queue[head]
            head += 1
            for arc in range(arcs.offsets[node], arcs.offsets[node + 1]):
                other = arcs.others[arc]
                if residual[arc] <= 0 or onward_node[other] >= 0:
                    continue
                if known[other] < enough:
                    onward_node[other], onward_arc[other] = node, arc
                    queue[size] = other
                    size += 1
                    continue
                amount, step = min(limit - flow, residual[arc]), node
                while onward_node[step] != step and amount > 0:
                    amount = min(amount, residual[onward_arc[step]])
                    step = onward_node[step]
                if amount <= 0:
                    blocked += 1
                    break
                flow += amount
                found_a_path = True
                used, step = arc, node
                while True:
                    if residual[used] == arcs.rates[used]:
                        touched.append(used)
                        touched.append(reverse[used])
                    residual[used] -= amount
                    residual[reverse[used]] += amount
                    if onward_node[step] == step:
                        break
                    used, step = onward_arc[step], onward_node[step]
        for index in range(size):
            onward_node[queue[index]] = -1
    return (limit if flow >= enough else flow), np.array(touched)
