"""The exact engine: beside Storm, on the Topology Zoo, and on large structured networks."""

import json
import math
import multiprocessing
import re
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import topohub

import aoicli
from benchmarks.common import best_seconds, print_table, topology, with_random_rates
from benchmarks.processes import cold_and_warm, links_file, wall_seconds


def means(network, **options):
    return aoicli.exact(network, stats="mean", **options)


def unequal(kind, size, **options):
    """A standard topology with rates uniform on 0.5 to 2."""
    network = aoicli.generate(kind, size, **options)
    rates = np.random.default_rng(0).uniform(0.5, 2, network.link_count)
    return aoicli.Network(network.names, 0, 1.0, network.senders, network.receivers, rates)


def geant():
    return with_random_rates(topology("sndlib/geant"))


def ladder(rungs):
    return with_random_rates(nx.ladder_graph(rungs))


def beside_storm():
    for key in ("topozoo/Abilene", "sndlib/polska", "sndlib/nobel-us", "sndlib/geant"):
        yield key, with_random_rates(topology(key))
    for rows, columns in ((3, 3), (4, 5)):
        yield f"{rows}×{columns} grid", with_random_rates(nx.grid_2d_graph(rows, columns))
    for size in (10, 17, 18):
        yield f"complete, {size}", unequal("complete", size)


def storm_row(name, network):
    solve = partial(means, network, source_rate="inf")
    ours, seconds = solve().columns["mean"][1:], best_seconds(solve, 20)
    with links_file(network) as path:
        script = [sys.executable, "-m", "benchmarks.storm", path]
        runs = [wall_seconds(script)]
        runs += [wall_seconds(script) for _ in range(4 if runs[0][0] < 5 else 0)]
        line = ["exact", path, "--source", "0", "--source-rate", "inf", "--stats", "mean"]
        cold, warm = np.min([cold_and_warm(line) for _ in range(5)], axis=0)
    whole, said = min(runs)
    theirs = json.loads(said.splitlines()[-1])
    return (
        name,
        f"{1e3 * seconds:.1f} ms",
        f"{1e3 * theirs['seconds']:,.0f} ms",
        f"{theirs['seconds'] / seconds:,.1f}×",
        f"{cold:.2f} / {warm:.2f} s",
        f"{whole:.2f} s",
        f"{whole / cold:.1f}× / {whole / warm:.1f}×",
        f"{np.max(np.abs(ours / theirs['means'] - 1)):.0e}",
    )


def versus_storm():
    header = ["network", "aoi", "Storm", "ratio", "aoi command, cold / warm", "Storm script"]
    rows = (storm_row(*case) for case in beside_storm())
    print_table("Beside Storm", [*header, "ratio", "difference"], rows)


def zoo():
    folder = Path(topohub.__file__).parent / "data" / "topozoo"
    solved, sampled = [], []
    for path in sorted(folder.glob("*.json")):
        network = with_random_rates(topology(f"topozoo/{path.stem}"))
        start = time.perf_counter()
        try:
            result = means(network)
        except aoicli.LimitError:
            result = aoicli.sample(network, stats="mean", seed=1)
        seconds = time.perf_counter() - start
        states = f"{result.details['states']:,}" if "states" in result.details else "sampled"
        is_exact = "mean_low" not in result.columns
        (solved if is_exact else sampled).append((seconds, path.stem, network.node_count, states))
    rows = [*sorted(solved, reverse=True)[:5], *sorted(sampled, reverse=True)]
    median = np.median([row[0] for row in solved])
    print_table(
        f"Topology Zoo: {len(solved)} of {len(solved) + len(sampled)} exact, "
        f"median {1e3 * median:.1f} ms",
        ["the slowest, and the rest", "nodes", "states", "seconds"],
        [(name, nodes, states, f"{seconds:.1f}") for seconds, name, nodes, states in rows],
    )


def _peak_memory():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def _measure(build, options):
    """Seconds, peak MiB and the outcome, with the kernels loaded."""
    for warm_up in (geant(), unequal("complete", 14)):
        means(warm_up)
    means(unequal("layers", 30), tolerance=0.1)
    network = build()
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    start = time.perf_counter()
    try:
        result = means(network, **options)
        said = f"{result.details['states']:,} states"
        if "mean_low" in result.columns:
            gap = np.max(result.columns["mean_high"] / result.columns["mean_low"] - 1)
            said += f", gap {gap:.0e}"
    except aoicli.LimitError:
        said = "refused"
    return time.perf_counter() - start, _peak_memory(), said


def in_fresh_process(build, **options):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, build, options).result()


def large():
    for name, build, options in (
        ("complete, 26", partial(unequal, "complete", 26), {}),
        ("100×2 ladder", partial(ladder, 100), {}),
        ("gossip ring, 1,000", partial(aoicli.generate, "ring", 1000, gossip=True), {}),
        ("gossip, complete, 1,000", partial(aoicli.generate, "complete", 1000, gossip=True), {}),
        ("layers, 2×500", partial(unequal, "layers", 500), {}),
        ("layers, 2×1,000", partial(unequal, "layers", 1000), {}),
        ("layers, 3×50, to 1e-4", partial(unequal, "layers", 50, width=3), {"tolerance": 1e-4}),
        ("layers, 3×100, to 1e-4", partial(unequal, "layers", 100, width=3), {"tolerance": 1e-4}),
        ("30×30 grid", partial(unequal, "grid", 30), {}),
    ):
        seconds, peak, said = in_fresh_process(build, **options)
        yield name, said, f"{seconds:.2f}", f"{peak:,.0f}"


def _seconds_and_bytes(kind, size):
    solve = partial(means, unequal(kind, size))
    seconds = best_seconds(solve, 2)
    tracemalloc.start()
    solve()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def scaling():
    for kind in ("triangles", "line", "tree"):
        small, big = (_seconds_and_bytes(kind, size) for size in (10**5, 10**6 - 1))
        yield (
            kind,
            f"{small[0]:.2f}",
            f"{small[1] / 2**20:.0f}",
            *(f"{x:.1f}×" for x in big / small),
        )


def beyond_means():
    for name, network in (
        ("Abilene", with_random_rates(topology("topozoo/Abilene"))),
        ("SNDlib geant", geant()),
        ("complete, 18", unequal("complete", 18)),
        ("100×2 ladder", ladder(100)),
    ):
        threshold = 4 * math.ceil(means(network).columns["mean"].max())
        base, quantiles, tail = (
            best_seconds(job, 2)
            for job in (
                partial(means, network),
                partial(aoicli.exact, network, stats="p50,p95,p99"),
                partial(aoicli.violate, network, threshold, method="stages"),
            )
        )
        yield name, f"{1e3 * base:,.1f} ms", f"{quantiles / base:.1f}×", f"{tail / base:.1f}×"


def main():
    versus_storm()
    zoo()
    print_table("Large networks", ["network", "outcome", "seconds", "peak MiB"], large())
    header = ["kind", "seconds at 1e5", "MiB at 1e5", "time at 1e6", "memory at 1e6"]
    print_table("Ten times the size", header, scaling())
    header = ["network", "means", "three quantiles", "one tail"]
    print_table("Beyond the means", header, beyond_means())
