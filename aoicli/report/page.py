"""The page that people read: a heading, the rows that matter most, and what they show."""

import math
from collections.abc import Iterator
from typing import TextIO

import numpy as np
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from aoicli.analysis.result import Result, Row, rows_of
from aoicli.network.faults import counted
from aoicli.report import sentences
from aoicli.report.table import name_in, tables
from aoicli.report.text import printable

_ALL_ROWS_UP_TO, _ROWS_OF_A_LONG_TABLE = 70, 20
_GRID_STRIDE = 5
_VERDICT_ORDER = {"fail": 0, "undecided": 1, "pass": 2}
_IN_ASCII = str.maketrans({"±": "+-", "≥": ">=", "·": "*"})


def write_page(result: Result, stream: TextIO, most_rows: int | None = None) -> None:
    on_terminal = stream.isatty()
    console = Console(file=stream, force_terminal=on_terminal, highlight=False)
    ascii_only = console.options.ascii_only
    parts = _check(result) if result.command == "check" else _page(result, most_rows, console)
    with console.capture() as captured:
        for part in parts:
            # A log is searched by line, so only a terminal has its sentences wrapped.
            console.print(part, soft_wrap=isinstance(part, Text) and not on_terminal)
    text = "".join(f"{line.rstrip()}\n" for line in captured.get().splitlines())
    stream.write(text.translate(_IN_ASCII) if ascii_only else text)


def _page(result: Result, most_rows: int | None, console: Console) -> Iterator[RenderableType]:
    yield Text(sentences.heading(result), "bold")
    rows, omission = (_curve_rows if result.command == "dist" else _worst_rows)(result, most_rows)
    for table in tables(result, rows, console.width):
        yield ""
        yield table
    yield ""
    if omission:
        yield Text(f"{omission} For every row, use --rows all or --format csv.", "dim")
    if result.command == "dist" and console.is_terminal:
        yield from _sketch(result, console)
    yield from map(Text, sentences.findings(result))
    yield Text(sentences.method_sentence(result))
    if reason := sentences.reason_sentence(result):
        yield Text(reason)
    if verdict := sentences.verdict_sentence(result):
        yield Text(verdict, "bold green" if result.details["verdict"] == "pass" else "bold red")
    if result.details.get("partial"):
        yield Text("PARTIAL: interrupted before the end.", "bold yellow")


def _worst_rows(result: Result, most_rows: int | None) -> tuple[list[Row], str | None]:
    if len(result) <= (most_rows or _ALL_ROWS_UP_TO) or result.command == "sweep":
        return _marked(result, list(result)), None
    count = most_rows or _ROWS_OF_A_LONG_TABLE
    said = f"Shown: the {count:,} {{}} of {counted(len(result), 'row')}."
    if result.command == "links":
        return _marked(result, rows_of(result.columns, slice(count))), said.format("strongest")
    urgency = [
        _VERDICT_ORDER[each] for each in result.columns.get("verdict", ["pass"] * len(result))
    ]
    order = np.lexsort((-sentences.staleness(result)[1], np.array(urgency)))[:count].tolist()
    rows = [rows_of(result.columns, slice(row, row + 1))[0] for row in order]
    return rows, said.format("largest" if result.command in ("mgf", "expect") else "stalest")


def _marked(result: Result, rows: list[Row]) -> list[Row]:
    """In `links`, the row from the source to itself is the source rate."""
    for row in rows if result.command == "links" else ():
        if row["from"] == row["to"]:
            row["to"] = row["to_label"] = "(source rate)"
    return rows


def _curve_rows(result: Result, most_rows: int | None) -> tuple[list[Row], str | None]:
    """A fine grid is thinned, and then nodes are left out, the freshest first."""
    most = most_rows or _ALL_ROWS_UP_TO
    if len(result) <= most:
        return list(result), None
    blocks = _curves(result)
    points = blocks[0].stop - blocks[0].start
    stride = _GRID_STRIDE if points > 40 and result.details.get("grid") else 1
    kept = blocks[: max(1, most // math.ceil(points / stride))]
    rows = [row for each in kept for row in rows_of(result.columns, each)[::stride]]
    shown = "every fifth point" if stride > 1 else "the points"
    if len(rows) > most:
        rows, shown = rows[:most], f"the first {counted(most, 'point')}"
    which = "" if len(kept) == len(blocks) else f" of the stalest {counted(len(kept), 'node')}"
    return rows, f"Shown: {shown}{which}."


def _curves(result: Result) -> list[slice]:
    """The rows of each node, the stalest node first."""
    points = len(np.unique(result.columns["x"]))
    weights = result.columns["tail"].reshape(-1, points).sum(axis=1)
    order = np.argsort(-weights, kind="stable").tolist()
    return [slice(block * points, (block + 1) * points) for block in order]


def _sketch(result: Result, console: Console) -> Iterator[RenderableType]:
    from aoicli.report.sketch import sketch

    rows = sorted(rows_of(result.columns, _curves(result)[0]), key=lambda row: row["x"])
    x, y = (np.array([row[name] for row in rows], float) for name in ("x", "pdf"))
    if len(rows) < 5 or not np.isfinite(y).all():
        return
    curve = "Mass function" if result.metric == "version" else "Density"
    yield Text(f"\n{curve} at {name_in(result, rows[0])}", "bold")
    width = min(console.width, 80)
    for line in sketch(x, y, width=width, height=10, ascii_only=console.options.ascii_only):
        yield Text(line, no_wrap=True)
    yield ""


def _check(result: Result) -> Iterator[RenderableType]:
    (row,) = result
    network = result.network
    assert network
    label = network.labels.get(network.source)
    source = printable(f"{label} ({row['source']})" if label else row["source"])
    facts = {
        "nodes": f"{row['nodes']:,}",
        "links": f"{row['links']:,}",
        "source": source,
        "source rate": "not given" if row["source_rate"] is None else f"{row['source_rate']:g}",
        "stages": row["stages"] and f"{row['stages']:,}, of up to {row['largest_stage']:,} nodes",
        "method": row["method"]
        + (", with guaranteed bounds" if "window" in result.details else ""),
    }
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim")
    table.add_column(overflow="fold")
    for name, value in facts.items():
        table.add_row(name, Text(value or "none"))
    yield Text("This is a single-source network.\n", "bold green")
    yield table
    yield Text(f"\n{sentences.reason_sentence(result)}")
