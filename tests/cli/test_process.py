"""The command as a real process: pipes, terminals, signals, imports and memory."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

AOI = f"{sys.executable} -m aoicli"
CORPUS = Path(__file__).parents[3] / "shared" / "corpus"


def shell(line):
    command = ["bash", "-o", "pipefail", "-c", line.replace("aoi ", f"{AOI} ")]
    return subprocess.run(command, capture_output=True, text=True, timeout=600)


def test_standard_input():
    done = shell("echo 'a b 4' | aoi analyze - --source-rate 2 --format csv --stats mean")
    assert (done.returncode, done.stdout) == (0, "node,mean\na,0.5\nb,0.75\n")


def test_redirected_input_is_not_overwritten():
    done = shell("aoi exact - --output triangle.yaml < triangle.yaml")
    assert done.returncode == 2 and "is the input" in done.stderr


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("aoi generate line 1e5 | head -1", 0),
        ("aoi dist abilene.graphml --format json 2>&1 | head -1", 0),
        ("aoi --help | true", 0),
        ("aoi violate triangle.yaml --threshold 1 --max-prob 0.01 | true", 1),
    ],
)
def test_a_closed_pipe_is_silent_and_keeps_the_exit_code(line, code):
    done = shell(line)
    assert (done.returncode, done.stderr) == (code, "")


def test_an_ascii_terminal():
    Path("cities.edges").write_text("Zürich 東京 1\n", "utf-8")
    done = shell("PYTHONIOENCODING=ascii aoi violate cities.edges --source-rate 1 --threshold 1")
    assert done.returncode == 0 and r"Z\xfcrich" in done.stdout and ">=" in done.stdout


@pytest.mark.parametrize("line", ["--help", "check abilene.graphml", "exact abilene.graphml"])
def test_small_jobs_load_no_slow_library(line):
    done = shell(f"PYTHONPROFILEIMPORTTIME=1 aoi {line}")
    loaded = {row.split("|")[-1].strip().split(".")[0] for row in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in loaded
    assert not loaded & {"numba", "scipy", "networkx", "matplotlib"}


def test_ctrl_c_under_a_progress_bar_prints_partial_estimates():
    assert shell("aoi sample triangle.yaml --n 1e3").returncode == 0  # Compiles the kernels.
    screen, terminal = pty.openpty()
    line = f"{AOI} sample triangle.yaml --n 1e13 --seed 1 --format json --confidence 0.99999"
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(
        line.split(), stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as run:
        shown = b""
        try:
            while shown.count(b"0%") < 8:
                assert run.poll() is None and select.select([screen], [], [], 300)[0]
                shown += os.read(screen, 4096)
            run.send_signal(signal.SIGINT)
            found = json.loads(run.communicate(timeout=300)[0])
        finally:
            run.kill()
    assert run.returncode == 130 and found["partial"] and 0 < found["samples"] < 1e13
    assert found["results"][2]["mean_low"] < 57 / 35 < found["results"][2]["mean_high"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_large_grid_under_a_memory_cap():
    capped = "aoi generate grid 30 > grid.yaml; ulimit -v 2097152; "
    refused = shell(capped + "aoi exact grid.yaml")
    assert refused.returncode == 3 and "the stage of 900 nodes" in refused.stderr
    sampled = shell(capped + "aoi analyze grid.yaml --n 1000 --jobs 2 --format json")
    assert json.loads(sampled.stdout)["method"] == "sampling"


@pytest.mark.skipif(not CORPUS.exists(), reason="the corpus is not here")
def test_a_topology_zoo_file():
    flags = "--source 0 --source-rate 1 --rate-attr LinkSpeedRaw --rate-scale 1e-7 --format json"
    found = json.loads(shell(f"aoi exact {CORPUS}/zoo_Eenet.graphml {flags}").stdout)
    assert found["results"][0]["mean"] == 1 and len(found["results"]) == 13
