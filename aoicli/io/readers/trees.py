"""The parts of a parsed YAML or JSON document. Every scalar is text."""

from typing import Any


class Items(list[Any]):
    """A list that knows the line of each item."""

    __slots__ = ("lines",)
    lines: list[int]


class Fields(dict[str, Any]):
    """A mapping that knows the line of each key."""

    __slots__ = ("lines", "templates")
    lines: dict[str, int]
    templates: set[str]  # At the top of a YAML document, the keys whose values an alias repeats.


class Integer(str):
    """A whole number of JSON, kept as written. As the end of a link it may be a list position."""

    __slots__ = ()
