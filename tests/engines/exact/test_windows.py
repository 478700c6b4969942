import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from aoicli.engines.exact.inversion import Distribution
from aoicli.engines.exact.planner import mean_gap, solve
from aoicli.errors import LimitError
from tests.engines.exact.laws import every_node, law_of, window_law
from tests.networks import layers, network, random_links, two_way

ROUNDING = 1 + 1e-11


def assert_encloses(net, window):
    laws = window_law(net, window, True), law_of(net), window_law(net, window, False)
    x = np.array([0.2, 1, 8]) * laws[1].mean.max()
    for statistic in (
        lambda law: law.mean,
        lambda law: Distribution(law).on_grid(x).tail,
        lambda law: Distribution(law).quantiles([0.9]),
    ):
        low, exact, high = map(statistic, laws)
        assert (low <= exact * ROUNDING).all()
        assert (exact <= high * ROUNDING).all()
    return mean_gap(laws[0], laws[2])


@given(st.integers(0, 10**6), st.integers(3, 14), st.integers(1, 8), st.integers(2, 3))
def test_bounds_enclose_random_networks(seed, nodes, extra, window):
    assert_encloses(network(random_links(seed, nodes, extra)), window)


@pytest.mark.parametrize(
    "links",
    [layers(2, 9), layers(3, 4), two_way(nx.ladder_graph(8)), two_way(nx.grid_2d_graph(3, 5))],
)
def test_bounds_close_in_as_the_window_widens(links):
    net = network(links)
    gaps = [assert_encloses(net, window) for window in (2, 3, 9)]
    assert gaps[0] > gaps[1] > 1e-6
    assert gaps[2] < 1e-13


def test_planner_turns_to_bounds_and_meets_the_tolerance():
    net = network(layers(2, 14))
    bounded = solve(net, every_node(net), max_states=15_000, tolerance=1e-6)
    assert bounded.window is not None
    assert mean_gap(bounded.lower, bounded.upper) <= 1e-6
    assert_allclose(bounded.lower.mean, law_of(net).mean, rtol=1e-6)


def test_the_tolerance_called_reachable_is_reached():
    net = network(layers(3, 30))
    with pytest.raises(LimitError, match="is reachable") as refusal:
        solve(net, every_node(net), max_states=100_000)
    tolerance = float(re.search(r"`tolerance='(\S+)'`", str(refusal.value))[1])
    solution = solve(net, every_node(net), max_states=100_000, tolerance=tolerance)
    assert tolerance / 2.01 < mean_gap(solution.lower, solution.upper) <= tolerance
