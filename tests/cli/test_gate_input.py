"""A gate gives no verdict on a network that may be fresher than its file says."""

from pathlib import Path

import pytest

import aoicli

GATE = "violate net.csv --source-rate inf --threshold 5 --max-prob 1e-3"


@pytest.fixture
def timed():
    Path("net.csv").write_text('from,to,rate,delay,"Packet\nloss (%)"\ns,a,2,5,50\n')


def test_the_flags_in_the_error_open_the_gate(aoi, timed):
    refused = aoi(GATE)
    assert (refused.code, refused.out) == (2, "")
    flags = refused.err.partition("add ")[2].strip()
    assert flags == "--ignore-attr delay --ignore-attr 'Packet loss (%)'"
    assert aoi(f"{GATE} --ignore-attr delay").code == 2
    accepted = aoi(f"{GATE} {flags}")
    assert (accepted.code, accepted.err) == (0, "")


def test_a_loaded_network_is_refused_too(timed):
    with pytest.raises(aoicli.InputError, match=r"ignore_attr=\['delay', 'Packet loss \(%\)'\]"):
        aoicli.violate(aoicli.load("net.csv", source_rate=1), 5, max_prob=1e-3, source_rate=9)
    network = aoicli.load("net.csv", source_rate=9, ignore_attr=["delay", "packet loss (%)"])
    assert aoicli.violate(network, 5, max_prob=1e-3).details["verdict"] == "pass"


@pytest.mark.parametrize(
    "command",
    ["check", "exact", "violate --threshold 5", "links", "sweep --link s,a --rate 1,2"],
)
def test_other_commands_warn(aoi, timed, command):
    line = f"{command} net.csv --source-rate 1"
    warned = aoi(line)
    assert (warned.code, warned.err.count("--ignore-attr delay")) == (0, 1)
    quiet = aoi(f"{line} --ignore-attr delay --ignore-attr 'packet loss (%)'")
    assert (quiet.code, quiet.out, quiet.err) == (0, warned.out, "")
