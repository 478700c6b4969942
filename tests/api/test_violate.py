import math

import pytest

import aoicli

LINE = aoicli.generate("line", 3)


def tail(threshold):
    """At the last node, whose age is Erlang(3)."""
    return math.exp(-threshold) * (1 + threshold + threshold**2 / 2)


def verdict(*arguments, **options):
    return aoicli.violate(LINE, *arguments, **options).details["verdict"]


@pytest.mark.parametrize("method", ["auto", "sampling"])
@pytest.mark.parametrize("threshold", [3, 30])
def test_either_side_of_the_limit(method, threshold):
    options = {"method": method, "n": 100_000, "seed": 1}
    assert verdict(threshold, max_prob=1.2 * tail(threshold), **options) == "pass"
    assert verdict(threshold, max_prob=0.8 * tail(threshold), **options) == "fail"


def test_a_probability_equal_to_the_limit_passes():
    # One hop at the source's rate is k or more versions behind with probability 2^-k.
    for k in range(1, 12):
        assert verdict(k, max_prob=2.0**-k, metric="version", nodes="n1") == "pass"


def test_undecided_says_how_many_samples_are_needed():
    grid = aoicli.generate("grid", 3)
    exact = aoicli.violate(grid, 3)["r2c2"]["probability"]
    found = aoicli.violate(grid, 3, max_prob=exact, method="sampling", n=1000, seed=1)
    assert found.details["verdict"] == "undecided"
    assert "samples would decide it" in found.notices[-1]


def test_a_gate_widens_each_interval_so_that_all_hold_together():
    star = aoicli.generate("star", 200)
    alone, gated = (
        aoicli.violate(star, 2, method="sampling", n=4000, seed=1, **gate).columns
        for gate in ({}, {"max_prob": 0.9})
    )
    widths = [
        (each["probability_high"] - each["probability_low"])[1:].mean() for each in (alone, gated)
    ]
    assert widths[1] / widths[0] > 3.66 / 1.96  # The normal scores of 0.05 / 200 and of 0.05.


def test_no_sampled_probability_is_zero():
    found = aoicli.violate(aoicli.generate("grid", 7), 200, method="sampling", n=200, max_prob=0.5)
    assert (found.columns["probability"] > 0).all()
