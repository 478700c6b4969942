"""A gate gives no verdict on a network that may be fresher than its file says."""

from pathlib import Path

import pytest

import aoicli

GATE = "violate net.csv --source-rate inf --threshold 5 --max-prob 1e-3"


@pytest.fixture
def timed():
    Path("net.csv").write_text('from,to,rate,latency,"Packet\nloss (%)"\ns,a,2,5,50\n')


def test_the_flags_in_the_error_open_the_gate(aoi, timed):
    refused = aoi(GATE)
    assert (refused.code, refused.out) == (2, "")
    flags = refused.err.partition("left out, pass ")[2].strip(".\n")
    assert flags == "--ignore-attr latency --ignore-attr 'Packet loss (%)'"
    assert aoi(f"{GATE} --ignore-attr latency").code == 2
    accepted = aoi(f"{GATE} {flags}")
    assert (accepted.code, accepted.err) == (0, "")


def test_so_do_the_flags_that_use_the_attributes(aoi, timed):
    flags = aoi(GATE).err.partition("To use that, pass ")[2].partition(". ")[0]
    assert flags == "--delay-attr latency --loss-attr 'Packet loss (%)'"
    assert aoi(f"{GATE} {flags}").code == 1
    assert aoi(f"{GATE.replace('5', '12')} {flags}").code == 0


def test_a_loaded_network_is_refused_too(timed):
    with pytest.raises(aoicli.InputError, match=r"ignore_attr=\['latency', 'Packet loss \(%\)'\]"):
        aoicli.violate(aoicli.load("net.csv", source_rate=1), 5, max_prob=1e-3, source_rate=9)
    network = aoicli.load("net.csv", source_rate=9, ignore_attr=["latency", "packet loss (%)"])
    assert aoicli.violate(network, 5, max_prob=1e-3).details["verdict"] == "pass"


@pytest.mark.parametrize(
    "command",
    ["check", "exact", "violate --threshold 5", "links", "sweep --link s,a --rate 1,2"],
)
def test_other_commands_warn(aoi, timed, command):
    line = f"{command} net.csv --source-rate 1"
    warned = aoi(line)
    assert (warned.code, warned.err.count("--ignore-attr latency")) == (0, 1)
    quiet = aoi(f"{line} --ignore-attr latency --ignore-attr 'packet loss (%)'")
    assert (quiet.code, quiet.out, quiet.err) == (0, warned.out, "")


def test_a_comment_that_may_be_the_slowest_link(aoi):
    table = "from,to,rate,medium\n{},b,0.01,lora\nb,c,9,wifi\n"
    outcomes = []
    for first_cell in ("#7", '"#7"', "# 7"):
        Path("net.csv").write_text(table.format(first_cell))
        outcomes.append(aoi(GATE))
    assert [outcome.code for outcome in outcomes] == [2, 1, 0]
    assert "line 2" in outcomes[0].err and "line 2" in outcomes[2].err


def test_a_name_that_could_mean_two_nodes(aoi):
    Path("net.csv").write_text("nodes: {0: 1, 1: 2, 2: 3}\nlinks: [[0, 1, 9], [1, 2, 0.01]]")
    codes = [aoi(f"{GATE} --node {name}").code for name in ("2", "label:2", "id:2")]
    assert codes == [2, 0, 1]


def test_a_gate_runs_beside_columns_that_cannot_matter(aoi):
    Path("net.csv").write_text("from,to,rate,owner,rack,colour\ns,a,2,ops,12,red\n")
    passed = aoi(GATE)
    assert (passed.code, passed.err) == (0, "note: Did not use 'owner', 'rack'.\n")


def test_full_duplex_links_run_both_ways(aoi):
    Path("net.csv").write_text("from,to,rate,duplex\na,b,0.1,full\na,c,5,full\nb,c,5,full\n")
    (row,) = aoi("exact net.csv --source-rate 1 --node b --format json").json["results"]
    assert round(row["mean"], 5) == 1.38831


@pytest.mark.parametrize(
    "text",
    [
        '{"links": [["s", "a", 0.1], ["s", "a ", 10]]}',
        "links: [[s, a, 0.1], [s, ' a', 10]]",
        'digraph { s -> a [rate=0.1]; s -> "a " [rate=10] }',
        'graph [ directed 1 edge [ source "s" target "a" rate 1 ] edge [ source "s" target "a " '
        "rate 2 ] ]",
        "<graphml><graph><edge source='s' target='a' rate='0.1'/>"
        "<edge source='s' target='a ' rate='10'/></graph></graphml>",
    ],
)
def test_names_that_differ_only_in_padding(aoi, text):
    Path("net.csv").write_text(text)
    stopped, warned = aoi(GATE), aoi("exact net.csv --source-rate 1")
    assert (stopped.code, warned.code) == (2, 0)
    assert "only in spaces round 'a'" in stopped.err and "only in spaces" in warned.err


@pytest.mark.parametrize("source", ["", "--source front"])
def test_a_second_sensor_is_not_advised_away(aoi, source):
    Path("net.csv").write_text("from,to,period\nfront,fusion,1\nrear,fusion,1\n")
    refused = aoi(f"{GATE} {source}")
    assert refused.code == 2 and "'rear' enters the network" in refused.err
    assert "--prune" not in refused.err


def test_an_end_that_is_null_gets_no_flag(aoi):
    Path("net.csv").write_text('{"links": [{"from": null, "to": "b", "rate": 1}]}')
    refused = aoi(GATE)
    assert "has only 'b'" in refused.err and "--from-attr" not in refused.err


@pytest.mark.parametrize(
    ("links", "flags", "assumed"),
    [
        ("rate\ns,a,2", "--source-rate 1", "sends at random instants and no outages"),
        (
            "period,loss\ns,a,1,1%",
            "--source-period 1",
            "independent losses, no outages and random phases",
        ),
        (
            'interval,delay\ns,a,"uniform(1,2)",exponential(1)',
            "--source-rate inf",
            "an always-fresh source, independent gaps, independent delays and no outages",
        ),
        (
            "rate,burst\ns,a,2,5\ns,b,2,\na,b,2,",
            "--source-rate 1 --ignore-attr burst",
            "sends at random instants, no outages, that a node needs only its newest input and "
            "that 'burst' can be left out",
        ),
    ],
)
def test_a_verdict_ends_with_what_it_assumes(aoi, links, flags, assumed):
    Path("net.csv").write_text(f"from,to,{links}")
    line, sentence = f"violate net.csv {flags} --threshold 2", f"Assumes {assumed}."
    assert aoi(f"{line} --max-prob 0.9").out.splitlines()[-1] == sentence
    in_json = aoi(f"{line} --max-prob 1e-30 --format json")
    assert (in_json.code, in_json.json["assumes"]) == (1, sentence) and sentence in in_json.err
    assert "Assumes" not in aoi(line).out


def test_so_does_that_of_gossip(aoi):
    gate = aoi("gossip --size 5 --period 1 --loss 1% --threshold 99 --max-prob 0.5 --n 100")
    assert gate.out.splitlines()[-1].startswith("Assumes independent losses, no outages, random ph")


@pytest.mark.parametrize("time", ["1m30s", "PT1M30S", "00:01:30", "'90 sec'", "1.5m"])
def test_times_as_typed_in_flags(aoi, time):
    Path("net.csv").write_text("from,to\ns,a\n")
    flags = f"--source-period {time} --default-period {time} --threshold {time} --node a"
    (row,) = aoi(f"violate net.csv {flags} --format json").json["results"]
    # Two uniform waits add up to more than their period half of the time.
    assert (row["threshold"], round(row["probability"], 6)) == (90, 0.5)
