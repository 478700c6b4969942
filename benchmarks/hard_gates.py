"""Seeded rare-event questions on which importance sampling should be weakest, with exact answers.

The networks have slow links among fast ones, long parallel routes, and cuts that a typical run
never meets. They are small enough for the exact solver to give the truth.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

import aoicli

TIERS = [(1, 100), (1, 10, 100), (1, 3, 1000), (1, 1, 30), (1, 2, 5), (1,)]


class Gate(NamedTuple):
    network: aoicli.Network
    threshold: float
    options: dict  # The metric, and the node or group.
    truth: float


def tiered_rates(rng, count):
    """Rates from a few tiers, either in turn or at random."""
    tiers = TIERS[rng.integers(len(TIERS))]
    return np.resize(tiers, count) if rng.random() < 0.5 else rng.choice(tiers, count)


def with_rates(graph, rates):
    nx.set_edge_attributes(graph, dict(zip(graph.edges, map(float, rates), strict=True)), "rate")
    return graph


def spread_rates(rng, graph, decades):
    return with_rates(graph, 10 ** rng.uniform(0, decades, graph.number_of_edges()))


def ring(rng):
    graph = nx.cycle_graph(int(rng.integers(8, 61)))
    return with_rates(graph, tiered_rates(rng, len(graph)))


def parallel_routes(rng):
    graph, count = nx.Graph() if rng.random() < 0.6 else nx.DiGraph(), int(rng.integers(2, 6))
    longest, alike = {2: 24, 3: 14, 4: 8, 5: 5}[count], rng.random() < 0.5
    for route in range(count):
        if route == 0 or not alike:
            rates = tiered_rates(rng, rng.integers(2, longest + 1)) * rng.choice([1, 1, 2, 0.3])
        nodes = ["source", *(f"{route}.{hop}" for hop in range(len(rates) - 1)), "sink"]
        for ends, rate in zip(pairwise(nodes), rates, strict=True):
            graph.add_edge(*ends, rate=float(rate))
    return graph


def ring_of_cliques(rng):
    size = int(rng.integers(3, 6))
    graph = nx.ring_of_cliques(int(rng.integers(3, 9)), size)
    inside = rng.choice([0.3, 1, 10, 100])
    rates = np.array([inside if a // size == b // size else 1 for a, b in graph.edges])
    return with_rates(graph, rates * 2 ** (rng.integers(2) * rng.uniform(-1, 1, len(rates))))


def ladder(rng):
    rails = int(rng.integers(2, 4))
    graph = nx.grid_2d_graph(int(rng.integers(4, 21 if rails == 2 else 7)), rails)
    rung, rates = rng.choice([0.01, 0.1, 1, 100]), tiered_rates(rng, graph.number_of_edges())
    is_rung = [a[0] == b[0] for a, b in graph.edges]
    return with_rates(graph, np.where(is_rung, rung, rates))


def stiff_grid(rng):
    graph = nx.grid_2d_graph(4, int(rng.integers(3, 6)))
    return spread_rates(rng, graph.to_directed() if rng.random() < 0.3 else graph, 4)


def bottlenecks(rng):
    """Dense clusters in a row, with a few slow links from each to the next."""
    size, count = int(rng.integers(3, 6)), int(rng.integers(2, 5))
    graph = nx.disjoint_union_all([nx.complete_graph(size)] * count)
    spread_rates(rng, graph, rng.choice([0.5, 2]))
    for first in range(0, size * (count - 1), size):
        for _ in range(rng.integers(1, 4)):
            sender, receiver = first + rng.integers(size, size=2) + [0, size]
            graph.add_edge(int(sender), int(receiver), rate=10 ** rng.uniform(-0.7, 0.3))
    return graph


def sparse_random(rng):
    size, seed = int(rng.integers(10, 23)), int(rng.integers(2**31))
    graph = nx.random_regular_graph(3, size + size % 2, seed)
    graph = graph.subgraph(nx.node_connected_component(graph, 0)).to_directed()
    return spread_rates(rng, graph, rng.choice([1, 2, 4]))


FAMILIES = {
    "tiered rings": ring,
    "parallel routes": parallel_routes,
    "rings of cliques": ring_of_cliques,
    "ladders": ladder,
    "stiff grids": stiff_grid,
    "bottlenecks": bottlenecks,
    "sparse random": sparse_random,
}


def hard_gate(family, seed):
    """A third of the questions are on version age, and a quarter on a group of two."""
    rng = np.random.default_rng([list(FAMILIES).index(family), seed])
    graph = FAMILIES[family](rng)
    source = next(iter(graph))
    hops = nx.single_source_shortest_path_length(graph, source)
    far = [str(node) for node in sorted(hops, key=hops.get)[len(hops) // 2 :]]
    node = "sink" if "sink" in graph else far[-1]
    if rng.random() < 0.25:
        node = far[rng.integers(len(far))]
    group = [node, far[rng.integers(len(far))]] if rng.random() < 0.25 else [node]
    options = {"groups": [group], "metric": "version" if rng.random() < 1 / 3 else "age"}

    # A source much slower than the minimum cut would make the network irrelevant.
    fresh = aoicli.load(graph, source=source, source_rate="inf")
    cut = aoicli.mgf(fresh, 0, groups=[group], method="stages").rows[0]["finite_below"]
    always_fresh = options["metric"] == "age" and rng.random() < 0.6
    source_rate = math.inf if always_fresh else cut * 10 ** rng.uniform(-0.2, 1)
    network = aoicli.load(graph, source=source, source_rate=source_rate)
    law, versions = aoicli.distribution(network, **options), options["metric"] == "version"
    while True:
        threshold = law.isf(10 ** rng.uniform(-12, -6))
        truth = law.sf(threshold - versions)
        if 1e-12 <= truth <= 1e-6:
            return Gate(network, threshold, options, truth)


def long_routes_gate(seed):
    """Too many long routes to solve. They are independent, so the truth is a product of tails."""
    rng = np.random.default_rng([len(FAMILIES), seed])
    count, rates = int(rng.integers(3, 9)), tiered_rates(rng, rng.integers(10, 31))
    graph = nx.DiGraph()
    for route in range(count):
        nodes = ["source", *(f"{route}.{hop}" for hop in range(len(rates) - 1)), "sink"]
        links = zip(pairwise(nodes), map(float, rates), strict=True)
        graph.add_edges_from((*ends, {"rate": rate}) for ends, rate in links)
    fresh = {"source": "source", "source_rate": "inf"}
    one_route = aoicli.distribution(aoicli.load(graph.subgraph(nodes), **fresh), "sink")
    threshold = one_route.isf(10 ** (rng.uniform(-12, -6) / count))
    truth = one_route.sf(threshold) ** count
    return Gate(aoicli.load(graph, **fresh), threshold, {"nodes": ["sink"]}, truth)
