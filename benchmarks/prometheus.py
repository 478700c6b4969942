"""Measured against predicted age in a chain of three federating Prometheus servers.

Run `python -m benchmarks.prometheus [RUNS]`. It starts and stops its own servers on 127.0.0.1,
takes about nine minutes, and is no part of CI.
"""

import argparse
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.prometheus_chain import INSTANTS, PERIODS_MS, find_binary, observe

RUNS = 240
CHAINS_AT_ONCE = 10
STAGGER_SECONDS = 2  # Servers that all start together would delay each other's scrapes.
RESAMPLES = 2000
QUANTILES = {"p50": 0.5, "p90": 0.9, "p99": 0.99}
DEADLINES = {"first": 0.8, "second": 1.8, "third": 2.5}  # Seconds, each in its server's tail.


def measure(binary, run_count):
    """Ages by run, instant and server, and mean scrape durations by run and server."""
    stopping = threading.Event()
    pool = ThreadPoolExecutor(CHAINS_AT_ONCE)
    try:
        futures = []
        for number in range(run_count):
            if 0 < number < CHAINS_AT_ONCE:
                time.sleep(STAGGER_SECONDS)
            futures.append(pool.submit(observe, binary, stopping))
        runs = [future.result() for future in as_completed(futures)]
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
    return np.array([run.ages for run in runs]), np.array([run.scrape_seconds for run in runs])


def predict(link_of_period):
    """Each server's statistics and its chance to be late, from the configured periods alone."""
    import aoicli

    senders = ["source", *PERIODS_MS]
    edges = [
        (sender, server, link_of_period(period_ms / 1000))
        for sender, (server, period_ms) in zip(senders, PERIODS_MS.items(), strict=False)
    ]
    network = aoicli.Network.from_edges(edges, source_rate="inf")
    answer = aoicli.analyze(network, stats=",".join(["mean", *QUANTILES, "max"]))
    return {
        server: {**answer[server], "late": aoicli.violate(network, deadline)[server]["probability"]}
        for server, deadline in DEADLINES.items()
    }


def mean_with_interval(values):
    """The instants of a run share its phases, so only whole runs count as independent."""
    run_means = values.mean(axis=1)
    mean = run_means.mean()
    margin = stats.t.ppf(0.975, len(run_means) - 1) * stats.sem(run_means)
    return mean, mean - margin, mean + margin


def bootstrap_over_runs(statistic, values):
    picks = np.random.default_rng(0).integers(len(values), size=(RESAMPLES, len(values)))
    resampled = [statistic(values[pick]) for pick in picks]
    return statistic(values), *np.quantile(resampled, [0.025, 0.975])


def comparison_rows(server, ages, periodic, poisson):
    def row(label, key, form, value, low, high):
        return [
            server,
            label,
            f"{value:{form}}",
            f"{low:{form}} to {high:{form}}",
            f"{periodic[key]:{form}}",
            "yes" if low <= periodic[key] <= high else "no",
            f"{poisson[key]:{form}}",
        ]

    yield row("mean", "mean", ".3f", *mean_with_interval(ages))
    for name, level in QUANTILES.items():
        yield row(name, name, ".3f", *bootstrap_over_runs(partial(np.quantile, q=level), ages))
    deadline = DEADLINES[server]
    yield row(f"over {deadline} s", "late", ".2%", *bootstrap_over_runs(np.mean, ages > deadline))
    yield [server, "max", f"{ages.max():.3f}", "", f"{periodic['max']:.3f}", "", "unbounded"]


def spread_row(server, ages, scrape_seconds, bound):
    run_means = ages.mean(axis=1)
    return [
        server,
        f"{PERIODS_MS[server]} ms",
        f"{run_means.min():.3f} to {run_means.max():.3f} s",
        f"{np.count_nonzero(ages > bound):,} of {ages.size:,}",
        f"{1000 * scrape_seconds.mean():.1f} ms",
    ]


def report(ages, scrape_seconds):
    from benchmarks.common import print_table  # It loads aoicli, which measuring does not need.

    periodic = predict(lambda period: {"period": period})
    poisson = predict(lambda period: {"rate": 1 / period})
    far_end_first = list(enumerate(PERIODS_MS))[::-1]
    print_table(
        f"Age in seconds along a Prometheus chain, {len(ages)} runs of {INSTANTS} instants",
        ["server", "statistic", "measured", "95% interval", "predicted", "inside", "if Poisson"],
        (
            row
            for column, server in far_end_first
            for row in comparison_rows(server, ages[..., column], periodic[server], poisson[server])
        ),
    )
    print_table(
        "Single runs, each with its phases locked",
        ["server", "period", "means of runs", "ages over the predicted max", "mean scrape"],
        (
            spread_row(
                server, ages[..., column], scrape_seconds[:, column], periodic[server]["max"]
            )
            for column, server in far_end_first
        ),
    )


def main(run_count=RUNS) -> None:
    binary = find_binary()
    # A plain SIGTERM would skip the clean-up and leave the servers running.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    version = subprocess.check_output([binary, "--version"], stderr=subprocess.STDOUT, text=True)
    print(version.splitlines()[0], flush=True)
    report(*measure(binary, run_count))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="?", type=int, default=RUNS, help="default: %(default)s")
    arguments = parser.parse_args()
    if arguments.runs < 2:
        parser.error("an interval needs at least 2 runs")
    main(arguments.runs)
