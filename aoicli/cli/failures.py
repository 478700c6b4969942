"""Turning whatever stops a command into a message and an exit code, which is never 0 or 1.

This must work when a dependency cannot be imported, so it uses none.
"""

import os
import sys
from collections.abc import Callable

from aoicli.cli import exit_codes
from aoicli.cli.terminal import say
from aoicli.errors import InputError, LimitError
from aoicli.version import __version__


def exit_code_of(action: Callable[[], int]) -> int:
    """What `action` returns, or the code for the failure that stopped it."""
    try:
        return action()
    except KeyboardInterrupt:
        return exit_codes.INTERRUPTED
    except InputError as error:
        say("error", *error.args)
        return exit_codes.BAD_INPUT
    except (LimitError, MemoryError) as error:
        say("error", str(error) if isinstance(error, LimitError) else "out of memory")
        return exit_codes.BEYOND_LIMIT
    except BaseException as error:  # Even SystemExit: a library must not choose the exit code.
        if os.environ.get("AOI_DEBUG"):
            sys.excepthook(type(error), error, error.__traceback__)
        say(
            "error",
            f"this is a defect in aoi {__version__} ({type(error).__name__}: {error}). "
            "Please report it; AOI_DEBUG=1 shows where it happened",
        )
        return exit_codes.DEFECT
