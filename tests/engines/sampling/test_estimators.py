import math

import numpy as np
import pytest
from scipy import stats

from aoicli.engines.exact.inversion import Distribution
from aoicli.engines.sampling import experiment
from aoicli.engines.sampling.estimators import (
    curves,
    expectation,
    quantiles_are_affordable,
    summarise,
    tails,
)
from aoicli.engines.sampling.job import Job
from aoicli.errors import LimitError
from tests.engines.sampling.helpers import (
    asking,
    assert_covers,
    covers,
    exact_age,
    line,
    mesh,
    sure_job,
)
from tests.networks import network
from tests.reference import case_network, case_target, each_case

LEVELS = np.array([0.001, 0.5, 0.95, 0.999])


def keys(mapping):
    return [float(key) for key in mapping]


def versions_along_a_line(hops, source_rate):
    """Each of the hops lets a geometric number of updates pass."""
    return stats.nbinom(np.arange(1, hops + 1)[:, None], 1 / (1 + source_rate))


def all_but_source(net):
    return [(node,) for node in range(1, net.node_count)]


@each_case
def test_reference_answers(case):
    job = sure_job(case_network(case), [case_target(case)])
    summary = summarise(job, quantiles=keys(case["quantiles"]), fresh=True).answer
    assert_covers(summary.mean, case["mean"])
    assert_covers(summary.std, math.sqrt(case["variance"]))
    assert_covers(summary.quantiles, [*case["quantiles"].values()])
    assert_covers(summary.fresh, case.get("fresh", 0))
    assert_covers(tails(job, keys(case["violation"])).answer, [*case["violation"].values()])
    assert_covers(expectation(job, lambda x: np.exp(-x)).answer, case["mgf"]["-1"])
    if "version_age_mean" in case:
        assert_covers(summarise(asking(job, "version")).answer.mean, case["version_age_mean"])


@pytest.mark.parametrize("source_rate", [1e-4, 0.3, 4, 1e4, 1e14])
def test_version_age_versus_the_negative_binomial(source_rate):
    net, law = line(4, source_rate), versions_along_a_line(4, source_rate)
    job = sure_job(net, all_but_source(net))
    summary = summarise(asking(job, "version"), quantiles=LEVELS).answer
    assert_covers(summary.mean, law.mean()[:, 0])
    assert_covers(summary.std, law.std()[:, 0])
    huge = stats.gamma(np.arange(1, 5)[:, None], scale=source_rate)
    assert_covers(summary.quantiles, (law if source_rate < 1e9 else huge).ppf(LEVELS))
    assert np.array_equal(summary.quantiles.value, np.rint(summary.quantiles.value))
    assert_covers(expectation(asking(job, "version"), lambda k: k == 0).answer, law.pmf(0)[:, 0])
    points = np.array([-1, 0, 1, 2.5, 7, 2 * source_rate])
    found = curves(asking(job, "version"), points).answer
    assert_covers(found.pdf, law.pmf(points))
    assert_covers(found.cdf, law.cdf(points))
    assert_covers(found.tail, law.sf(np.ceil(points) - 1))
    assert_covers(tails(asking(job, "version"), points).answer, law.sf(np.ceil(points) - 1))


@pytest.mark.parametrize("source_rate", [1.5, 1e6, math.inf])
@pytest.mark.parametrize("count", [5, 40])
def test_curves_versus_the_exact_solver(source_rate, count):
    job = sure_job(mesh(source_rate), [(1,), (5,), (3, 4)])
    points = np.geomspace(0.01, 8, count)
    run, exact = curves(job, points), Distribution(exact_age(job)).on_grid(points)
    for name in ("pdf", "cdf", "tail"):
        assert_covers(getattr(run.answer, name), getattr(exact, name))
    assert bool(run.notices) == (source_rate > 2)


def test_the_density_at_zero_is_the_rate_of_direct_links():
    pdf = curves(sure_job(mesh("inf"), [(1,), (1, 2), (5,)], 100), [0]).answer.pdf
    assert np.allclose([pdf.low[:, 0], pdf.high[:, 0]], [2, 2.5, 0], rtol=1e-12, atol=0)


def test_the_source_needs_no_samples():
    job, law = sure_job(mesh(2), [(0,), (3, 0)], samples=1), stats.expon(scale=0.5)
    points = [-1, 0, 1, 30, math.inf]
    summary, found = summarise(job, quantiles=LEVELS, fresh=True), curves(job, points)
    for estimate, exact in [
        (summary.answer.mean, 0.5),
        (summary.answer.std, 0.5),
        (summary.answer.fresh, 1),
        (summary.answer.quantiles, law.ppf(LEVELS)),
        (tails(job, points).answer, law.sf(points)),
        (found.answer.pdf, law.pdf(points)),
        (found.answer.cdf, law.cdf(points)),
        (summarise(asking(job, "version"), quantiles=LEVELS).answer.quantiles, 0),
        (tails(asking(job, "version"), points).answer, [1, 1, 0, 0, 0]),
        (expectation(asking(job, "version"), lambda k: k + 3).answer, 3),
    ]:
        assert np.allclose([estimate.low, estimate.value, estimate.high], exact, 1e-12, 0)
    assert not summary.notices


@pytest.mark.parametrize("samples", [1, 2, 5, 17])
@pytest.mark.parametrize("metric", ["age", "version"])
def test_a_handful_of_samples_gives_wide_intervals_and_no_nan(samples, metric):
    run = summarise(asking(sure_job(mesh(), samples=samples), metric), quantiles=[0.5], fresh=True)
    assert run.samples == samples
    for estimate in vars(run.answer).values():
        assert_covers(estimate, estimate.value)
        assert np.isfinite(estimate.value).all()
        assert np.all(estimate.low[1:] < estimate.high[1:])


@pytest.mark.parametrize("confidence", [0.95, 1 - 1e-9])
def test_no_hits_is_an_upper_bound(confidence):
    tail = tails(Job(mesh(), [(5,)], 1000, 0, confidence), [500]).answer
    assert tail.value == tail.low == 0
    assert (1 - tail.high[0, 0]) ** 1000 == pytest.approx((1 - confidence) / 2, rel=1e-9)


def test_a_level_beyond_the_samples_is_unbounded():
    run = summarise(Job(line(1), [(1,)], 1000, 0), quantiles=[1e-6, 1 - 1e-6])
    assert run.answer.quantiles.low[0, 0] == 0
    assert run.answer.quantiles.high[0, 1] == math.inf
    assert "p99.9999" in run.notices[0]


def test_quantiles_of_a_law_with_a_long_thin_side():
    # Nearly always the 400 quick hops win, in close to 0.01. The rest is the direct link.
    hops = [(node, node + 1, 40_000) for node in range(400)]
    job = sure_job(network([*hops, (0, 400, 1)], "inf"), [(400,)], samples=50_000)
    quantiles = summarise(job, quantiles=[0.002, 0.005]).answer.quantiles
    assert_covers(quantiles, -np.log1p(-np.array([0.002, 0.005])))


def test_fresh_allows_for_what_is_too_rare_to_be_drawn():
    job = sure_job(line(3, source_rate=1000), [(3,)], samples=1000)
    assert_covers(summarise(job, fresh=True).answer.fresh, 1001.0**-3)


def test_a_step_that_no_sample_reaches_is_not_exactly_zero():
    job = sure_job(line(1), [(1,)], samples=1000)
    assert_covers(expectation(job, lambda x: x > 20).answer, math.exp(-20))
    assert expectation(job, lambda x: 7).answer.high == pytest.approx(7)


def test_a_step_that_few_samples_reach_has_a_wide_interval():
    arms = 200
    star = network([("s", arm, 1) for arm in range(arms)], "inf")
    run = expectation(Job(star, all_but_source(star), 1000, 0), lambda x: x > 6)
    assert covers(run.answer, math.exp(-6)).mean() > 0.95 - 4 * math.sqrt(0.95 * 0.05 / arms)
    assert not run.notices


def test_doubtful_expectations_come_with_a_notice():
    job = sure_job(line(1), [(1,)])
    assert not expectation(job, np.square).notices
    assert "unreliable" in expectation(job, lambda x: np.exp(2 * x)).notices[0]
    undefined = expectation(job, lambda x: np.log(x - 1))
    assert "undefined" in undefined.notices[0]
    assert undefined.answer.high == math.inf


def test_precision_stops_as_soon_as_it_is_met():
    run = summarise(Job(mesh(), [(0,), (1,), (5,)], 10**12, 0), precision=3e-4)
    mean = run.answer.mean
    assert 2.7e-4 < np.max(mean.high / mean.value - 1) <= 3e-4
    assert not run.notices


def test_precision_beyond_the_ceiling_gives_a_notice():
    run = summarise(Job(mesh(), [(5,)], 1000, 0), precision=1e-4)
    assert run.samples == 1000
    assert "precision" in run.notices[0]


def test_asking_for_more_leaves_the_means_alone():
    job = sure_job(mesh())
    plain, full = summarise(job), summarise(job, quantiles=LEVELS, fresh=True)
    assert np.array_equal(plain.answer.mean.value, full.answer.mean.value)


def test_quantiles_and_curves_beyond_memory(monkeypatch):
    net = line(2000)
    assert quantiles_are_affordable([(1,)] * 10**5)
    assert not quantiles_are_affordable([(1,)] * 10**6)
    monkeypatch.setattr(experiment, "available_memory", lambda: 2**24)
    summarise(sure_job(net, samples=100))
    with pytest.raises(LimitError, match="`nodes`"):
        summarise(sure_job(net, samples=10**6), quantiles=[0.5])
    with pytest.raises(LimitError, match="`nodes`"):
        curves(sure_job(net), np.arange(200))
