"""The time that sampling and simulation each need to give every node's mean age to 0.1%."""

import time

import networkx as nx
import numpy as np

from aoicli.engines.sampling.estimators import summarise
from aoicli.engines.sampling.job import Job
from aoicli.engines.simulation.measurement import simulate
from benchmarks.common import print_table, topology, with_random_rates

PRECISION = 1e-3  # The half-width of the 95% interval, as a share of the mean.
PILOTS = 16


def processor_seconds(function):
    start = time.process_time()
    return function(), time.process_time() - start


def relative_margins(estimate):
    return (estimate.high - estimate.low) / 2 / estimate.value


def time_to_simulate(network, targets, pilot_time):
    """An interval narrows as the root of the time. Many pilots keep its own noise out of this."""
    pilots = [simulate(network, targets, time=pilot_time, seed=seed) for seed in range(PILOTS)]
    squares = np.mean([relative_margins(pilot.mean) ** 2 for pilot in pilots], axis=0)
    return pilot_time * squares.max() / PRECISION**2


def compare(name, network):
    """Both run on one thread, and both are compiled beforehand."""
    targets = [(node,) for node in range(network.node_count) if node != network.source]
    job = Job(network, targets, samples=10**9, seed=0, jobs=1)
    summarise(job, precision=10 * PRECISION)
    sampled, sampling = processor_seconds(lambda: summarise(job, precision=PRECISION))
    needed = time_to_simulate(network, targets, 4000 * sampled.answer.mean.value.max())
    run, simulation = processor_seconds(
        lambda: simulate(network, targets, time=needed, seed=PILOTS)
    )
    return [
        name,
        f"{network.node_count} / {network.link_count}",
        f"{sampling:.3f} s",
        f"{sampled.samples:,}",
        f"{simulation:.1f} s",
        f"{run.events:,}",
        f"{simulation / sampling:.0f}×",
        f"{np.abs(run.mean.value / sampled.answer.mean.value - 1).max():.2%}",
    ]


def main() -> None:
    graphs = {"Abilene": topology("topozoo/Abilene"), "10×10 grid": nx.grid_2d_graph(10, 10)}
    print_table(
        "Sampling versus simulation, to 0.1% on every mean",
        ["network", "nodes / links", "sample", "samples", "simulate", "events", "ratio", "gap"],
        (compare(name, with_random_rates(graph)) for name, graph in graphs.items()),
    )


if __name__ == "__main__":
    main()
