"""Units on the command line, in tables, in JSON and in sweeps."""

import csv
import io

import pytest

import aoicli


def test_json_and_csv_hold_seconds_and_a_table_shows_a_readable_unit(aoi):
    line = "exact plant.yaml --node plc --stats mean,variance,max"
    found = aoi(f"{line} --format json").json
    assert (found["time_unit"], found["network"]["source_period"]) == ("s", 0.1)
    assert found["results"][0]["mean"] == pytest.approx(0.102)
    assert next(csv.DictReader(io.StringIO(aoi(f"{line} --format csv").out)))["max"] == "0.202"
    table = aoi(line).out.split()
    assert " ".join(table).count("mean (ms) variance (ms²) max (ms)") == 1
    assert table[table.index("plc") :][:4] == ["plc", "102.000", "1666.67", "202.000"]


def test_a_unit_in_a_flag_makes_a_file_of_bare_numbers_seconds(aoi):
    line = "violate triangle.yaml --format json --threshold"
    bare, with_unit = aoi(f"{line} 1.5").json, aoi(f"{line} 1500ms").json
    assert with_unit["results"] == bare["results"]
    assert "time_unit" not in bare and with_unit["time_unit"] == "s"
    assert "bare time is in seconds" in with_unit["notices"][-1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("violate plant.yaml --threshold 5M", "unknown unit 'M'"),
        ("violate plant.yaml --threshold 5s --metric version", "a number of updates"),
        ("simulate plant.yaml --time 2Hz", "unknown unit 'Hz'"),
        ("sweep plant.yaml --link sensor,plc --delay 'uniform(1, 2)'", "takes fixed times"),
        ("sweep plant.yaml --link sensor,plc --delay 1 --loss 0", "say what to vary"),
        ("sweep plant.yaml --loss 0,0.1", "say what to vary"),
        ("sweep --topology line --size 3 --loss 0.1", "--loss applies to a FILE"),
    ],
)
def test_faults(aoi, line, cause):
    outcome = aoi(line)
    assert outcome.code == 2 and cause in outcome.err


@pytest.mark.parametrize(
    ("varied", "name", "values", "means"),
    [
        ("--link sensor,plc --period 20ms,1", "period", [0.02, 1], [0.062, 0.552]),
        ("--link sensor,plc --delay 0,1s", "delay", [0, 1], [0.1, 1.1]),
        ("--link sensor,plc --loss 0,50%", "loss", [0, 0.5], [0.102, 0.202]),
        ("--link sensor,plc --rate 10,60/min", "rate", [10, 1], [0.102, 0.552]),
        ("--source-period 1s,1min", "source_period", [1, 60], [0.552, 30.052]),
        ("--source-rate 1,inf", "source_rate", [1, "inf"], [1.052, 0.052]),
    ],
)
def test_sweeps(aoi, varied, name, values, means):
    found = aoi(f"sweep plant.yaml --node plc {varied} --format json").json
    assert [row[name] for row in found["results"]] == values
    assert [row["mean"] for row in found["results"]] == pytest.approx(means)
    assert found["time_unit"] == "s"


def test_a_sweep_of_delays_leaves_the_poisson_solver_when_it_must():
    line = aoicli.generate("line", 2)
    rows = aoicli.sweep(line, link=("n0", "n1"), delay=[0, 2], stats="mean,p50").rows
    assert rows[0]["p50_low"] == rows[0]["p50"] == pytest.approx(rows[1]["p50"] - 2, rel=1e-5)


def test_figures_name_their_unit():
    labels = [axes.get_xlabel() for axes in aoicli.dist("plant.yaml", nodes="plc").plot().axes]
    assert labels == ["Age, x (ms)"] * 3
    (axes,) = aoicli.simulate("plant.yaml", 50, nodes="plc", trace=True, seed=1).plot().axes
    assert axes.get_ylabel() == "Age (ms)" and 100 < axes.get_ylim()[1] < 220
