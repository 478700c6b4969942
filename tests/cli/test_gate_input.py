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
