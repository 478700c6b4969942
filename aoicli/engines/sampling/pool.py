"""What threads and a cluster have in common."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Pool(NamedTuple):
    """`submit(chunk_index, size)` starts a chunk, and returns a function that waits for it."""

    submit: Callable[[int, int], Callable[[], Any]]
    backlog: int  # How many chunks under way keep it busy.
