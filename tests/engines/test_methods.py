"""The choice of method, and bounds and estimates versus the exact values."""

import numpy as np
import pytest
from scipy import stats

import aoicli
from tests.networks import layers, network, random_links

CYCLIC = network(random_links(3, 7, 12))
DEEP = network(layers(2, 12))
BOUNDED = {"max_states": 3000, "tolerance": 0.05}
CERTAIN = {"method": "sampling", "n": 20_000, "seed": 1, "confidence": 1 - 1e-6}

QUESTIONS = {
    "statistics": (aoicli.analyze, {"stats": "mean,std,variance,fresh,p10,p99"}),
    "versions": (aoicli.analyze, {"stats": "mean,std,p90", "metric": "version"}),
    "violate": (aoicli.violate, {"threshold": [4, 6]}),
    "violate versions": (aoicli.violate, {"threshold": 3, "metric": "version"}),
    "dist": (aoicli.dist, {"at": [0, 1, 4]}),
    "mass": (aoicli.dist, {"at": [0, 2], "metric": "version"}),
    "mgf": (aoicli.mgf, {"at": [-1, 0.2]}),
    "expect": (aoicli.expect, {"fn": "min(x, 3)"}),
}
each_question = pytest.mark.parametrize(("function", "asked"), QUESTIONS.values(), ids=QUESTIONS)


def assert_encloses(found, truth, unchecked=()):
    names = [name for name in truth.columns if f"{name}_low" in found.columns]
    assert names
    for name in set(names) - set(unchecked):
        low, high, value = (
            found.columns[f"{name}_low"],
            found.columns[f"{name}_high"],
            truth.columns[name],
        )
        slack = 1e-12 * np.abs(value) * (found.method == "sampling")
        assert (low - slack <= value).all() and (value <= high + slack).all(), name


@each_question
def test_estimates_versus_exact(function, asked):
    targets = {"nodes": list(CYCLIC.names), "groups": ["5,6"]}
    found = function(CYCLIC, **asked, **targets, **CERTAIN)
    assert found.method == "sampling" and found.details["seed"] == 1
    assert_encloses(found, function(CYCLIC, **asked, **targets))


@pytest.mark.parametrize("metric", ["age", "version"])
def test_sampled_chernoff_versus_exact(metric):
    asked = {"threshold": [1, 9], "chernoff": True, "metric": metric}
    assert_encloses(aoicli.violate(CYCLIC, **asked, **CERTAIN), aoicli.violate(CYCLIC, **asked))


@each_question
def test_bounds_versus_exact(function, asked):
    found = function(DEEP, **asked, **BOUNDED)
    assert found.method == "stages" and found.details["window"] < 12
    assert_encloses(found, function(DEEP, **asked), unchecked=["pdf"])


def test_the_gap_of_the_means_meets_the_tolerance():
    found = aoicli.exact(network(layers(2, 60)), stats="mean,std", tolerance=1e-6).columns
    assert 0 < np.max(found["mean_high"] / found["mean_low"] - 1) <= 1e-6


def test_a_bounded_distribution_object_meets_the_tolerance():
    bounded, exact = (aoicli.distribution(DEEP, "11.0", **options) for options in (BOUNDED, {}))
    assert 0 < abs(bounded.ccdf(7) / exact.ccdf(7) - 1) < BOUNDED["tolerance"]


def test_errors_of_a_sampled_curve_are_standard_normal():
    points, seeds = np.linspace(0.5, 5, 10), range(60)
    truth = aoicli.dist(CYCLIC, points, nodes="6").columns["tail"]
    runs = [
        aoicli.dist(CYCLIC, points, nodes="6", method="sampling", n=5000, seed=s) for s in seeds
    ]
    scores = [(run.columns["tail"] - truth) / np.sqrt(truth * (1 - truth) / 5000) for run in runs]
    assert np.abs(np.mean(scores, axis=0)).max() < 4 / np.sqrt(len(seeds))
    assert np.sum(np.square(scores), axis=0).max() < stats.chi2(len(seeds)).isf(1e-5)


def test_the_choice_goes_by_states_not_nodes():
    line = aoicli.analyze(aoicli.generate("line", 3000), stats="mean")
    assert line.method == "stages" and "2,999 states" in line.details["reason"]
    small = aoicli.analyze(CYCLIC, max_states=3, n=100)
    assert small.method == "sampling" and "`max_states`" in small.details["reason"]
    assert aoicli.check(CYCLIC, max_states=3).rows[0]["method"] == "sampling"


def test_exact_and_a_forced_method_never_sample():
    with pytest.raises(aoicli.LimitError, match=r"the stage of .* `aoicli\.sample`"):
        aoicli.exact(CYCLIC, max_states=3)
    with pytest.raises(aoicli.LimitError, match="`method='auto'`"):
        aoicli.analyze(CYCLIC, max_states=3, method="stages")


def test_slow_default_quantiles_are_left_out_with_a_notice():
    found = aoicli.exact(aoicli.generate("line", 50_000))
    assert list(found.columns) == ["node", "mean", "std"]
    assert "quantiles" in found.notices[-1]


def test_precision_sets_the_number_of_samples():
    found = aoicli.sample(CYCLIC, precision="0.02%", stats="mean", seed=1)
    widest = np.max(found.columns["mean_high"] / found.columns["mean"] - 1)
    assert 1e-4 < widest <= 2e-4


def test_all_faults_come_at_once():
    with pytest.raises(aoicli.InputError) as raised:
        aoicli.analyze(CYCLIC, stats="mena,p100", n="1.5", nodes="z", confidence=95, metric="aeg")
    assert len(raised.value.args) == 6
    assert "did you mean 'mean'" in str(raised.value)
    with pytest.raises(TypeError, match="sede"):
        aoicli.sample(CYCLIC, sede=1)
