"""YAML and JSON."""

import json
import math
from fractions import Fraction

import pytest
import yaml

from tests.io.reading import links, said

LINE = {("a", "b"): 2, ("b", "c"): 0.5}


@pytest.fixture(autouse=True, params=["libyaml", "pure Python"])
def yaml_parser(request, monkeypatch):
    if request.param == "pure Python":
        monkeypatch.delattr(yaml, "CBaseLoader", raising=False)


@pytest.mark.parametrize(
    "text",
    [
        "links:\n  - [a, b, 2]\n  # remark\n\n  - [b, c, 1/2]",
        "links:\n- [a, b, 2]\n- [b, c, 0.5]\nsource: a\n",
        "links:\n  - [a, b, 2]\n  - {from: b, to: c, rate: .5}\n",
        "---\nEdges:\n  - Source: a\n    Target: b\n    MU: 2\n  - {from: b, to: c, rate: 5e-1}\n",
        'links:\n  - {from: "a", to: b, rate: 2}\n  - ["b", c, "1/2"]\n',
        "{links: [[a, b, 2], [b, c, {rate: 0.5}]]}",
        "- [a, b, 2]\n- [b, c, '0,5']\n",
        "links:\n- !!python/tuple [a, b, 2]\n- [b, c, !!float 0.5]\n",
        "links:\n\xa0\xa0- [a, b, 2]\n\xa0\xa0- [b, c, 0.5]\n",
        "links:\n- &x {from: a, to: b, rate: 2}\n- {<<: *x, from: b, to: c, rate: 0.5}\n",
        "x: {y: &net {links: [[a, b, 2], [b, c, 0.5]], nodes: {a: , b: , c: }}}\n<<: *net\n",
        "nodes: [{name: a}, {name: b}, {name: c}]\nlinks:\n  - [a, b, 2]\n  - [b, c, 0.5]\n",
        'note: "x\nlinks:\n  - [p, q, 1]\ny"\nedges: [[a, b, 2], [b, c, 0.5]]\n',
        '{"links": [["a", "b", 2], {"from": "b", "to": "c", "rate": "1/2"}]}',
        '[\n\t["a", "b", 2],\n\t["b", "c", 0.5]\n]',
    ],
)
def test_spellings_of_one_network(read, text):
    assert links(read(text)) == LINE


def test_exponents_are_numbers(read):
    network = read("links: [[a, b, 1e6], [b, c, 1e-3]]")
    assert network.written_rates == (1_000_000, Fraction(1, 1000))


@pytest.mark.parametrize("row", ["  - [s, {}, 1]\n", "  - {{from: s, to: {}, rate: 1}}\n"])
def test_names_stay_as_typed(read, row):
    names = ("no", "off", "010", "8", "1.10", "1.1", "1:30")
    assert read("links:\n" + "".join(map(row.format, names))).names == ("s", *names)


def test_settings(read):
    network = read("lambda: .inf\nsource: b\ndirected: no\nnodes: [b, a]\nlinks: [[a, b, 1]]")
    assert (network.names, network.source_rate) == (("b", "a"), math.inf)
    assert links(network) == {("b", "a"): 1}


def test_a_direction_among_the_graph_attributes(read):
    network = read("graph: {directed: false}\nlinks: [[a, b, 1]]", source="b")
    assert links(network) == {("b", "a"): 1}


def test_unlisted_nodes_and_unknown_keys_get_notices(read):
    network = read("author: me\nnotes: x\nnodes: [a]\nlinks: [[a, b, 1]]")
    assert "Did not use 'author'." in network.notices
    assert "only links mention: 'b'" in said(network)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source: a\nlinks: [[a, b, 1]]\nsource: b\n", "line 3: the key 'source' is already on"),
        ("links:\n- [a, b, 1]\nlinks:\n- [b, c, 1]\n", "line 3: the key 'links'"),
        ("links:\n- {from: a, to: b, rate: 1,\n   rate: 2}", "line 3: the key 'rate'"),
        ('{"links": [],\n"links": []}', "line 2: the key 'links' comes twice"),
        ('{"links": [\n{"to": "b", "rate": 1,\n"rate": 2}]}', "line 3: the key 'rate' comes twice"),
        ("links: [[a, b, 1]]\nedges: [[b, c, 1]]", "line 2: 'links' and 'edges' mean the same"),
        ("sorce_rate: 1\nlinks: [[a, b, 1]]", "line 1: unknown key 'sorce_rate'; did you mean"),
        ("source: a\nlnks: [[a, b, 1]]", "did you mean 'links'?"),
        ("undirected: true\nlinks: [[a, b, 1]]", "did you mean 'directed'?"),
        ("bidirectional: yes\nlinks: [[a, b, 1]]", "did you mean 'directed'?"),
        ("links: [{form: a, to: b, rate: 1}]", "did you mean 'from'?"),
        ("links: [{from: a, to: b, rte: 1}]", "did you mean 'rate'?"),
        ("links: [{from: a, to: b, direted: false}]", "did you mean 'directed'?"),
        ("links: [{from: a, to: b, rate: 1,5}]", "write decimals with a point"),
        ("links: [[a, b, 1,5]]", "write decimals with a point"),
        ("links: [{from: a, to: [b, c], rate: 1}]", "one node at each end"),
        ("links:\n- a -> b\n", "line 2: 'a -> b' is not a link"),
        ("links: {a: b}", "must be a list"),
        ("directed: maybe\nlinks: [[a, b, 1]]", "'maybe' is no direction"),
        ("links: [[a, b, 1]]\n---\nlinks: [[b, c, 1]]", "line 3: a second YAML document"),
        ("links: !include other.yaml", "the tag '!include'"),
        ("links: &x [*x]", "no finished anchor"),
        ("links:\n\t- [a, b, 1]", "spaces, not tabs"),
        ("links:\n  - [a, b, 1]\n  - [b, c, x1]\n", "line 3: the rate 'x1'"),
        ("links:\n  - [a, b, 1]\n    - [b, c, 1]\n", "not valid YAML"),
        ('{"links": [\n["a", "b", 1],\n["b", "c", true]]}', "line 3: the rate 'true'"),
        ('{"links": [["a", "b", 1],\n]}', "line 2: not valid JSON"),
        ('{"links": [["a", "\\ud800", 1]]}', "not valid Unicode"),
        ('{"nodes": [{"id": 1}, {"id": "1"}], "links": [[1, 2, 1]]}', "declared twice"),
    ],
)
def test_faults(refusal, text, message):
    assert message in refusal(text, default_rate=1)


def node_link(nodes, *ends):
    rows = [{"source": a, "target": b, "rate": 2} for a, b in ends]
    return json.dumps({"nodes": nodes, "links": rows})


def test_ends_are_positions_when_they_name_no_node(read):
    assert links(read(node_link([{"id": "x"}, {"id": "y"}], (1, 0)))) == {("y", "x"): 2}
    unnamed = read(node_link([{"name": "x"}, {"name": "y"}], (1, 0)))
    assert links(unnamed, labelled=True) == {("y", "x"): 2}


def test_ids_win_over_positions(read):
    assert links(read(node_link([{"id": 1}, {"id": 0}], (1, 0)))) == {("1", "0"): 2}


def test_names_that_could_be_positions_are_refused(refusal):
    assert "names or positions" in refusal(node_link([{"name": "1"}, {"name": "0"}], (1, 0)))


def test_tuples_as_ids(read):
    network = read(node_link([{"id": [0, 0]}, {"id": [0, 1]}], ([0, 0], [0, 1])))
    assert network.names == ("(0, 0)", "(0, 1)")
