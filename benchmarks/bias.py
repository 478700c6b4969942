"""Every sampling kernel against the exact solver, in standard errors, at 1e8 samples."""

import math
import sys
from dataclasses import replace
from functools import partial

import numpy as np

from aoicli.engines.exact.inversion import Distribution
from aoicli.engines.exact.planner import solve
from aoicli.engines.sampling.estimators import summarise, tails
from aoicli.engines.sampling.job import Job
from aoicli.engines.sampling.kernels.firings import Firings
from aoicli.engines.sampling.kernels.lanes import Lanes
from aoicli.engines.sampling.kernels.searches import Searches
from benchmarks.common import print_table
from tests.reference import CASES, case_network, case_target


def double_lanes(graph):
    return Lanes(replace(graph, dtype=np.float64))


KERNELS = {
    "lanes": Lanes,
    "lanes, double precision": double_lanes,
    "firings": Firings,
    "searches": Searches,
}
CASE_NAMES = ("bridge", "stiff", "mesh with cycles, freshest of c and d")
TAIL_PROBABILITIES = np.array([0.5, 1e-2, 1e-4, 1e-6])
# The normal law describes a count only from about this many hits.
FEWEST_HITS = 50
LIMIT = 4


def standard_scores(case, sampler, samples, seed):
    """The errors of the mean, the variance and the tails of T, over their standard errors.

    The source is made always fresh, since a slow one would hide the links behind its own wait.
    """
    network, targets = replace(case_network(case), source_rate=math.inf), [case_target(case)]
    law = solve(network, targets).lower
    job = Job(network, targets, samples, seed)
    summary = summarise(job, sampler=sampler).answer
    std = np.sqrt(law.variance)
    exact = TAIL_PROBABILITIES[samples * TAIL_PROBABILITIES >= FEWEST_HITS]
    thresholds = Distribution(law).quantiles(1 - exact)[0]
    sampled = tails(job, thresholds, sampler=sampler).answer.value[0]
    return np.concatenate(
        [
            (summary.mean.value - law.mean) / (std / math.sqrt(samples)),
            (summary.std.value**2 - std**2) / (2 * std * summary.std.standard_error),
            (sampled - exact) / np.sqrt(exact * (1 - exact) / samples),
        ]
    )


def row(samples, seed, pair):
    case, kernel = pair
    scores = standard_scores(case, KERNELS[kernel], samples, seed)
    cells = [f"{score:+.1f}" for score in scores]
    cells += [""] * (2 + len(TAIL_PROBABILITIES) - len(cells))
    return case["name"], kernel, *cells, "yes" if np.abs(scores).max() < LIMIT else "**no**"


def main(samples=10**8):
    pairs = [(case, kernel) for case in CASES if case["name"] in CASE_NAMES for kernel in KERNELS]
    tail_names = [f"tail {probability:g}" for probability in TAIL_PROBABILITIES]
    print_table(
        f"Sampling bias: error in standard errors, {samples:,} samples",
        ["network", "kernel", "mean", "variance", *tail_names, f"within {LIMIT}"],
        map(partial(row, samples), range(len(pairs)), pairs),
    )


if __name__ == "__main__":
    main(*(int(float(argument)) for argument in sys.argv[1:]))
