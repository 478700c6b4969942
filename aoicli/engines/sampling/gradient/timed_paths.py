"""Link derivatives for links of any kind, from whole shortest-path trees.

A higher rate shrinks every gap of a link and leaves its delays. So minus the derivative is the mean
time that the shortest path spends waiting for that link to send, over its rate.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.jit import kernel
from aoicli.engines.sampling.gradient.deciding_member import deciding_member
from aoicli.engines.sampling.gradient.paths import (
    HITS,
    PathTask,
    PathWork,
    add_to,
    new_path_work,
    path_task,
)
from aoicli.engines.sampling.job import Job, Sampled
from aoicli.engines.sampling.runner import run_chunks
from aoicli.engines.sampling.timed_draws import draw_lengths
from aoicli.graph.shortest_paths import dijkstra
from aoicli.model.timing import Timing, stacked

CHUNK_LINKS = 250_000
STREAM = 0x11A6


def sample_timed_paths(job: Job) -> Sampled[Floats]:
    """Sums and squares of minus each derivative, and then of the mean distance."""
    law = job.network.link_law
    task = path_task(job.network.digraph, job.targets)._replace(rates=np.array(law.send_rate))
    run = run_chunks(
        job,
        partial(_chunk, task, stacked(law.timings), job.seed),
        lambda total, sums: total + sums,
        chunk_size=max(CHUNK_LINKS // job.network.link_count, 4),
        description="Sampling shortest paths",
    )
    return run.with_answer(run.answer[:, :HITS])


def _chunk(
    task: PathTask, families: Sequence[tuple[Ints, Timing]], seed: int, index: int, size: int
) -> Floats:
    rng = np.random.default_rng([STREAM, index, seed])
    waits, lengths = np.empty((2, size, len(task.rates)))
    for links, family in families:
        waits.T[links], lengths.T[links] = draw_lengths(family, len(links), size, rng)
    work = new_path_work(task)
    _sum_waits(task, waits, lengths, work)
    return work.sums


@kernel
def _sum_waits(task: PathTask, waits: Floats, lengths: Floats, work: PathWork) -> None:
    sums, members, load, tree = work
    distance, parent, order, _ = tree
    offsets, link_count = task.member_offsets, len(task.rates)
    share = 1 / (len(offsets) - 1)
    for sample in range(len(lengths)):
        dijkstra(task.forward, lengths[sample], task.source, tree, np.inf)
        whole = 0.0
        for target in range(len(offsets) - 1):
            first, end = offsets[target], offsets[target + 1]
            member = deciding_member(distance, members, first, end, task.ranks[target])
            load[member] += share
            whole += share * distance[member]
        for node in reversed(order[1:]):
            if load[node] > 0:
                link = parent[node]
                add_to(sums, link, load[node] * waits[sample, link] / task.rates[link])
                load[task.senders[link]] += load[node]
                load[node] = 0
        add_to(sums, link_count, whole)
