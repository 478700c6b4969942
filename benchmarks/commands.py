"""Whole commands, with and without a kernel cache, against importing the libraries they need.

`python -m benchmarks.commands WORD` runs only the commands whose description holds that word.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import aoicli
from benchmarks.common import median_and_range, print_table

AOI = str(Path(sys.executable).with_name("aoi"))
IMPORTS = [sys.executable, "-c", "import numpy, typer, rich.table, yaml"]
SAMPLES = Path(__file__).parents[1] / "sample_graphs"
GENERATED = {"grid5.yaml": "grid 5", "grid10.yaml": "grid 10", "ring100.yaml": "ring 100 --gossip"}
# Each command, with the most that it should take cold and warm.
COMMANDS = {
    "sample abilene.graphml --n 1e6 --seed 1": (3.5, 3.5),
    "exact grid5.yaml": (10, 4),
    "analyze ring100.yaml": (5, 4),
    "analyze grid10.yaml --seed 1": (18, 7),
    "violate grid10.yaml --threshold 30 --max-prob 1e-9 --seed 1": (25, 9),
    "violate plant.yaml --threshold 1500ms --max-prob 1e-9": (4, 4),
    "gossip --size 100 --preset serf-lan --seed 1": (15, 6),
    "exact triangle.yaml": None,
    "check triangle.yaml": None,
    "--help": None,
}
ROUNDS = 7
VERDICTS = (0, 1)  # A gate that fails has still done its work.


def wall_seconds(command, folder, cache):
    environment = {**os.environ, "AOI_CACHE_DIR": cache}
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, cwd=folder, env=environment, text=True)
    seconds = time.perf_counter() - start
    assert done.returncode in VERDICTS, done.stderr
    return seconds, done.stdout


def one_round(line, folder):
    """The imports, a first run and a second, in turn so that all meet the same disturbance."""
    with tempfile.TemporaryDirectory() as cache:
        imports = statistics.median(wall_seconds(IMPORTS, folder, cache)[0] for _ in range(3))
        cold, first = wall_seconds([AOI, *line.split()], folder, cache)
        warm, second = wall_seconds([AOI, *line.split()], folder, cache)
    assert first == second, "the output depends on the cache"
    return imports, cold, warm


def command_row(line, folder):
    imports, *runs = zip(*(one_round(line, folder) for _ in range(ROUNDS)), strict=True)
    cells = [f"`aoi {line}`", f"{statistics.median(imports):.2f}"]
    for seconds in runs:
        ratios = [each / base for each, base in zip(seconds, imports, strict=True)]
        cells.append(f"{statistics.median(seconds):.2f} s, {median_and_range(ratios, '.1f')}")
    return [*cells, " / ".join(map(str, COMMANDS[line] or ()))]


def main(word=""):
    # An installed package has its bytecode, as the libraries do; a checkout may not.
    compileall.compile_dir(Path(aoicli.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        for sample in SAMPLES.iterdir():
            Path(folder, sample.name).write_bytes(sample.read_bytes())
        for name, kind in GENERATED.items():
            wall_seconds([AOI, "generate", *kind.split(), "--output", name], folder, folder)
        print_table(
            f"Whole commands: medians and ranges of {ROUNDS} runs",
            ["command", "imports, s", "cold", "warm", "at most"],
            (command_row(line, folder) for line in COMMANDS if word in line),
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
