"""Laying rows out to fit a terminal. A number is never cut: columns move to a second table."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from rich import box
from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

from aoicli.analysis.result import Result, Row
from aoicli.report import digits
from aoicli.report.text import printable
from aoicli.solver.contour import SMALLEST

_GAP = 2
_LABELS = {"node": "label", "from": "from_label", "to": "to_label"}
_KEYS = {*_LABELS, "threshold", "x", "s", "topology", "size", "source_rate", "rate"}
_WORDS = {*_LABELS, "topology", "method", "verdict", "basis"}
_COUNTS = {"size", "nodes", "links", "samples"}
_POSITIVE = {"probability", "chernoff", "pdf", "cdf", "tail", "value", "fresh"}
_UNSHOWN = {*_LABELS.values(), "mean_se", "any_over"}
_STYLES = {"pass": "green", "fail": "bold red", "undecided": "bold yellow"}
_WHOLE_PART = re.compile(r"[^.±e ]*")


@dataclass(frozen=True)
class _Column:
    name: str
    cells: list[str]

    @property
    def width(self) -> int:
        return max(map(cell_len, [self.name, *self.cells]))


def tables(result: Result, rows: Sequence[Row], width: int) -> Iterator[Table]:
    for error_digits in (2, 1):
        columns = [_column(result, rows, name, error_digits) for name in _shown_names(result)]
        if sum(column.width + _GAP for column in columns) - _GAP <= width:
            yield _table(columns, width)
            return
    keys = [column for column in columns if column.name in _KEYS]
    room = width - sum(min(key.width, width // 4) + _GAP for key in keys) + _GAP
    group: list[_Column] = []
    values = (column for column in columns if column.name not in _KEYS)
    for _, alike in groupby(values, lambda column: column.name.removeprefix("model_")):
        together = list(alike)
        if group and sum(each.width + _GAP for each in group + together) > room:
            yield _table(keys + group, width)
            group = []
        group += together
    yield _table(keys + group, width)


def name_in(result: Result, row: Row, column: str = "node") -> str:
    return names_in(result, [row], column)[0]


def names_in(result: Result, rows: Sequence[Row], column: str) -> list[str]:
    """A node's label where it has one, with its id if other nodes share the label."""
    label = _LABELS[column]
    if label not in result.columns or result.network is None:
        return [printable(row[column]) for row in rows]
    uses = dict.fromkeys((row[label] for row in rows), 0)
    network = result.network
    for node, name in enumerate(network.names):
        if (shown := network.labels.get(node, name)) in uses:
            uses[shown] += 1
    return [
        printable(row[label] if uses[row[label]] < 2 else f"{row[label]} ({row[column]})")
        for row in rows
    ]


def cell(result: Result, row: Row, name: str, error_digits: int = 2) -> str:
    value = row[name]
    if value is None:
        return "-"
    if name in _COUNTS:
        return f"{value:,}"
    if not isinstance(value, float):
        return str(value)
    if name in _KEYS:
        return digits.given(value) if name != "rate" else f"{value:.6g}"
    low, high = row.get(f"{name}_low", value), row.get(f"{name}_high", value)
    if (
        result.metric == "version"
        and name[1:2].isdigit()
        and not value % 1
        and value < 10**digits.DIGITS
    ):
        return digits.whole_interval(value, low, high)
    if 0 <= high <= SMALLEST and _underflowed(result, row, name):
        return f"<{SMALLEST:g}"
    return digits.interval(value, low, high, error_digits)


def _underflowed(result: Result, row: Row, name: str) -> bool:
    """A chance is truly 0 only at age 0, or for an always-fresh source."""
    network = result.network
    if network is None or name not in _POSITIVE or result.command == "expect":
        return False
    never_late = math.isinf(network.source_rate) or result.metric == "version"
    source = network.names[network.source]
    holds_source = row["node"] == source or source in row["node"].split(",")
    return row.get("x") != 0 and not (never_late and holds_source)


def _shown_names(result: Result) -> list[str]:
    return [
        name
        for name in result.columns
        if name not in _UNSHOWN and not name.endswith(("_low", "_high"))
    ]


def _column(result: Result, rows: Sequence[Row], name: str, error_digits: int) -> _Column:
    if name in _LABELS:
        return _Column(name, names_in(result, rows, name))
    cells = [cell(result, row, name, error_digits) for row in rows]
    if name in _WORDS or name.endswith("_fraction"):
        return _Column(name, cells)
    # Decimal points line up, so that sizes can be compared at a glance.
    wholes = [_WHOLE_PART.match(text).end() for text in cells]  # type: ignore[union-attr]
    widest = max(wholes)
    cells = [" " * (widest - whole) + text for text, whole in zip(cells, wholes, strict=True)]
    return _Column(name, cells)


def _table(columns: Sequence[_Column], width: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    fits = sum(column.width + _GAP for column in columns) - _GAP <= width
    for column in columns:
        may_fold = not fits and (column.name in _LABELS or column.width > width // 2)
        table.add_column(column.name, overflow="fold", no_wrap=not may_fold)
    for cells in zip(*(column.cells for column in columns), strict=True):
        styles = (
            _STYLES[text] if column.name == "verdict" else ""
            for column, text in zip(columns, cells, strict=True)
        )
        table.add_row(*map(Text, cells, styles))
    return table
