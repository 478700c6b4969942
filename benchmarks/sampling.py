"""Shortest-path sampling against SciPy and igraph loops, and what its extras cost."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import cache, partial

import igraph
import networkx as nx
import numpy as np
from scipy.sparse import csgraph, csr_array

from aoicli.engines.sampling.estimators import summarise
from aoicli.engines.sampling.job import Job
from aoicli.engines.sampling.kernels.selection import cheapest_sampler
from aoicli.engines.sampling.subnetwork import subnetwork
from aoicli.model.network import Network
from benchmarks.common import best_seconds, print_table, topology, with_random_rates

# Each graph, with the least ratio to the faster peer that is acceptable and the ratio aimed at.
GRAPHS = {
    "Abilene": (partial(topology, "topozoo/Abilene"), 80, 200),
    "SNDlib germany50": (partial(topology, "sndlib/germany50"), 30, 100),
    "10×10 grid": (partial(nx.grid_2d_graph, 10, 10), 30, 100),
    "32×32 grid": (partial(nx.grid_2d_graph, 32, 32), 12, 40),
    "random 4-regular, 10,000": (partial(nx.random_regular_graph, 4, 10_000, seed=0), 8, 20),
    "100×100 grid": (partial(nx.grid_2d_graph, 100, 100), 4, 15),
    "complete, 500": (partial(nx.complete_graph, 500), 15, 50),
}
DEFAULT_QUANTILES = (0.5, 0.95, 0.99)
VARIANTS = ({}, {"quantiles": DEFAULT_QUANTILES}, {"jobs": 2})
RUN_SECONDS = 1.5
PEER_BATCH_CELLS = 2**16


@cache
def network_named(name):
    return with_random_rates(GRAPHS[name][0]())


def every_node(network):
    return [(node,) for node in range(network.node_count)]


def scipy_peer(network):
    """Mean lengths in the order wanted, and a function from lengths to distances."""
    ends = network.senders, network.receivers
    matrix = csr_array((1 / network.rates, ends), shape=(network.node_count,) * 2)

    def distances(lengths):
        matrix.data = lengths
        return csgraph.dijkstra(matrix, indices=network.source)

    return matrix.data.copy(), distances


def igraph_peer(network):
    ends = np.column_stack([network.senders, network.receivers]).tolist()
    graph = igraph.Graph(network.node_count, ends, directed=True)

    def distances(lengths):
        # igraph reads a list faster than an array, even counting the conversion.
        return graph.distances(network.source, weights=lengths.tolist(), algorithm="dijkstra")[0]

    return 1 / network.rates, distances


def peer_loop(mean_lengths, distances, samples):
    """Means and standard deviations, drawing and summing in batches outside the inner loop."""
    generator = np.random.Generator(np.random.SFC64(0))
    batch = max(1, PEER_BATCH_CELLS // len(mean_lengths))
    first = second = 0
    for done in range(0, samples, batch):
        lengths = generator.standard_exponential((min(batch, samples - done), len(mean_lengths)))
        lengths *= mean_lengths
        found = np.array([distances(row) for row in lengths])
        first, second = first + found.sum(axis=0), second + (found**2).sum(axis=0)
    return first / samples, np.sqrt(np.maximum(second / samples - (first / samples) ** 2, 0))


def samples_lasting(run, seconds):
    """How many samples `run(samples)` gets through in about that long, once set up."""
    samples, set_up = 4, best_seconds(partial(run, 1))
    while (taken := best_seconds(partial(run, samples), 1) - set_up) < seconds / 4:
        samples *= 3
    return max(4, int(samples * seconds / taken))


def seconds_a_sample(run, seconds=RUN_SECONDS):
    samples = samples_lasting(run, seconds)
    return best_seconds(partial(run, samples)) / samples


def sample(network, targets, samples, jobs=1, **options):
    return summarise(Job(network, targets, samples, seed=0, jobs=jobs), **options)


def kernel_name(network, targets):
    return type(cheapest_sampler(subnetwork(network, targets))).__name__.lower()


def speed_row(name):
    network, (_, least, aim) = network_named(name), GRAPHS[name]
    targets = every_node(network)
    peers = [
        seconds_a_sample(partial(peer_loop, *peer(network)), RUN_SECONDS / 3)
        for peer in (scipy_peer, igraph_peer)
    ]
    ours = seconds_a_sample(partial(sample, network, targets))
    return (
        name,
        f"{network.node_count:,} / {network.link_count:,}",
        kernel_name(network, targets),
        *(f"{1e6 * seconds:,.1f}" for seconds in peers),
        f"{1e6 * ours:,.3g}",
        f"{1e9 * ours / network.link_count:.2f}",
        f"**{min(peers) / ours:.0f}×**",
        f"{least}× / {aim}×",
    )


def extras_row(name):
    network = network_named(name)
    run = partial(sample, network, every_node(network))
    samples = samples_lasting(run, RUN_SECONDS)
    variants = [partial(run, samples, **options) for options in VARIANTS]
    # Taking turns spreads any drift in the machine's speed over all three.
    rounds = [[best_seconds(variant, 1) for variant in variants] for _ in range(4)]
    plain, quantiles, threaded = np.min(rounds, axis=0)
    return name, f"{samples:,}", f"{quantiles / plain:.2f}×", f"{plain / threaded:.2f}×"


def one_node_row(name, node):
    network = network_named(name)
    one, every = (
        seconds_a_sample(partial(sample, network, targets), RUN_SECONDS / 2)
        for targets in ([(node,)], every_node(network))
    )
    return name, node, kernel_name(network, [(node,)]), f"{1e6 * one:.3g}", f"{every / one:.1f}×"


def random_network(nodes, seed=0):
    """Four links into each node but the source: one from an earlier node, three from anywhere."""
    generator = np.random.default_rng(seed)
    others = np.arange(1, nodes)
    senders = np.concatenate(
        [generator.integers(others), generator.integers(nodes, size=3 * nodes)]
    )
    receivers = np.concatenate([others, generator.integers(1, nodes, size=3 * nodes)])
    keys = np.unique((senders * nodes + receivers)[senders != receivers])
    return _linked(nodes, keys // nodes, keys % nodes, generator)


def grid_network(nodes, seed=0):
    side = round(nodes**0.5)
    cells = np.arange(side * side).reshape(side, side)
    near = np.concatenate([cells[:-1].ravel(), cells[:, :-1].ravel()])
    far = np.concatenate([cells[1:].ravel(), cells[:, 1:].ravel()])
    senders, receivers = (
        np.concatenate([near, far[near > 0]]),
        np.concatenate([far, near[near > 0]]),
    )
    return _linked(side * side, senders, receivers, np.random.default_rng(seed))


def _linked(nodes, senders, receivers, generator):
    ends = senders.astype(np.int32), receivers.astype(np.int32)
    rates = generator.uniform(0.5, 2, len(senders))
    return Network(tuple(map(str, range(nodes))), 0, 1.0, *ends, rates)


def large_row(kind, nodes, samples=320):
    network = {"random": random_network, "grid": grid_network}[kind](nodes)
    run = partial(sample, network, every_node(network), samples, jobs=None)
    tracemalloc.start()
    seconds = best_seconds(run, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    per_link = 1e9 * seconds / samples / network.link_count
    sizes = f"{network.node_count:,} / {network.link_count:,}"
    return kind, sizes, samples, f"{seconds:.1f}", f"{per_link:.1f}", peak >> 20


def print_first_call_seconds(name, one_node, quantiles):
    network = network_named(name)
    start = time.perf_counter()
    sample(network, [(1,)] if one_node else every_node(network), 16, quantiles=quantiles)
    print(f"{time.perf_counter() - start:.1f}")


def compile_row(description, *arguments):
    """Two new processes that share a new cache."""
    code = f"import benchmarks.sampling as b; b.print_first_call_seconds(*{arguments!r})"
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "AOI_CACHE_DIR": folder}
        run = partial(subprocess.check_output, [sys.executable, "-c", code], env=environment)
        return description, float(run()), float(run())


def main():
    print_table(
        "Sampling: means and standard deviations of all nodes, one thread, µs a sample",
        [
            *("network", "nodes / links", "kernel", "SciPy", "igraph", "aoi"),
            *("ns a link", "against the faster", "at least / aim"),
        ],
        map(speed_row, GRAPHS),
    )
    print_table(
        "Sampling: default quantiles and a second thread",
        ["network", "samples", "time with quantiles (at most 1.5×)", "speed-up (at least 1.7×)"],
        map(extras_row, GRAPHS),
    )
    print_table(
        "Sampling one node",
        ["network", "node", "kernel", "µs a sample", "faster than all nodes"],
        (
            one_node_row(*case)
            for case in [
                ("100×100 grid", 505),
                ("100×100 grid", 9999),
                ("random 4-regular, 10,000", 9999),
                ("complete, 500", 499),
            ]
        ),
    )
    print_table(
        "Sampling: seconds that the first call takes",
        ["job", "compiling", "from the cache"],
        (
            compile_row(*case)
            for case in [
                ("means", "Abilene", False, ()),
                ("means and quantiles", "Abilene", False, DEFAULT_QUANTILES),
                ("the same, dense", "complete, 500", False, DEFAULT_QUANTILES),
                ("the same, one node", "32×32 grid", True, DEFAULT_QUANTILES),
            ]
        ),
    )
    print_table(
        "Sampling large networks, all nodes, all cores, set-up included",
        ["network", "nodes / links", "samples", "seconds", "ns a link", "extra MiB"],
        (large_row(kind, nodes) for kind in ("random", "grid") for nodes in (10**4, 10**5, 10**6)),
    )


if __name__ == "__main__":
    main()
