"""No gate passes, and no worst case shrinks, because a number was rounded."""

import math
import random
from fractions import Fraction

import pytest
from scipy import integrate, stats

import aoicli
from aoicli import Network
from tests.timed_networks import assert_encloses, chain, periodic, two_routes


def gate(network, threshold, limit, node=1, **options):
    (row,) = aoicli.violate(network, threshold, max_prob=limit, nodes=node, seed=1, **options)
    return row


def test_a_quick_link_with_widely_spread_delays():
    network = chain({"rate": 1e9, "delay": "lognormal(median=1, p99=1e6)"})
    row = gate(network, 1.539e-6, 1e-6)
    assert (row["verdict"], row["basis"]) == ("fail", "exact")
    assert row["probability"] == pytest.approx(2.75219e-6, rel=2e-6, abs=0)
    assert aoicli.exact(network)[1]["mean"] == pytest.approx(2.48099e-7, rel=2e-6, abs=0)


def test_gaps_that_are_nearly_equal():
    row = gate(chain({"interval": "lognormal(median=1, p99=1.0000001)"}), 1.0000001990201237, 2e-15)
    assert (row["verdict"], row["basis"]) == ("fail", "bound")
    assert_encloses(row, "probability", 1.56782e-14, gap=1e-6, slack=4e-6)


def test_a_short_period_beside_a_long_delay():
    network = chain(periodic("1ns", "2d"))
    row = gate(network, 172800.0000000005, 1e-3)
    assert (row["probability"], row["verdict"], row["basis"]) == (0.5, "fail", "exact")
    assert aoicli.exact(network, stats="max")[1]["max"] == 172800.000000001


def test_a_threshold_just_short_of_a_whole_period():
    row = gate(chain(periodic(1, 0, 1e-20)), 0.999999999999995, 1e-15)
    assert row["verdict"] == "fail"
    assert row["probability"] == pytest.approx(5.00001e-15, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(5))
def test_the_extremes_are_the_nearest_floats_outside_the_true_ones(seed):
    rng = random.Random(seed)
    times = [[f"{rng.randint(1, 999)}e{rng.randint(-20, 3)}" for _ in "pd"] for _ in range(40)]
    result = aoicli.exact(chain(*(periodic(*pair) for pair in times)), stats="min,max")
    least = most = Fraction(0)
    for node, (period, delay) in enumerate(times, 1):
        least, most = least + Fraction(delay), most + Fraction(delay) + Fraction(period)
        low, high = result[node]["min"], result[node]["max"]
        assert Fraction(repr(low)) <= least < Fraction(repr(math.nextafter(low, math.inf)))
        assert Fraction(repr(math.nextafter(high, 0))) < most <= Fraction(repr(high))


def test_the_worst_case_takes_the_route_that_is_shorter_by_less_than_floats_show():
    edges = [("s", "t", periodic(1e-20, 0.3)), ("s", "a", periodic(0.1)), ("a", "t", periodic(0.2))]
    row = gate(Network.from_edges(edges, source_rate="inf"), 0.3, 1e-200, "t")
    assert (row["probability"], row["basis"]) == (0, "exact")


@pytest.mark.parametrize(
    ("link", "options", "most"),
    [
        (periodic(0.1, 0.2), {"source_period": 0.1}, 3),
        (periodic(0.1, 0.200000000000001), {"source_period": 0.1}, 4),
        (periodic("2/3", "1/3"), {"source_period": "1/3"}, 3),
    ],
)
def test_the_worst_version_age(link, options, most):
    assert aoicli.exact(chain(link, **options), metric="version", stats="max")[1]["max"] == most


def test_a_scaled_period_keeps_a_round_worst_case():
    graph = chain(periodic(0.1)).to_networkx()
    assert aoicli.exact(graph, rate_scale=5, stats="max")[1]["max"] == 0.02


def test_the_delays_of_many_hops_add_up_without_drift():
    # As floats, they would add up to 1.4e-12 less.
    network = chain(*[periodic(1e-20, 0.1)] * 999, periodic(1e-11, 0.1))
    (row,) = aoicli.violate(network, 100.000000000009, max_prob=0.01, nodes=1000, method="stages")
    assert row["verdict"] == "fail"
    assert_encloses(row, "probability", 0.1)


@pytest.mark.parametrize(
    ("network", "node", "threshold", "truth"),
    [
        (chain(periodic("1ns", "2d")), 1, 172800.0000000009, 0.1),
        (chain(periodic(1), source_period=1), 0, 0.9999999999999993, 7e-16),
    ],
)
def test_sampling_allows_for_rounding(network, node, threshold, truth):
    row = gate(network, threshold, 0.98 * truth, node, method="sampling", n=1e5)
    assert row["verdict"] == "undecided"
    assert_encloses(row, "probability", truth)


def test_a_curve_that_is_narrower_than_floats_show():
    tails = aoicli.dist(chain({"rate": 1e20, "delay": 1.3}), nodes=1, method="stages").columns[
        "tail"
    ]
    assert tails[0] == 1 and tails[-1] < 1e-290


def test_a_loss_close_to_1_keeps_its_digits():
    network = chain({"rate": 1, "loss": "0.9999999999999"})
    assert aoicli.exact(network)[1]["mean"] == pytest.approx(1e13, rel=1e-14, abs=0)


def test_a_certain_violation_fails_a_limit_close_to_1():
    assert gate(chain(periodic(1, 1)), 0.5, 0.99999999999999)["verdict"] == "fail"


def test_a_very_large_version_age():
    count, spread = 10**8, 10**4
    start, end = count - 6 * spread, count - 5 * spread
    network = chain(periodic(end - start, start), source_rate=1)
    # The chance that so many updates take less than t, by a law that SciPy has in full.
    truth = integrate.quad(lambda t: stats.ncx2.cdf(2 * t, 2 * count, 1e-200), start, end, epsabs=0)
    (row,) = aoicli.violate(network, count, nodes=1, metric="version", method="stages")
    assert_encloses(row, "probability", truth[0] / spread, gap=0.3, slack=1e-6)


@pytest.mark.parametrize(("limit", "noticed"), [(1e-9, False), (1e-12, False), (None, True)])
def test_the_gap_between_bounds_is_no_news_once_the_verdict_is_clear(limit, noticed):
    result = aoicli.violate(two_routes(), 12, max_prob=limit, nodes="t")
    assert any("out of quick reach" in notice for notice in result.notices) == noticed
