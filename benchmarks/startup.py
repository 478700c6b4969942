"""Whole commands, against merely importing the libraries they need."""

import compileall
import statistics
import subprocess
import sys
import time
from pathlib import Path

import aoicli
from benchmarks.common import print_table

AOI = str(Path(sys.executable).with_name("aoi"))
TRIANGLE = str(Path(__file__).parents[1] / "sample_graphs" / "triangle.yaml")
COMMANDS = {
    "`import numpy, typer, rich.table, yaml`": [
        sys.executable,
        "-c",
        "import numpy, typer, rich.table, yaml",
    ],
    "`aoi exact` on the triangle": [AOI, "exact", TRIANGLE],
    "`aoi check` on the triangle": [AOI, "check", TRIANGLE],
    "`aoi --help`": [AOI, "--help"],
    "`aoi sample` on the triangle": [AOI, "sample", TRIANGLE],
}


def main():
    # An installed package has its bytecode, as the libraries do; a checkout may not.
    compileall.compile_dir(Path(aoicli.__file__).parent, quiet=1)
    times = {name: [] for name in COMMANDS}
    for _ in range(9):  # Taking turns spreads any disturbance over all of them.
        for name, command in COMMANDS.items():
            start = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            times[name].append(time.perf_counter() - start)
    medians = {name: statistics.median(each) for name, each in times.items()}
    imports = next(iter(medians.values()))
    rows = ((name, f"{1e3 * each:.0f}", f"{each / imports:.2f}×") for name, each in medians.items())
    print_table("Start-up", ["command", "median ms", "ratio"], rows)
