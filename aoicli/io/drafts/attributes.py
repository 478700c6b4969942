"""Watching the attributes that are not used for those that would change the answer."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any

from aoicli.io.drafts.timing import Timing, is_harmless, timing_of
from aoicli.spelling import option
from aoicli.wording import as_text, did_you_mean, folded, listing, quote

# An entry of a mapping that was printed into one cell, at any depth.
_PRINTED_ENTRY = re.compile(r"""[{,]\s*+["']?([^"'{},:]++)["']?\s*+:\s*+(?=["']?([^"'},]{0,40}))""")
_CONTAINERS = (Mapping, list, tuple)
# Stands for a value that is there but is not read.
SOME_VALUE = "..."


def typable(name: str) -> str:
    """A name as it can be given to an option, on one line."""
    return " ".join("".join(c if c.isprintable() else " " for c in name).split())


@lru_cache(maxsize=1024)
def _key(name: str) -> str:
    return folded(typable(name))


class UnusedAttributes:
    """Every reader shows this the attributes that it has no use for."""

    def __init__(self, ignored: Collection[str]) -> None:
        self._ignored = {_key(name): name for name in ignored}
        self._kinds: dict[str, Timing | None] = {}
        # The names whose further values need no look, which keeps large files quick to read.
        self._dismissed: set[str] = set()
        # The name and first place of each attribute that matters, whatever its case.
        self._found: dict[str, tuple[str, str]] = {}

    def is_ignored(self, name: str) -> bool:
        return _key(name) in self._ignored

    def note(self, name: str, text: str, owner: str, line: int) -> None:
        """Look at one attribute of `owner`, such as "a link"."""
        if name not in self._dismissed:
            self._judge(name, text, owner, line)
        if "{" in text and not self.covers_contents(name):
            for inner, value in _PRINTED_ENTRY.findall(text):
                self._judge(inner.strip(), value, owner, line)

    def are_dismissed(self, names: Iterable[str]) -> bool:
        """Whether these names were all seen before, and no value of theirs can matter now."""
        return self._dismissed.issuperset(names)

    def note_value(self, name: str, value: Any, owner: str, line: int) -> None:
        """`note`, for a value that may hold mappings and lists."""
        waiting, visited = [(name, value)], set()
        while waiting:
            name, value = waiting.pop()
            if isinstance(value, str) or not isinstance(value, _CONTAINERS):
                self.note(name, as_text(value), owner, line)
            elif id(value) not in visited:  # A graph in memory may refer to itself.
                visited.add(id(value))
                if not isinstance(value, Mapping):
                    waiting += [(name, item) for item in reversed(value)]
                    continue
                self.note(name, SOME_VALUE if value else "", owner, line)
                if not self.covers_contents(name):
                    waiting += reversed([(as_text(key), item) for key, item in value.items()])

    def _judge(self, name: str, text: str, owner: str, line: int) -> None:
        if name not in self._kinds:
            self._kinds[name] = None if self.is_ignored(name) else timing_of(name)
        if kind := self._kinds[name]:
            if is_harmless(kind, text):
                return
            place = f"{owner}, line {line}" if line else owner
            self._found.setdefault(_key(name), (typable(name), place))
        self._dismissed.add(name)

    def covers_contents(self, name: str) -> bool:
        """The parts of `delay: {mean: 5, jitter: 1}` are reported, or ignored, with the whole."""
        return self.is_ignored(name) or _key(name) in self._found

    @property
    def unmodelled(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self._found.values())

    def notices(self) -> list[str]:
        notices = []
        if self._found:
            found = (f"{quote(name)} (on {place})" for name, place in self._found.values())
            notices.append(
                f"Left out {listing(found, len(self._found))}. Delays, losses and periods are not "
                "modelled, so the true ages may be higher. "
                f"To accept that, pass {option('ignore_attr', list(self.unmodelled))}."
            )
        seen = set(map(_key, self._kinds)) if self._ignored else set()
        for key, name in self._ignored.items():
            if key not in seen:
                hint = did_you_mean(name, self._kinds) or "."
                notices.append(
                    f"{option('ignore_attr')}: there is no unused attribute {quote(name)}{hint}"
                )
        return notices
