"""Engines take what they know of links from the law. Two stand-in laws show that."""

from dataclasses import dataclass
from typing import Any

import pytest

import aoicli
from aoicli.model.link_laws import LinkLaw
from aoicli.model.network import Network

EDGES = [("s", "a", 2), ("a", "b", 3), ("s", "b", 0.5), ("b", "a", 1)]


@dataclass(frozen=True, eq=False)
class HalfLost(LinkLaw):
    """Poisson sends of which half are lost, which is the same as half the rate."""

    rate: Any
    name, memoryless = "lossy", True

    @property
    def send_rate(self):
        return self.rate

    @property
    def length_rate(self):
        return self.rate / 2


class WithMemory(HalfLost):
    name, memoryless = "periodic", False


@pytest.fixture
def network():
    return Network.from_edges(EDGES, source_rate=1)


def give_links(monkeypatch, law):
    monkeypatch.setattr(Network, "link_law", property(lambda network: law(network.rates)))


@pytest.mark.parametrize(
    "method", [{"method": "stages"}, {"method": "sampling", "n": 4096, "seed": 1}], ids=str
)
@pytest.mark.parametrize(
    ("function", "options"),
    [
        (aoicli.analyze, {}),
        (aoicli.analyze, {"metric": "version"}),
        (aoicli.violate, {"threshold": [3, 40], "chernoff": True}),
        (aoicli.dist, {"at": [0, 2]}),
        (aoicli.mgf, {"at": [-1, 0.9]}),
        (aoicli.expect, {"fn": "max(x - 2, 0)"}),
    ],
)
def test_another_memoryless_law_needs_no_change(monkeypatch, network, function, options, method):
    expected = function(network.with_rates(network.rates / 2), **options, **method).rows
    give_links(monkeypatch, HalfLost)
    assert function(network, **options, **method).rows == expected


def test_each_engine_says_that_it_does_not_apply(monkeypatch, network):
    give_links(monkeypatch, WithMemory)
    both = "solving does not apply to periodic links, and sampling does not apply to periodic links"
    with pytest.raises(aoicli.LimitError, match=both):
        aoicli.violate(network, 5, max_prob=0.5)
    with pytest.raises(aoicli.LimitError, match=r"^solving does not apply"):
        aoicli.distribution(network, "b")
    with pytest.raises(aoicli.LimitError, match=r"^simulation does not apply"):
        aoicli.simulate(network, 100)


def test_the_source_has_a_law_too(monkeypatch, network):
    monkeypatch.setattr(Network, "source_law", WithMemory(1.0))
    with pytest.raises(aoicli.LimitError, match="periodic sources"):
        aoicli.sample(network)
