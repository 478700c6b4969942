"""The `aoi` command. Each module but the few that they share is one subcommand."""

import os
import sys
from typing import NoReturn

from aoicli.cli.exit_codes import INTERRUPTED


def main() -> NoReturn:
    # The algebra here is small: a pool of BLAS threads would only cost start-up time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from aoicli.cli.app import run

        code = run(sys.argv[1:])
    except KeyboardInterrupt:
        code = INTERRUPTED
    sys.exit(code)
