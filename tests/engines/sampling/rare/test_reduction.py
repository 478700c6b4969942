"""Smaller networks must bound the true tail from their own side."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aoicli.engines.exact.inversion import Distribution
from aoicli.engines.exact.planner import solve
from aoicli.engines.sampling.rare import reduction
from aoicli.graph.cuts import minimum_cuts
from tests.networks import network, random_links, two_way


def tails(net, target, thresholds):
    return Distribution(solve(net, [target]).lower).on_grid(thresholds).tail[0]


def bounds(net, target):
    """The tails of the fresher networks, of the network itself, and of the staler ones."""
    cut = minimum_cuts(net.digraph, [target])[0]
    thresholds = np.array([1, 6, 25]) / cut
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reduction, "FEWEST_NODES", 3)
        reductions = reduction.Reductions(net, target, cut)
        sides = reductions.fresher(), [(net, target)], reductions.staler()
        return [[tails(*each, thresholds) for each in side] for side in sides]


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(3, 11), st.integers(0, 25), st.data())
def test_reductions_close_in_on_the_truth(seed, nodes, extra, data):
    net = network(random_links(seed, nodes, extra))
    target = tuple(sorted(data.draw(st.sets(st.integers(1, nodes - 1), min_size=1, max_size=2))))
    fresher, truth, staler = bounds(net, target)
    assert staler
    rising = np.array([*fresher, *truth, *reversed(staler)])
    assert (rising[:-1] <= rising[1:] * (1 + 1e-7)).all()


def test_a_large_reduction_is_close():
    fresher, (truth,), staler = bounds(network(two_way(nx.grid_2d_graph(4, 4))), (15,))
    assert (fresher[-1] > truth / 2).all() and (staler[-1] < 2 * truth).all()
    assert fresher[0][-1] < fresher[-1][-1] and staler[0][-1] > staler[-1][-1]
