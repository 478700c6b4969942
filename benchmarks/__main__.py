"""Run the benchmarks and print their tables: `python -m benchmarks [PART ...]`."""

import subprocess
import sys

PARTS = (
    "commands",
    "exact",
    "sampling",
    "timed",
    "bias",
    "rare",
    "gates",
    "choice",
    "simulation",
    "gossip",
    "optimize",
    "reading",
)

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"no benchmark is called {unknown.pop()}; choose from {', '.join(PARTS)}")
for part in sys.argv[1:] or PARTS:
    # A process each, so that one part's memory and threads do not bear on the next.
    subprocess.run(
        [sys.executable, "-c", f"from benchmarks.{part} import main; main()"], check=True
    )
