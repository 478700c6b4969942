"""How a file or a graph was understood."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    format: str
    # Where each part was found, such as "from" in "column 1" or "rate" in "'bw'".
    parts: Mapping[str, str]
    # The attributes that play no part.
    unused: tuple[str, ...]
    # Those that may change the answer, and that the user has agreed to leave out.
    accepted: tuple[str, ...] = ()
