"""Nothing that is typed is dropped without a word."""

import shlex
from pathlib import Path

import pytest
import typer.main

from aoicli.cli.app import build_app

GOSSIP = "gossip --period 1 --n 200 --seed 1"
# Each passes a limit of 50%, and fails one of 0.1%.
GATES = ["violate triangle.yaml --threshold 3", f"{GOSSIP} --size 4 --threshold 2.5"]
LINK = "sweep plant.yaml --link gateway,control"


@pytest.mark.parametrize("gate", GATES)
def test_two_limits_are_refused(aoi, gate):
    assert [aoi(f"{gate} --max-prob {limit}").code for limit in ("1e-3", "0.5")] == [1, 0]
    outcome = aoi(f"{gate} --max-prob 1e-3 --max-prob=0.5")
    assert (outcome.code, outcome.out) == (2, "") and "as 1e-3 and as 0.5" in outcome.err
    assert "not 'low'" in aoi(f"{gate} --max-prob low --max-prob 0.5").err


@pytest.mark.parametrize("gate", GATES)
def test_one_limit_may_be_spelt_in_several_ways(aoi, gate):
    once = aoi(f"{gate} --max-prob 0.007")
    assert aoi(f"{gate} --max-prob 7e-3 --max-prob 0.7% --max-prob 7/1000") == once


@pytest.mark.parametrize(
    ("command", "flag", "first", "second"),
    [
        ("analyze triangle.yaml", "--stats", "p99", "mean,std"),
        ("exact triangle.yaml --plot ages.svg", "--stats", "mean", "p50"),
        ("dist triangle.yaml", "--at", "1,2", "3"),
        ("mgf triangle.yaml", "--at", "0.1", "0.2"),
        ("violate triangle.yaml", "--threshold", "1", "2"),
        (f"{GOSSIP} --size 5", "--stats", "p50", "mean"),
        ("sweep --topology line", "--size", "2,3", "4"),
        ("sweep --size 3", "--topology", "line", "ring"),
        ("sweep --topology line --size 3", "--stats", "p50", "mean"),
        ("sweep triangle.yaml", "--source-rate", "1", "inf"),
        ("sweep plant.yaml", "--source-period", "1s", "2s"),
        ("sweep triangle.yaml --link sensor,relay", "--rate", "1", "2"),
        (LINK, "--period", "1s", "2s"),
        (LINK, "--delay", "0", "5ms"),
        (LINK, "--loss", "0", "1%"),
    ],
)
def test_a_list_adds_up(aoi, command, flag, first, second):
    together = aoi(f"{command} {flag} {first},{second} --format json").json
    assert aoi(f"{command} {flag} {first} {flag} {second} --format json").json == together


def test_every_flag_that_shows_a_list_repeats():
    lists = [
        (name, option.name, option.multiple)
        for name, command in typer.main.get_command(build_app()).commands.items()
        for option in command.params
        if (option.metavar or "").endswith(("…", "LIST", "A,B", "A,B,C"))
    ]
    assert lists and [each for each in lists if not each[-1]] == []


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("exact triangle.yaml", "--source-rate"),
        (f"{GOSSIP} --size 5", "--delay"),
        ("sweep --topology line --size 3", "--rate"),
        ("sweep --topology line --size 3", "--source-rate"),
        ("sweep triangle.yaml --link sensor,relay --rate 1,2", "--source-rate"),
    ],
)
def test_a_single_value_is_the_last(aoi, command, flag):
    last = aoi(f"{command} {flag} 2 --format json").json
    assert aoi(f"{command} {flag} 1 {flag} 2 --format json").json == last


def test_a_suggested_command_keeps_every_value_of_a_list(aoi):
    Path("net.edges").write_text("s a 1\na a 1\n")
    refusal = aoi("sweep net.edges --source-rate 1 --source-rate 2 --format json")
    _, *suggested = shlex.split(refusal.err.splitlines()[-1])
    rows = aoi(shlex.join(suggested)).json["results"]
    assert [row["source_rate"] for row in rows] == [1, 2]


@pytest.mark.parametrize(
    ("line", "held", "start"),
    [
        ("exact triangle.yaml --output x.csv.gz", "a plain table", "Age at"),
        ("exact triangle.yaml --output x.xml", "a plain table", "Age at"),
        ("exact triangle.yaml --output x.MD", "a plain table", "Age at"),
        ("exact triangle.yaml --format json --output x.csv", "JSON", "{"),
        ("exact triangle.yaml --format csv --output x.tsv", "CSV", "node,"),
        ("exact triangle.yaml --format csv --output x.txt", None, "node,"),
        ("exact triangle.yaml --output x.JSON", None, "{"),
        ("exact triangle.yaml --output rate-0.5", None, "Age at"),
        ("generate line 3 --output x.graphml.gz", "YAML", ""),
        ("generate line 3 --format json --output x.yaml", "JSON", "{"),
        ("generate line 3 --format graphml --output x.xml", None, "<"),
        ("generate line 3 --output x.yml", None, ""),
        ("generate line 3 --output x.edges", None, ""),
        ("optimize triangle.yaml --write x.xml", "YAML", ""),
        ("optimize triangle.yaml --write x.gv", None, ""),
    ],
)
def test_an_ending_that_misleads_gets_a_notice(aoi, line, held, start):
    outcome, name = aoi(line), line.split()[-1]
    assert outcome.code == 0 and Path(name).read_text("utf-8").startswith(start)
    assert f"{name} holds {held}," in outcome.err if held else f"{name} holds" not in outcome.err
