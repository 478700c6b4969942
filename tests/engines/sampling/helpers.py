"""Exact answers to set beside sampled ones."""

import math
from dataclasses import replace

import numpy as np
from scipy import stats

from aoicli.engines.exact.planner import solve
from aoicli.engines.sampling.job import Job
from aoicli.model.metrics import METRICS
from tests.networks import network
from tests.reference import MESH

# Intervals this sure miss too rarely to fail a test, and reach about 4.9 standard errors.
SURE = 1 - 1e-6


def every_node(net):
    return [(node,) for node in range(net.node_count)]


def sure_job(net, targets=None, samples=100_003, seed=1, **options):
    return Job(net, targets or every_node(net), samples, seed, SURE, **options)


def asking(job, metric):
    return replace(job, metric_type=METRICS[metric])


def mesh(source_rate=1.5):
    return network(MESH, source_rate)


def line(hops, source_rate=math.inf, rate=1):
    return network([(node, node + 1, rate) for node in range(hops)], source_rate)


def exact_time(job):
    return solve(job.network, job.targets).lower


def exact_age(job):
    return exact_time(job).after_wait(job.network.source_rate)


def covers(estimate, exact):
    slack = 1e-12 * np.abs(exact)
    return (estimate.low <= exact + slack) & (exact - slack <= estimate.high)


def assert_covers(estimate, exact):
    exact = np.asarray(exact, float)
    assert np.all((estimate.low <= estimate.value) & (estimate.value <= estimate.high)), estimate
    assert np.all(covers(estimate, exact)), (estimate, exact)


def assert_follows(samples, cdf):
    assert stats.kstest(samples, cdf).pvalue > 1e-4
