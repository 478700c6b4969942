"""Link derivatives from whole shortest-path trees, one sample at a time, for extreme rates.

A slow link can matter greatly and yet never be seen on a path. For such links another unbiased
estimate of minus the derivative is used: half the square of the time saved if the link took none.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from aoicli.arrays import Bools, Floats, Ints
from aoicli.compiler.jit import kernel
from aoicli.engines.sampling.gradient.deciding_member import deciding_member
from aoicli.engines.sampling.job import Job, Sampled
from aoicli.engines.sampling.kernels.single_draws import (
    Generator,
    exponential,
    for_kernels,
    uniform,
)
from aoicli.engines.sampling.runner import run_chunks
from aoicli.graph.adjacency import Adjacency, Digraph
from aoicli.graph.shortest_paths import Tree, dijkstra, new_tree
from aoicli.model.targets import Target, flatten

PILOT_SAMPLES = 256
CHUNK_LINKS = 4_000_000
STREAM = 0x11A5
TOTAL, SQUARES, HITS = range(3)


class PathTask(NamedTuple):
    forward: Adjacency
    backward: Adjacency
    senders: Ints
    receivers: Ints
    rates: Floats
    source: Ints
    member_offsets: Ints
    members: Ints
    ranks: Ints


def path_task(graph: Digraph, targets: Sequence[Target]) -> PathTask:
    return PathTask(
        graph.outgoing(),
        graph.incoming(),
        graph.senders.astype(np.int64),
        graph.receivers.astype(np.int64),
        graph.rates.astype(float),
        np.array([graph.source], np.int64),
        *flatten(targets),
    )


class PathWork(NamedTuple):
    """What one chunk changes."""

    sums: Floats
    members: Ints
    load: Floats
    tree: Tree


def new_path_work(task: PathTask) -> PathWork:
    node_count, link_count = len(task.forward.offsets) - 1, len(task.rates)
    sums, tree = np.zeros((link_count + 1, 3)), new_tree(node_count, link_count)
    return PathWork(sums, task.members.copy(), np.zeros(node_count), tree)


def sample_paths(job: Job) -> tuple[Sampled[Floats], Bools]:
    """Sums and squares as in `ParentSums`, and the links that were judged by their saving."""
    task = path_task(job.network.digraph, job.targets)
    by_saving = _better_by_saving(task, job.seed)
    run = run_chunks(
        job,
        partial(_chunk, task, by_saving, job.seed),
        lambda total, sums: total + sums,
        chunk_size=int(np.clip(CHUNK_LINKS // len(task.rates), 4, 50_000)),
        description="Sampling shortest paths",
    )
    return run.with_answer(run.answer[:, :HITS]), by_saving


def _better_by_saving(task: PathTask, seed: int) -> Bools:
    """The links that a pilot run finds seldom on a path, but often able to shorten it."""
    if task.ranks.max() > 1:  # What a quorum would save is not that of one path.
        return np.zeros(len(task.rates), np.bool_)
    count = int(np.clip(20 * CHUNK_LINKS // len(task.rates), 4, PILOT_SAMPLES))
    on_path, saving = (
        _chunk(task, np.full(len(task.rates), by_saving), seed, -1, count)
        for by_saving in (False, True)
    )
    slow = task.rates * on_path[-1, TOTAL] / count < 0.1
    hits = on_path[:-1, HITS]
    return (saving[:-1, HITS] > 4 * hits + 4) | (slow & (hits == 0))


def _chunk(task: PathTask, by_saving: Bools, seed: int, index: int, size: int) -> Floats:
    """Chunk -1 is the pilot."""
    rng, work = np.random.default_rng([STREAM, index + 1, seed]), new_path_work(task)
    backward = new_tree(len(work.load), len(task.rates))
    _sum_paths(task, by_saving, size, for_kernels(rng), work, backward, np.empty(len(task.rates)))
    return work.sums


@kernel
def _sum_paths(
    task: PathTask,
    by_saving: Bools,
    count: int,
    rng: Generator,
    work: PathWork,
    backward: Tree,
    lengths: Floats,
) -> None:
    """Sum `count` samples. Savings are for one target a sample, picked at random."""
    sums, members, load, tree = work
    (distance, parent, order, _), onward = tree, backward.distances
    node_count, link_count = len(load), len(task.rates)
    offsets, target_count = task.member_offsets, len(task.member_offsets) - 1
    for _ in range(count):
        for link in range(link_count):
            lengths[link] = exponential(rng) / task.rates[link]
        dijkstra(task.forward, lengths, task.source, tree, np.inf)
        chosen, radius, whole = int(uniform(rng) * target_count), 0.0, 0.0
        for target in range(target_count):
            first, end = offsets[target], offsets[target + 1]
            node = deciding_member(distance, members, first, end, task.ranks[target])
            load[node] += 1 / target_count
            if target == chosen:
                radius = distance[node]
        for rank in range(node_count - 1, 0, -1):
            node = order[rank]
            if load[node] > 0:
                link = parent[node]
                if not by_saving[link]:
                    whole += load[node] * lengths[link]
                    add_to(sums, link, load[node] * lengths[link] / task.rates[link])
                load[task.senders[link]] += load[node]
                load[node] = 0
        ends = members[offsets[chosen] : offsets[chosen + 1]]
        dijkstra(task.backward, lengths, ends, backward, radius)
        for link in range(link_count):
            if by_saving[link]:
                shortcut = distance[task.senders[link]] + onward[task.receivers[link]]
                saving = min(radius - shortcut, lengths[link])
                if saving > 1e-14 * radius:  # Less than that is rounding.
                    whole += task.rates[link] * saving**2 / 2
                    add_to(sums, link, saving**2 / 2)
        add_to(sums, link_count, whole)


def add_to(sums: Floats, row: int, value: float) -> None:
    sums[row, TOTAL] += value
    sums[row, SQUARES] += value * value
    sums[row, HITS] += 1
