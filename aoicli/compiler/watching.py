"""Showing the progress of a long kernel, and stopping it at Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from aoicli import feedback

# Slots of the array through which a long kernel and its caller talk.
COMPLETED, CANCELLED = 0, 1


def run_watched(description: str, total: float | None, kernel: Callable, *arguments: Any) -> Any:
    """Run `kernel(*arguments, signals)` on a thread, so that progress shows and Ctrl-C works."""
    signals = np.zeros(2, np.int64)
    with feedback.task(description, total) as set_completed, ThreadPoolExecutor(1) as pool:
        future = pool.submit(kernel, *arguments, signals)
        try:
            while wait([future], timeout=0.1).not_done:
                set_completed(int(signals[COMPLETED]))
        finally:
            signals[CANCELLED] = 1
        return future.result()
