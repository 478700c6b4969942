"""Collecting the faults of one input, and wording them."""

from collections.abc import Collection, Iterable
from itertools import islice

from aoicli.errors import InputError, LimitError
from aoicli.network import limits

MOST_FAULTS = 20
MOST_LISTED = 8
LONGEST_QUOTE = 60


def quote(text: str) -> str:
    """Text from the input, made short and free of control characters."""
    return repr(text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 3] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[str], count: int) -> str:
    """The first few of `count` items, which are drawn lazily."""
    shown = ", ".join(islice(items, MOST_LISTED))
    return shown if count <= MOST_LISTED else f"{shown} and {count - MOST_LISTED:,} more"


def lines_listed(lines: Collection[int]) -> str:
    return f"line{'' if len(lines) == 1 else 's'} {listing(map(str, sorted(lines)), len(lines))}"


class Faults:
    """The independent faults found so far in the input called `origin`."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.messages: list[str] = []
        self.count = 0

    def place(self, line: int = 0) -> str:
        return f"{self.origin}, line {line}" if line else self.origin

    def add(self, cause: str, line: int = 0) -> None:
        self.add_worded(f"{self.place(line)}: {cause}")

    def add_worded(self, message: str) -> None:
        self.count += 1
        if self.count <= MOST_FAULTS:
            self.messages.append(message)

    def error(self) -> InputError:
        rest = self.count - len(self.messages)
        more = [f"{self.origin}: and {counted(rest, 'more fault')}"] if rest else []
        return InputError(*self.messages, *more)

    def fatal(self, cause: str, line: int = 0) -> InputError:
        """The error for a fault that ends reading, with those found before it."""
        self.count += 1
        self.messages.append(f"{self.place(line)}: {cause}")
        return self.error()

    def beyond(self, limit: str, line: int = 0) -> LimitError:
        return LimitError(f"{self.place(line)}: beyond the limit of {limit}")

    def too_deep(self, line: int = 0) -> LimitError:
        return self.beyond(f"{limits.NESTING} levels of nesting", line)
