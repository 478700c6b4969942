"""Timing whole processes."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import aoicli

AOI = str(Path(sys.executable).with_name("aoi"))
VERDICTS = (0, 1)  # A gate that fails has still done its work.


@cache
def compile_bytecode():
    """An installed package has its bytecode, as the libraries do; a checkout may not."""
    compileall.compile_dir(Path(aoicli.__file__).parent, quiet=1)


def wall_seconds(command, folder=None, **variables):
    """How long a command took, and what it printed."""
    environment, start = {**os.environ, **variables}, time.perf_counter()
    done = subprocess.run(command, capture_output=True, cwd=folder, env=environment, text=True)
    seconds = time.perf_counter() - start
    assert done.returncode in VERDICTS and "Traceback" not in done.stderr, done.stderr
    return seconds, done.stdout


def cold_and_warm(arguments, folder=None):
    """The seconds that `aoi` takes with an empty kernel cache, and then with what that left."""
    compile_bytecode()
    with tempfile.TemporaryDirectory() as kernels:
        (cold, first), (warm, second) = (
            wall_seconds([AOI, *arguments], folder, AOI_CACHE_DIR=kernels) for _ in range(2)
        )
    assert first == second, "the output depends on the cache"
    return cold, warm


@contextmanager
def links_file(network):
    """The path of a CSV file of the links, between numbered nodes."""
    ends = network.senders.tolist(), network.receivers.tolist()
    rows = map("{},{},{!r}\n".format, *ends, network.rates.tolist())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "links.csv")
        path.write_text("from,to,rate\n" + "".join(rows))
        yield str(path)
