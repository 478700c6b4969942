"""Periods, intervals, delays, losses and units, as files and options give them."""

import json
import re
from datetime import timedelta

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aoicli
from aoicli.model.duration_text import parse_delay
from aoicli.model.durations import ZERO, Exponential, Fixed, Uniform
from aoicli.model.rates import BadValue
from aoicli.model.timing import Timing
from tests.io.reading import said
from tests.timed_networks import random_mesh

LINK = {"period": "50ms", "delay": "uniform(1ms, 3ms)", "loss": "1%"}
TIMING = Timing(Fixed(0.05), Uniform(0.001, 0.003), 0.01)
GRAPH = nx.DiGraph([("s", "a", LINK)], source_period="0.1 s")
ROW = '50ms,"uniform(1ms, 3ms)",1%'


@pytest.mark.parametrize(
    "text",
    [
        f"source_period: 100ms\nlinks: [[s, a, {LINK}]]",
        json.dumps({"sourcePeriod": "100ms", "links": [{"from": "s", "to": "a", **LINK}]}),
        json.dumps(nx.node_link_data(GRAPH, edges="edges")),
        "\n".join(nx.generate_graphml(GRAPH)),
        "\n".join(nx.generate_gml(GRAPH)),
        f"# source_period: 100ms\nfrom,to,Period,DELAY,loss\ns,a,{ROW}",
        f"# source_interval = 100ms\nu,v,interval,delay,loss\ns,a,{ROW}",
        "# source_period: 0,1\nfrom;to;period;delay;loss\ns;a;0,05 s;uniform(1ms, 3ms);0,01",
        '# source_period: 0.1\n# from to period delay loss\ns a 50ms "uniform(1ms, 3ms)" 1%',
        f"# source_period: 100ms\ns a {LINK}",
    ],
)
def test_every_format_with_attributes(read, text):
    network = read(text)
    assert (network.timings, network.source_interval) == ((TIMING,), Fixed(0.1))
    assert (network.rates.tolist(), network.source_rate, network.time_unit) == ([20], 10, "s")
    assert network.unmodelled == ()
    assert "Used the timing attributes" in said(network) and "in seconds" in said(network)


def test_defaults_fill_only_what_is_missing(read):
    defaults = {"default_period": "50ms", "default_delay": LINK["delay"], "default_loss": "1%"}
    network = read("from,to,rate,delay,loss\ns,a,,,\na,b,2,0,0", **defaults)
    assert network.timings == (TIMING, Timing(Exponential(0.5)))


def test_attributes_under_other_names_carry_their_units(read):
    text = "from,to,weight,Latency (ms),drop_pct\ns,a,0.05,2,0.5"
    assert "--delay-attr 'Latency (ms)' --loss-attr drop_pct" in said(read(text))
    network = read(text, period_attr="weight", delay_attr="latency (ms)", loss_attr="drop_pct")
    assert network.timings == (Timing(Fixed(0.05), Fixed(0.002), 0.005),)
    assert "'Latency (ms)' as the delay in ms" in said(network)
    assert read("s a 3 4", period_attr=3, delay_attr=4).timings == (Timing(Fixed(3), Fixed(4)),)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("3ns", 3e-9),
        ("3 us", 3e-6),
        ("3µs", 3e-6),
        ("3\u03bcs", 3e-6),
        ("1/4s", 0.25),
        ("1e3ms", 1),
        ("1.5min", 90),
        ("2h", 7200),
        ("1d", 86400),
        (timedelta(milliseconds=5), 0.005),
    ],
)
def test_units_of_time(text, seconds):
    network = aoicli.Network.from_edges([("s", "a", {"period": text})], source_rate="inf")
    assert (network.timings[0].gap, network.time_unit) == (Fixed(seconds), "s")


def test_units_of_rate(read):
    network = read("# source_rate: 2kHz\ns a 10Hz\na b 30/min\nb c 7200/h\nc d 3")
    assert (network.rates.tolist(), network.source_rate) == ([10, 0.5, 2, 3], 2000)
    assert (network.timings, network.time_unit) == (None, "s")
    assert read("s a 10").time_unit is None


FAULTS = [
    ("loss", "5", "for 5 percent, write 5%"),
    ("loss", "100%", "below 100%"),
    ("loss", "1ms", "unknown unit 'ms'"),
    ("delay", "-1ms", "must not be negative"),
    ("delay", "5m", "unknown unit 'm'"),
    ("delay", "1e40", "outside the range"),
    ("delay", "soon", "is not a time"),
    ("delay", "uniform(2, 1)", "low end first"),
    ("delay", "uniform(1)", "uniform(LOW, HIGH)"),
    ("delay", "unifrom(1, 2)", "did you mean 'uniform'"),
    ("delay", "gamma(1, 2)", "gamma(mean=M, shape=K)"),
    ("delay", "gamma(mean=1, shape=0)", "shape from"),
    ("delay", "lognormal(median=2, p99=1)", "p99 from"),
    ("delay", "measured()", "measured(A, B"),
    ("delay", "measured(1, -2)", "holds '-2'"),
    ("delay", "exponential(__import__('os'))", "is not a time"),
]


@pytest.mark.parametrize(("name", "value", "cause"), FAULTS)
def test_a_bad_value_is_an_error_with_its_line(refusal, name, value, cause):
    message = refusal(f'from,to,period,{name}\ns,a,1,0\na,b,1,"{value}"')
    assert message.startswith(f"net, line 3: the {name} ") and cause in message


@pytest.mark.parametrize(("name", "value", "cause"), FAULTS)
def test_a_file_of_plain_rates_still_opens(read, name, value, cause):
    text = f'# source_rate: 1\nfrom,to,rate,{name}\ns,a,1,0.5\na,b,1,"{value}"'
    network = read(text)
    assert (network.timings, network.unmodelled) == (None, (name,))
    assert "line 4" in said(network) and cause in said(network)
    with pytest.raises(aoicli.InputError, match=f"--ignore-attr {name}"):
        aoicli.violate(network, 99, max_prob=0.5)
    assert (
        aoicli.violate(read(text, ignore_attr=name), 99, max_prob=0.5).details["verdict"] == "pass"
    )


def test_a_rate_wins_over_a_period_unless_the_period_is_asked_for(read):
    text = "source_rate: 1\nsource_period: 5\nlinks: [{from: s, to: a, rate: 2, period: 4}]"
    network = read(text)
    assert (network.memoryless, network.unmodelled) == (True, ("source_period", "period"))
    assert "--period-attr period" in said(network)
    assert read(text, period_attr="period", source_period=5).timings == (Timing(Fixed(4)),)
    assert read(text, ignore_attr=["period", "source_period"]).notices == ()


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("links: [{from: s, to: a, period: 0}]", {}, "greater than 0"),
        ("links: [{from: s, to: a, period: 1, delay: uniform(1ms, 2ms)}]", {}, "put quotes"),
        ("links: [{from: s, to: a, rate: 1, delay: measured(1, 2, 3)}]", {}, "put quotes"),
        ("links: [{from: s, to: a, interval: gamma(mean=1, shape=2)}]", {}, "put quotes"),
        ("s a 100ms", {}, "is called a period, as with --period-attr 3"),
        ("from,to,period_ms\ns,a,5000", {}, "use the periods with --period-attr period_ms"),
        ("from;to;period;delay\ns;a;1,5s;measured(1,5s, 2,5s)", {}, "may have decimal commas"),
        ("# source_period: -1\ns a 1", {}, "line 1: the source period"),
        ("s a 1", {"source_rate": 1, "source_period": 1}, "give only one of"),
        ("s a", {"default_rate": 1, "default_period": 1}, "give only one of"),
        ("s a 1", {"default_loss": 5}, "--default-loss: '5' must be"),
        ("s a 1", {"rate_scale": "2Hz"}, "takes no unit"),
        ("from,to,rate,lag\ns,a,1,2", {"delay_attr": "lags"}, "did you mean 'lag'"),
        ("from,to,rate,pdr\ns,a,1,0.9", {"loss_attr": "pdr"}, "speaks of delivery"),
        ("from,to,x\ns,a,1", {"rate_attr": "x", "delay_attr": "x"}, "both name"),
        ('from,to,period\ns,a,"1,500"', {}, "could be 1500 or 1.500"),
    ],
)
def test_other_faults(refusal, text, options, cause):
    assert cause in refusal(text, **options)


@pytest.mark.parametrize("name", ["dealy", "los", "peroid", "interval"])
def test_what_is_not_used_is_not_passed_over(read, name):
    assert read(f"from,to,period,{name}\ns,a,1,0.5").unmodelled == (name,)


def test_the_comma_of_a_distribution_does_not_divide_cells(read, refusal):
    text = "from to period delay loss\ns a 50ms uniform(1ms,3ms) 1%"
    assert read(text).timings == (TIMING,)
    assert "line 2: 6 cells under a header of 5" in refusal(text.replace(",", ", "))


def verdict(network, threshold="3s"):
    return aoicli.violate(network, threshold, max_prob=1e-9, nodes="b").details["verdict"]


@pytest.mark.parametrize(
    "extra",
    ["delay:5s", "loss:0.5", "latency=5s", "delay 5s", "transit: 5min", "phase: 0.5", "dly: 5"],
)
def test_timing_in_other_guises_stops_a_gate(read, extra):
    network = read(f"source_period: 1s\nlinks: [{{from: a, to: b, period: 1s, {extra}}}]")
    with pytest.raises(aoicli.InputError, match="Left out"):
        verdict(network)


@pytest.mark.parametrize("extra", ["delay:0", "phase: A", "model: 5d", "unit: s", "unit: Mbit"])
def test_harmless_attributes_do_not(read, extra):
    text = f"source_period: 1s\nlinks: [{{from: a, to: b, period: 1s, {extra}}}]"
    assert verdict(read(text)) == "pass"


@pytest.mark.parametrize(
    "text",
    [
        "nodes: [{id: b, delay: 1ms}]\nlinks: [{from: a, to: b, period: 1s, delay: 5s}]",
        "radio: &radio {delay: 5s}\nlinks: [{<<: *radio, from: a, to: b, period: 1s}]",
        "links: [{from: a, to: b, period: 1s, delay: 5s, Delay: 1ms}]",
    ],
)
def test_the_advice_to_ignore_a_name_keeps_the_values_in_use(read, text):
    advice = re.search(r"--ignore-attr (\S+)\.", said(read(text, source_period=1)))[1]
    network = read(text, source_period=1, ignore_attr=advice)
    assert verdict(network) == "fail" and "--ignore-attr" not in said(network)


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("period_minutes", 60),
        ("period (min)", 60),
        ("period_h", 3600),
        ("Period [hours]", 3600),
        ("period_days", 86400),
        ("periodMillis", 1e-3),
        ("PERIOD_MS", 1e-3),
        ("period_µs", 1e-6),
        ("period_microseconds", 1e-6),
        ("period_sec", 1),
        ("periods", 1),
        ("d", 1),
    ],
)
def test_units_in_names(read, name, seconds):
    network = read(f"from,to,{name}\na,b,1", period_attr=name)
    assert network.timings == (Timing(Fixed(seconds)),)


@pytest.mark.parametrize(
    ("text", "options", "remedy"),
    [
        ("from,to,period,unit\na,b,1,min", {}, {"ignore_attr": "unit"}),
        ("# units: minutes\nfrom,to,period\na,b,1", {}, {"ignore_attr": "units"}),
        ("time_unit: h\nlinks: [{from: a, to: b, period: 1}]", {}, {"ignore_attr": "time_unit"}),
        ("from,to,rate (1/min)\na,b,30", {"rate_attr": "rate (1/min)"}, {"rate_scale": 1}),
        ("from,to,period_min\na,b,1", {"period_attr": "period_min"}, None),
    ],
)
def test_a_unit_apart_from_its_values_stops_a_gate_in_seconds(read, text, options, remedy):
    options = {**options, "source_rate": "inf"}
    assert verdict(read(text, **options), threshold=3) == "pass"
    with pytest.raises(aoicli.InputError, match="that unit is not applied"):
        verdict(read(text, **options))
    if remedy:
        assert verdict(read(text, **options, **remedy)) == "pass"


def test_units_that_differ_between_links_always_stop_a_gate(read):
    network = read("from,to,period,unit\na,c,1,min\nc,b,1,s", source_rate="inf")
    with pytest.raises(aoicli.InputError, match="that unit is not applied"):
        verdict(network, threshold=3)


def test_ignoring_unused_values_does_not_hide_a_bad_one(refusal):
    text = "# source_rate: 1\nfrom,to,rate,delay\ns,a,1,5\na,b,1,-1"
    assert "line 4: the delay" in refusal(text, ignore_attr="unused:delay")


def test_an_unknown_delay_gets_a_notice(read):
    text = "from,to,period,delay\ns,a,1,9\na,b,1,n/a"
    assert "no delay to 1 link with a value such as 'n/a'" in said(read(text))
    assert "n/a" not in said(read(text, default_delay=1))


def test_numpy_times_and_the_ends_of_the_range():
    link = {"period": 1e-30, "delay": np.timedelta64(500, "ms")}
    network = aoicli.Network.from_edges([(0, 1, link)], source_rate=1)
    assert network.timings == (Timing(Fixed(1e-30), Fixed(0.5)),)


def test_only_poisson_links_with_one_delay_are_merged(read):
    rows = ["s,a,1,,0,0.5", "s,a,3,,0,0", "s,a,1,,2,0", "s,a,,1,0,0", "s,a,,1,0,0"]
    network = read("\n".join(["from,to,rate,period,delay,loss", *rows]))
    assert network.timings == (
        Timing(Exponential(0.25), ZERO, 0.125),
        Timing(Exponential(1), Fixed(2)),
        *[Timing(Fixed(1))] * 2,
    )
    assert "Added up" in said(network) and "Kept parallel links apart" in said(network)


def test_other_rates_stretch_the_gaps_and_keep_the_rest(read):
    text = f"from,to,period,delay,loss\ns,a,{ROW}"
    for network in (read(text).with_rates("40Hz"), read(text, rate_scale=2)):
        assert network.timings == (Timing(Fixed(0.025), TIMING.delay, 0.01),)


@pytest.mark.parametrize("seed", range(10))
def test_a_round_trip_through_networkx(seed):
    network = random_mesh(seed).with_units(seed % 2)
    copy = aoicli.load(network.to_networkx())

    def described(each):
        links = zip(each.senders, each.receivers, each.timings, strict=True)
        texts = (
            (each.names[a], each.names[b], t.gap.text(short), t.delay.text(short), t.loss)
            for a, b, t in links
        )
        return sorted(texts), each.source_text, each.time_unit

    short = "{:.12g}".format
    assert described(copy) == described(network)


PIECES = ["uniform(", "gamma(", "lognormal(", "measured(", "mean=", "shape=", "median=", "p99="]
PIECES += [",", ",", ")", ")", "0", "1", "2", "e999", "-", "/", ".", "ms", "%", " ", "inf", "nan"]


@settings(max_examples=500, derandomize=True)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_text_is_a_sound_duration_or_a_bad_value(text):
    try:
        duration = parse_delay(text)
    except BadValue:
        return
    assert 0 <= duration.least <= duration.mean <= duration.most and duration.variance < 1e300
