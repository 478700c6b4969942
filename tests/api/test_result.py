import json
import math
import pickle
import sys
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pandas
import pytest

import aoicli
from aoicli.cli.app import run

TRIANGLE = str(Path(__file__).parents[2] / "sample_graphs" / "triangle.yaml")
RESULTS = {
    "exact": lambda: aoicli.exact(TRIANGLE),
    "sample": lambda: aoicli.sample(TRIANGLE, n=1000, seed=1),
    "violate": lambda: aoicli.violate(TRIANGLE, 8, max_prob=0.01),
    "violate at several": lambda: aoicli.violate(TRIANGLE, [2, 4, 8]),
    "dist": lambda: aoicli.dist(TRIANGLE),
    "mgf": lambda: aoicli.mgf(TRIANGLE, [-1, 0.5, 9]),
    "infinite": lambda: aoicli.mgf(TRIANGLE, 9),
    "expect": lambda: aoicli.expect(TRIANGLE, "x**2"),
    "links": lambda: aoicli.links(TRIANGLE),
    "simulate": lambda: aoicli.simulate(TRIANGLE, 1000, seed=1),
    "sweep": lambda: aoicli.sweep(topology="line", size=[2, 4, 8]),
    "check": lambda: aoicli.check(TRIANGLE),
}


@pytest.fixture
def grid():
    return aoicli.load(nx.grid_2d_graph(2, 2), source=(0, 0), source_rate=1, default_rate=1)


def test_the_callers_own_nodes(grid):
    for nodes in ([(1, 1)], (1, 1)):
        result = aoicli.exact(grid, nodes=nodes, stats="mean")
        assert len(result) == 1 and (1, 1) in result
        assert (0, 1) not in result and "nowhere" not in result and [] not in result
        assert result[(1, 1)] == result["(1, 1)"] == aoicli.exact(grid, stats="mean")[(1, 1)]
    with pytest.raises(KeyError):
        result[(0, 1)]


def test_a_dict_has_the_rows_by_the_callers_own_nodes(grid):
    result = aoicli.exact(grid, stats="mean")
    ages = dict(result)
    assert set(ages) == set(nx.grid_2d_graph(2, 2))
    assert ages[0, 0] == {"node": "(0, 0)", "mean": 1}
    others = aoicli.exact(grid, groups=[[(0, 1), (1, 0)]], quorum="all")
    assert list(dict(others)) == [row["node"] for row in others]


def test_other_rows_go_by_what_tells_them_apart(grid):
    late = dict(aoicli.violate(grid, [1, 2], nodes=[(0, 0)]))
    assert late[(0, 0), 2]["probability"] == pytest.approx(math.exp(-2), rel=1e-9, abs=0)
    assert dict(aoicli.links(grid))[(0, 1), (1, 1)]["to"] == "(1, 1)"
    assert list(dict(aoicli.sweep(grid, source_rate=[1, 2]))) == [1, 2]
    floods = aoicli.gossip(size=[3, 4], period=1, quorum="all", n=9, seed=1)
    assert list(dict(floods)) == [(3, "all"), (4, "all")]


def test_a_dict_tells_an_id_from_a_label():
    graph = nx.DiGraph([("a", "b")])
    graph.nodes["a"]["label"] = "b"
    ages = dict(aoicli.exact(graph, source_rate=1, default_rate=1))
    assert {key: row["mean"] for key, row in ages.items()} == {"a": 1, "id:b": 2}


@pytest.mark.parametrize("name", RESULTS)
def test_a_dict_loses_no_row_and_a_result_stays_a_series_of_rows(name):
    result = RESULTS[name]()
    assert pandas.DataFrame(result).equals(pandas.DataFrame(result.rows))
    if name == "check":
        with pytest.raises(TypeError, match="no keys"):
            dict(result)
    else:
        assert list(dict(result).values()) == result.rows
        assert all(key in result for key in dict(result))


def test_nodes_that_print_like_others_are_not_taken_for_them():
    class Host:
        def __str__(self):
            return "host"

    host = Host()
    result = aoicli.exact(aoicli.Network.from_edges([(0, host, 2)], source_rate=1))
    assert (result[0]["mean"], result[host]["mean"]) == (1, 1.5)


def test_a_group_is_found_in_any_order(grid):
    result = aoicli.exact(grid, groups=[[(0, 1), (1, 0)]], stats="mean")
    assert result[[(1, 0), (0, 1)]] == result.rows[0]
    assert (0, 1) not in result


def test_a_tuple_that_is_a_node_is_never_taken_for_a_group():
    network = aoicli.Network.from_edges([(0, 1, 1), (0, 2, 2), (1, (1, 2), 4)], source_rate=1)
    result = aoicli.exact(network, groups=[[1, 2]])
    assert [1, 2] in result and (1, 2) not in result


def test_results_can_be_pickled(grid):
    result, age = aoicli.exact(grid), aoicli.distribution(grid, (1, 1))
    assert pickle.loads(pickle.dumps(result))[(1, 1)] == result[(1, 1)]
    assert pickle.loads(pickle.dumps(age)).cdf(2) == age.cdf(2)


def test_a_node_with_several_rows_is_in_the_result_but_has_no_one_row():
    result = aoicli.violate(TRIANGLE, [1, 2])
    assert "monitor" in result and result.rows[0] in result
    with pytest.raises(KeyError, match="2 rows"):
        result["monitor"]


def test_a_result_shows_as_the_command_prints_it(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    assert run(["exact", TRIANGLE]) == 0
    assert repr(aoicli.exact(TRIANGLE)) == capsys.readouterr().out.rstrip("\n")


def test_a_long_result_shows_a_few_rows_and_says_so():
    result = aoicli.exact(aoicli.generate("line", 500), stats="mean")
    for shown in (repr(result), result._repr_html_()):
        assert shown.count("\n") < 60 and ".to_pandas()" in shown and "--" not in shown


@pytest.mark.parametrize("function", [aoicli.exact, aoicli.links, aoicli.check])
def test_names_are_escaped(function):
    name = "<script>&\x1b[2J"
    result = function(aoicli.Network.from_edges([(name, f"{name}2", 1)], source_rate=1))
    page = ElementTree.fromstring(result._repr_html_().replace("<br>", ""))
    assert page.find(".//script") is None
    assert r"<script>&\x1b[2J" in {cell.text for cell in page.iter("td")}
    assert "\x1b" not in repr(result)


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_in_every_form(name, tmp_path):
    result = RESULTS[name]()
    frame = result.to_pandas()
    assert list(frame) == list(result.columns) and len(frame) == len(result.rows)
    assert frame.attrs["method"] == result.method
    assert "--" not in repr(result) and "<td>" in result._repr_html_()
    for ending in ("json", "csv", "txt"):
        result.save(tmp_path / f"result.{ending}")
    saved = json.loads((tmp_path / "result.json").read_text("utf-8"))
    assert list(saved["results"][0]) == list(result.columns)
    assert len((tmp_path / "result.csv").read_text("utf-8").splitlines()) == 1 + len(result)
    if name in ("check", "infinite"):
        with pytest.raises(aoicli.InputError, match=r"nothing to plot|cannot be drawn"):
            result.plot()
    else:
        assert result.plot(tmp_path / "result.svg").axes
        assert (tmp_path / "result.svg").read_text("utf-8").rstrip().endswith("</svg>")


def test_saved_json_is_the_commands(tmp_path, capsys):
    aoicli.exact(TRIANGLE).save(tmp_path / "ages.json")
    assert run(["exact", TRIANGLE, "--format", "json"]) == 0
    assert (tmp_path / "ages.json").read_text("utf-8") == capsys.readouterr().out


@pytest.mark.parametrize("name", ["ages.xlsx", "missing/ages.csv", "missing/ages.png"])
def test_a_path_that_cannot_be_used(tmp_path, name):
    with pytest.raises(aoicli.InputError, match="`path`"):
        aoicli.exact(TRIANGLE).save(tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_without_pandas_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"\[pandas\]"):
        aoicli.exact(TRIANGLE).to_pandas()
