"""Link derivatives from the distances alone, sixteen samples at a time.

Lengths are memoryless, so given every distance, a node's parent on the shortest-path tree is one
of its earlier senders, in proportion to their rates. A tree drawn that way gives the share of the
targets behind each node, and the node's own parent is then averaged out.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.jit import kernel
from aoicli.compiler.simd import LANES, aligned, lane_sum, load, spread, store, where_less
from aoicli.engines.sampling.block import Block
from aoicli.engines.sampling.gradient.deciding_member import deciding_member
from aoicli.engines.sampling.tallies.tally import SummedTally
from aoicli.graph.adjacency import Adjacency, Digraph
from aoicli.model.targets import Target, flatten


class ParentSums(SummedTally):
    """Sums and squares of minus each derivative, then of the mean distance that they imply.

    Blocks must hold every node's distance, in double precision.
    """

    def __init__(self, graph: Digraph, targets: Sequence[Target]) -> None:
        super().__init__((graph.link_count + 1, 2))
        self.links, self.source = graph.incoming(), graph.source
        self.member_offsets, self.members, self.ranks = flatten(targets)

    def add(self, sums: Floats, block: Block) -> None:
        node_count = len(block.padded)
        _add_block(
            sums,
            self.links,
            self.source,
            self.member_offsets,
            self.members.copy(),
            self.ranks,
            block.padded,
            block.count,
            block.unit,
            block.source_generator.random(block.padded.size),
            aligned((4, node_count, LANES), np.float64),
            np.zeros((2, node_count), np.int32),
        )


@kernel
def _add_block(
    sums: Floats,
    links: Adjacency,
    source: int,
    member_offsets: Ints,
    members: Ints,
    ranks: Ints,
    padded: Floats,
    count: int,
    unit: float,
    uniforms: Floats,
    lanes: Floats,
    scratch: Ints,
) -> None:
    times, listening, parents, loads = lanes[0], lanes[1], lanes[2], lanes[3]
    node_count, batches = len(padded), padded.shape[1] // LANES
    share, zero = 1 / (len(member_offsets) - 1), spread(0, np.float64)
    for batch in range(batches):
        for node in range(node_count):
            store(times, node, load(padded, node * batches + batch) * unit)
            store(loads, node, zero)
        for node in range(node_count):
            total, parent = _draw_parent(
                links, times, node, source, load(uniforms, batch * node_count + node)
            )
            store(listening, node, total)
            store(parents, node, parent)
        for lane in range(min(LANES, count - batch * LANES)):
            for target in range(len(member_offsets) - 1):
                first, end = member_offsets[target], member_offsets[target + 1]
                node = deciding_member(times[:, lane], members, first, end, ranks[target])
                loads[node, lane] += share
            _pass_loads_up(parents, loads, lane, source, scratch[0], scratch[1])

        whole = zero
        for node in range(node_count):
            for lane in range(LANES):
                total_rate = listening[node, lane]
                loads[node, lane] = loads[node, lane] / total_rate if total_rate > 0 else 0.0
            time, factor = load(times, node), load(loads, node)
            for entry in range(links.offsets[node], links.offsets[node + 1]):
                start = load(times, links.others[entry])
                value = where_less(start, time, (time - start) * factor, zero)
                whole = whole + value * links.rates[entry]
                sums[links.links[entry], 0] += lane_sum(value)
                sums[links.links[entry], 1] += lane_sum(value * value)
        sums[-1, 0] += lane_sum(whole)
        sums[-1, 1] += lane_sum(whole * whole)


def _draw_parent(links: Adjacency, times: Floats, node: int, source: int, uniform: Any) -> Any:
    """In each lane, the total rate of the node's earlier senders, and one of them."""
    time, total = load(times, node), spread(0, np.float64)
    for entry in range(links.offsets[node], links.offsets[node + 1]):
        total = where_less(
            load(times, links.others[entry]), time, total + links.rates[entry], total
        )
    point, passed, parent = uniform * total, spread(0, np.float64), spread(source, np.float64)
    for entry in range(links.offsets[node], links.offsets[node + 1]):
        start = load(times, links.others[entry])
        candidate = where_less(start, time, spread(links.others[entry], np.float64), parent)
        parent = where_less(point, passed, parent, candidate)
        passed = where_less(start, time, passed + links.rates[entry], passed)
    return total, parent


def _pass_loads_up(
    parents: Floats, loads: Floats, lane: int, source: int, children: Ints, queue: Ints
) -> None:
    """Add each node's load to its parent's, leaves first. The source is its own child."""
    for node in range(len(children)):
        children[int(parents[node, lane])] += 1
    head = tail = 0
    for node in range(len(children)):
        queue[tail] = node
        tail += children[node] == 0
    while head < tail:
        child = queue[head]
        parent = int(parents[child, lane])
        head += 1
        loads[parent, lane] += loads[child, lane]
        children[parent] -= 1
        queue[tail] = parent  # Writing it regardless avoids a mispredicted branch.
        tail += children[parent] == 0
    children[source] = 0
