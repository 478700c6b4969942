"""Sets that only ever merge. `leaders` has for each item an earlier one of its set, or itself."""

from typing import Any


def leader_of(leaders: Any, item: int) -> int:
    """The first item of its set."""
    while leaders[item] != item:
        leaders[item] = leaders[leaders[item]]
        item = leaders[item]
    return item


def merge(leaders: Any, one: int, other: int) -> None:
    one, other = leader_of(leaders, one), leader_of(leaders, other)
    leaders[max(one, other)] = min(one, other)
