from dataclasses import replace

import networkx as nx
import pytest
import yaml

from aoicli.api.generate import generate
from aoicli.api.load import load
from aoicli.errors import InputError
from aoicli.io.formats import WRITABLE_FORMATS
from aoicli.model.families import FAMILIES
from tests.model.test_topologies import each_convention, example
from tests.networks import network, two_way

each_format = pytest.mark.parametrize("format", WRITABLE_FORMATS)


def text_of(net, format):
    return "".join(WRITABLE_FORMATS[format].write(net))


def contents(net):
    links = zip(net.senders.tolist(), net.receivers.tolist(), net.rates.tolist(), strict=True)
    return net.names, net.source, net.source_rate, sorted(links)


@pytest.fixture
def read_back(tmp_path):
    def write_and_load(net, format):
        path = tmp_path / "network"
        path.write_text(text_of(net, format), encoding="utf-8")
        return load(path)

    return write_and_load


@each_format
@each_convention
def test_every_kind_reads_back_equal(read_back, format, gossip):
    for kind in FAMILIES:
        net = example(kind, gossip=gossip, source_rate="inf" if gossip else "2/3")
        loaded = read_back(net, format)
        assert (contents(loaded), loaded.notices) == (contents(net), ()), kind
        if format != "graphml":
            assert sorted(loaded.written_rates) == sorted(net.written_rates)
            assert loaded.written_source_rate == net.written_source_rate


@each_format
def test_arbitrary_rates_lose_nothing(read_back, format):
    links = [*two_way(nx.path_graph(5)), (4, 5, 1e-100), (5, 6, 2.4e19), (6, 7, 0.1 + 0.2)]
    net = replace(network([(f"n{a}", f"n{b}", rate) for a, b, rate in links]), written_rates=None)
    assert contents(read_back(net, format)) == contents(net)


@pytest.mark.parametrize("format", ["yaml", "graphml"])
def test_awkward_names_and_node_order_survive(read_back, format):
    names = ["no", "007", "a, b: [c]", '<"&>', "# é", "{0}"]
    net = network([("s", name, 1) for name in names])
    net = replace(net, receivers=net.receivers[::-1], notices=("--flag\nsource: x",))
    assert contents(read_back(net, format)) == contents(net)


def test_large_networks_keep_short_fractions_and_their_convention():
    net = generate("complete", 100, gossip=True)
    text = text_of(net, "yaml")
    assert net.written_rates is None
    assert "  - [source, n0, 1/100]\n" in text
    assert "  - [n0, n1, 1/99]\n" in text
    assert "# Gossip convention" in text


def test_other_programs_read_the_files():
    net = generate("line", 3, rate="1/4", source_rate="inf")
    graph = nx.parse_graphml(text_of(net, "graphml"))
    assert list(graph.edges(data="rate")) == [("n0", "n1", 0.25), ("n1", "n2", 0.25)]
    assert (graph.graph["source"], graph.graph["source_rate"]) == ("n0", float("inf"))
    assert yaml.safe_load(text_of(net, "yaml"))["links"][1] == ["n1", "n2", "1/4"]


@pytest.mark.parametrize(("format", "name"), [("edgelist", "a b"), ("graphml", "\0")])
def test_what_cannot_be_written_is_refused_before_any_output(format, name):
    with pytest.raises(InputError, match="cannot"):
        next(WRITABLE_FORMATS[format].write(network([("s", name, 1)])))
