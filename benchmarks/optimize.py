"""The search for the best rates: beside SciPy's SLSQP, and on networks that must be sampled."""

import time

import networkx as nx
import numpy as np
from scipy.optimize import minimize

import aoicli
from benchmarks.common import best_seconds, print_table, topology, with_random_rates
from benchmarks.processes import cold_and_warm, links_file

LEAST_RATE = 1e-9  # A network has no link of rate 0.


def equal_rates(graph):
    return with_random_rates(graph, source_rate=np.inf).with_rates(1)


def by_slsqp(network):
    """From one start, with finite differences. The budget's own gradient is given."""

    def age(rates):
        return aoicli.exact(network.with_rates(rates), stats="mean").columns["mean"][1:].mean()

    count = network.link_count
    budget = {"type": "eq", "fun": lambda rates: rates.sum() - count, "jac": np.ones_like}
    limits = [(LEAST_RATE, None)] * count
    return minimize(age, network.rates, method="SLSQP", bounds=limits, constraints=budget).fun


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def slsqp_row(name, graph):
    network = equal_rates(graph)
    details = aoicli.optimize(network).details
    ours = best_seconds(lambda: aoicli.optimize(network))
    theirs, seconds = min((timed(by_slsqp, network) for _ in range(3)), key=lambda run: run[1])
    with links_file(network) as path:
        cold, warm = cold_and_warm(["optimize", path, "--source", "0", "--source-rate", "inf"])
    ages = (f"{age:.6f}" for age in (details["before"], details["after"], theirs))
    times = f"{ours:.2f} s", f"{seconds:.1f} s", f"{seconds / ours:.0f}×"
    return name, *ages, f"{details['lower_bound']:.6f}", *times, f"{cold:.1f} / {warm:.1f} s"


def large_row(name, network, **options):
    result, seconds = timed(aoicli.optimize, network, seed=1, **options)
    details = result.details
    ages = (f"{details[name]:.4g}" for name in ("before", "after", "lower_bound"))
    dropped = np.mean(result.columns["best_rate"] == 0)
    return name, details["gradients"], *ages, f"{dropped:.0%}", f"{seconds:.0f}"


def large_rows():
    germany, grid = topology("sndlib/germany50"), nx.grid_2d_graph(10, 10)
    timing = {
        "source_rate": "inf",
        "default_period": 1,
        "default_loss": "1%",
        "default_delay": 0.05,
    }
    yield large_row("SNDlib germany50", equal_rates(germany))
    yield large_row("the same, worst node", equal_rates(germany), objective="max")
    yield large_row("10×10 grid, periodic", aoicli.load(grid, source=(0, 0), **timing))
    yield large_row("30×30 grid", equal_rates(nx.grid_2d_graph(30, 30)))


def main():
    small = {key: topology(key) for key in ("topozoo/Abilene", "sndlib/polska", "sndlib/nobel-us")}
    small["3×3 grid"] = nx.grid_2d_graph(3, 3)
    ages = ["equal rates", "aoi", "SLSQP", "lower bound"]
    print_table(
        "Beside SLSQP",
        ["network", *ages, "aoi", "SLSQP", "ratio", "aoi command, cold / warm"],
        (slsqp_row(*case) for case in small.items()),
    )
    header = ["network", "gradients", "before", "after", "lower bound", "links dropped", "seconds"]
    print_table("Larger networks", header, large_rows())
