"""The dominator tree, on arrays so that it can be compiled for large networks."""

import numpy as np

from aoicli.arrays import Ints


def immediate_dominators(
    source: int, out_offsets: Ints, successors: Ints, in_offsets: Ints, predecessors: Ints
) -> tuple[Ints, Ints]:
    """Return the reachable nodes, each after its dominators, and each node's nearest dominator.

    The source and unreachable nodes get -1. This is the O(m log n) method of Lengauer and Tarjan
    (ACM TOPLAS 1(1), 1979), without recursion. Inside, nodes go by depth-first number.
    """
    count = len(out_offsets) - 1
    number = np.full(count, -1)
    order = np.empty(count, np.int64)
    parent = np.full(count, -1)
    cursor = out_offsets[:-1].copy()
    number[source], order[0] = 0, source
    reached, current = 1, 0
    while current >= 0:
        node = order[current]
        if cursor[node] == out_offsets[node + 1]:
            current = parent[current]
            continue
        successor = successors[cursor[node]]
        cursor[node] += 1
        if number[successor] < 0:
            number[successor], order[reached], parent[reached] = reached, successor, current
            current = reached
            reached += 1

    semi, best = np.arange(reached), np.arange(reached)
    ancestor, dominator = np.full(reached, -1), np.zeros(reached, np.int64)
    bucket, next_in_bucket = np.full(reached, -1), np.full(reached, -1)
    path = np.empty(reached, np.int64)

    def least_on_path(start: int) -> int:
        length = 0
        step = start
        while ancestor[step] >= 0 and ancestor[ancestor[step]] >= 0:
            path[length] = step
            length += 1
            step = ancestor[step]
        for index in range(length - 1, -1, -1):
            step = path[index]
            if semi[best[ancestor[step]]] < semi[best[step]]:
                best[step] = best[ancestor[step]]
            ancestor[step] = ancestor[ancestor[step]]
        return best[start]

    for current in range(reached - 1, 0, -1):
        node = order[current]
        for link in range(in_offsets[node], in_offsets[node + 1]):
            before = number[predecessors[link]]
            if before >= 0:
                semi[current] = min(semi[current], semi[least_on_path(before)])
        next_in_bucket[current], bucket[semi[current]] = bucket[semi[current]], current
        above = ancestor[current] = parent[current]
        waiting, bucket[above] = bucket[above], -1
        while waiting >= 0:
            least = least_on_path(waiting)
            dominator[waiting] = least if semi[least] < semi[waiting] else above
            waiting = next_in_bucket[waiting]

    nearest = np.full(count, -1)
    for current in range(1, reached):
        if dominator[current] != semi[current]:
            dominator[current] = dominator[dominator[current]]
        nearest[order[current]] = order[dominator[current]]
    return order[:reached], nearest


def subtree_ranges(order: Ints, parent: Ints) -> tuple[Ints, Ints]:
    """Number a tree so that the nodes under v, itself included, are `first[v]` to `after[v]`."""
    size = np.zeros(len(parent), np.int64)
    for node in order[::-1]:
        size[node] += 1
        if parent[node] >= 0:
            size[parent[node]] += size[node]
    first = np.zeros(len(parent), np.int64)
    unused = np.ones(len(parent), np.int64)
    for node in order[1:]:
        first[node] = unused[parent[node]]
        unused[parent[node]] += size[node]
        unused[node] = first[node] + 1
    return first, first + size
