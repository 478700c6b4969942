"""The public functions versus the reference answers, all relatively."""

import math
from fractions import Fraction

import pytest

import aoicli
from tests.reference import CASES, case_network, each_case


def ask(function, case, *arguments, **options):
    return function(case_network(case), *arguments, groups=[case["nodes"]], **options).rows


def close(expected, tolerance):
    return pytest.approx(expected, rel=tolerance, abs=0)


@each_case
@pytest.mark.parametrize("method", ["recursion", "stages"])
def test_statistics(case, method):
    names = [f"p{100 * float(level):g}" for level in case["quantiles"]]
    (row,) = ask(aoicli.exact, case, stats=["mean", "std", "variance", *names], method=method)
    assert row["mean"] == close(case["mean"], 1e-12)
    assert [row["variance"], row["std"] ** 2] == close([case["variance"]] * 2, 1e-12)
    assert [row[name] for name in names] == close(list(case["quantiles"].values()), 1e-8)


@each_case
def test_fractions(case):
    (row,) = ask(aoicli.exact, case, fraction=True)
    assert row["mean_fraction"] == Fraction(case["mean_fraction"])
    assert float(row["variance_fraction"]) == close(case["variance"], 1e-15)


@each_case
def test_violations_and_their_chernoff_bounds(case):
    rows = ask(aoicli.violate, case, list(case["violation"]), chernoff=True)
    assert [row["probability"] for row in rows] == close(list(case["violation"].values()), 1e-8)
    assert all(row["probability"] < row["chernoff"] <= 1 for row in rows)


@each_case
def test_mgf(case):
    rows = ask(aoicli.mgf, case, list(case["mgf"]))
    assert [row["value"] for row in rows] == close(list(case["mgf"].values()), 1e-10)
    edge = rows[0]["finite_below"]
    below, at = ask(aoicli.mgf, case, [0.999 * edge, edge])
    assert math.isfinite(below["value"]) and at["value"] == math.inf


@pytest.mark.parametrize("case", [case for case in CASES if "fresh" in case])
def test_versions(case):
    (row,) = ask(aoicli.exact, case, metric="version", stats="mean,fresh", fraction=True)
    assert row["mean"] == close(case["version_age_mean"], 1e-10)
    assert float(row["mean_fraction"]) == close(case["version_age_mean"], 1e-15)
    assert row["fresh"] == close(case["fresh"], 1e-10)
    (zero,) = ask(aoicli.dist, case, 0, metric="version")
    assert zero["pdf"] == close(case["fresh"], 1e-10)


@each_case
def test_expectations(case):
    expected = {
        "x": case["mean"],
        "x**2": case["variance"] + case["mean"] ** 2,
        **{f"exp({point}*x)": value for point, value in case["mgf"].items()},
        **{f"x>={threshold}": tail for threshold, tail in case["violation"].items()},
    }
    for text, value in expected.items():
        assert ask(aoicli.expect, case, text)[0]["value"] == close(value, 1e-8), text


@each_case
def test_distribution_object(case):
    age = aoicli.distribution(case_network(case), groups=[case["nodes"]])
    thresholds, tails = list(map(float, case["violation"])), list(case["violation"].values())
    assert age.ccdf(thresholds) == close(tails, 1e-8)
    assert age.iccdf(tails[-1]) == close(thresholds[-1], 1e-8)
    assert age.icdf(list(map(float, case["quantiles"]))) == close(
        list(case["quantiles"].values()), 1e-8
    )
    assert age.variance() == close(case["variance"], 1e-12)
