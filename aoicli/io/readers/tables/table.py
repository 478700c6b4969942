"""Edge lists, CSV and TSV: one link a row, with or without a header."""

import re
from collections.abc import Iterable
from itertools import chain, islice

from aoicli.feedback import SetCompleted
from aoicli.io.drafts.draft import AS_FILE, Draft, bare_key
from aoicli.io.drafts.numerals import is_numeral
from aoicli.io.readers.tables.comment_header import (
    header_in_comment,
    names_in_comment,
    report_rate_column,
)
from aoicli.io.readers.tables.commented_links import CommentedLinks, Layout
from aoicli.io.readers.tables.comments import is_konect_banner
from aoicli.io.readers.tables.delimiters import find_delimiter
from aoicli.io.readers.tables.header import Header, count_titles, find_header, skip_titles
from aoicli.io.readers.tables.matrix import is_matrix, read_matrix
from aoicli.io.readers.tables.rows import SAMPLE_ROWS, SPACES, Row, Rows
from aoicli.io.readers.tables.spare_columns import SpareColumns
from aoicli.spelling import option
from aoicli.wording import quote

_STRING = r"""'(?:[^'\\]++|\\.)*'?|"(?:[^"\\]++|\\.)*"?"""
_TOKEN = re.compile(rf"""{_STRING}|[()\[\]{{}},:]|[^'"()\[\]{{}},:]++|.""")
_WRAPPED_NUMBER = re.compile(r"(?:(?:np|numpy)\.\w+|Decimal|Fraction)\('?([^()']*)'?\)")
_GEPHI_TYPES = ("directed", "undirected", "mutual")
_PANDAS_HEADER = ["0", "1", "2"]


def read(text: str, draft: Draft, progress: SetCompleted) -> None:
    draft.check_link_count(text.count("\n") - SAMPLE_ROWS)
    _read_table(text, draft, progress)
    if draft.two_way_comment and draft.directed and draft.options.directed is None:
        draft.notices.append(
            f"Line {draft.two_way_comment} speaks of two-way links, but the file was read as "
            f"directed; a line '# undirected' or {option('directed', False)} changes that."
        )


def _read_table(text: str, draft: Draft, progress: SetCompleted) -> None:
    delimiter = find_delimiter(text, draft)
    draft.comma_locale = delimiter == ";"
    rows = Rows(text, delimiter, draft, progress)
    rest = iter(rows)
    sample = list(islice(rest, SAMPLE_ROWS))
    if not sample:
        _read_plain_columns(
            CommentedLinks(rows, Layout(3), draft).reclaim(), [], delimiter, False, draft
        )
        return
    titles = count_titles(sample)
    if draft.options.input_format == "matrix" or is_matrix(sample[titles:], draft):
        skip_titles(sample[:titles], draft)
        read_matrix(sample[titles:], rest, rows, draft)
        return
    header, start = find_header(sample, draft)
    header = header or header_in_comment(rows, sample[start:], draft)
    layout = _named_layout(header, draft) if header else _plain_layout(sample[start:], draft)
    body = chain(sample[start:], rest, CommentedLinks(rows, layout, draft).reclaim())
    if header:
        _read_named_columns(body, header, delimiter, draft)
    else:
        if draft.options.header is None and delimiter != SPACES and sample[0][1] == _PANDAS_HEADER:
            draft.notices.append(
                f"Read line {sample[0][0]} as a link; if it numbers the columns, as pandas does, "
                f"pass {option('header', True)} {option('rate_attr', 2)}."
            )
        konect = any(is_konect_banner(comment) for _, comment in rows.opening_comments)
        names = names_in_comment(rows, sample[start:], draft)
        _read_plain_columns(body, names, delimiter, konect, draft)


def _named_layout(header: Header, draft: Draft) -> Layout:
    names = header.names
    rates = tuple(
        column
        for column, name in enumerate(names)
        if draft.holds_rate(name) or draft.timing_role(name) == "period"
    )
    return Layout(len(names), header.sender, header.receiver, rates, tuple(names))


def _plain_layout(sample: list[Row], draft: Draft) -> Layout:
    width = max([3, *(len(list(filter(None, cells))) for _, cells in sample)])
    numbered = tuple(column for column in range(2, width) if draft.is_link_value(str(column + 1)))
    return Layout(width, rates=numbered or (2,))


def _read_named_columns(rows: Iterable[Row], header: Header, delimiter: str, draft: Draft) -> None:
    names, width = header.names, len(header.names)
    ends = (header.sender, header.receiver)
    columns = [(name, column) for column, name in enumerate(names) if name and column not in ends]
    keys = {bare_key(name): column for name, column in columns}
    unnamed = [column for column, name in enumerate(names) if not name]
    spare = SpareColumns([], draft)
    directed, kind = keys.get("directed"), keys.get("type")
    for line, cells in rows:
        if len(cells) > width and delimiter == "\t":
            cells = [cell for cell in cells if cell]  # Several tabs in a row line up columns.
        if len(cells) > width:
            cause = f"{len(cells)} cells under a header of {width}"
            draft.faults.add(f"{cause}; {_splitting_advice(delimiter)}", line)
            continue
        if delimiter == SPACES and 3 <= len(cells) < width:
            draft.faults.add(f"{len(cells)} cells under a header of {width}", line)
            continue
        if cells == names:
            draft.notices.append(f"Skipped a repeat of the header on line {line}.")
            continue
        cells += [""] * (width - len(cells))
        direction: int = AS_FILE
        if directed is not None and cells[directed]:
            direction = draft.is_directed(cells[directed], line)
        elif kind is not None and cells[kind].lower() in _GEPHI_TYPES:
            direction = draft.is_directed(cells[kind], line)
        sender, receiver = cells[header.sender], cells[header.receiver]
        if _is_one_line(sender + receiver, line, draft):
            attributes = [(name, cells[column]) for name, column in columns]
            draft.add_link_with(sender, receiver, line, attributes, direction)
            for column in unnamed:
                spare.skip(column, cells[column], line)
    spare.report()


def _read_plain_columns(
    rows: Iterable[Row], names: list[str], delimiter: str, konect: bool, draft: Draft
) -> None:
    """`FROM TO`, `FROM TO RATE` or `FROM TO {attributes}`. Wider rows need a column number."""
    chosen = [draft.options.rate_attr or "", *draft.options.timing_attrs.values()]
    by_number = any(name.isdecimal() for name in chosen)
    spare = SpareColumns(names, draft)
    third_is_rate = not (by_number or draft.unused.is_ignored(spare.name(2)))
    if names and third_is_rate:
        report_rate_column(names[2], draft)
    for line, cells in rows:
        if delimiter == "\t" and not by_number and "" in cells:
            cells = _without_padding(cells)
        count = len(cells)
        if count < 2:
            draft.faults.add(f"expected FROM TO RATE, not {quote(cells[0])}", line)
        elif delimiter != SPACES and not _is_one_line(cells[0] + cells[1], line, draft):
            continue
        elif by_number:
            numbered = [(str(column), cell) for column, cell in enumerate(cells[2:], 3)]
            draft.add_link_with(cells[0], cells[1], line, numbered)
            for column, (number, cell) in enumerate(numbered, 2):
                if number not in chosen:
                    spare.skip(column, cell, line)
        elif count == 2:
            draft.add_link(cells[0], cells[1], line)
        elif count == 3 and cells[2][0] == "{" and cells[2][-1] == "}":
            draft.add_link_with(cells[0], cells[1], line, _dictionary(cells[2]))
        elif count == 3 or (konect and count == 4):  # KONECT's fourth column is a time.
            draft.add_link(cells[0], cells[1], line, cells[2] if third_is_rate else "")
            if not third_is_rate:
                spare.skip(2, cells[2], line)
            if count == 4:
                spare.skip(3, cells[3], line)
        else:
            draft.faults.add(
                f"expected FROM TO RATE, not the {count} cells of {quote(delimiter.join(cells))}; "
                f"{_splitting_advice(delimiter)}, or pick the rate's column as in "
                f"{option('rate_attr', 3)}",
                line,
            )
    spare.report()


def _without_padding(cells: list[str]) -> list[str]:
    """Drop the empty cells of tabs that line up columns, unless one may be a missing name."""
    filled = [cell for cell in cells if cell]
    return cells if len(cells) == 3 and is_numeral(cells[2]) else filled


def _is_one_line(names: str, line: int, draft: Draft) -> bool:
    if "\n" in names:
        draft.faults.add("a name runs over several lines; is a quote missing?", line)
    return "\n" not in names


def _splitting_advice(delimiter: str) -> str:
    if delimiter == SPACES:
        return "put quotes round a name with spaces"
    return f"put quotes round a name or number that holds {delimiter!r}"


def _dictionary(text: str) -> list[tuple[str, str]]:
    """The entries of a printed Python dictionary, as text. Nothing is evaluated."""
    entries: list[tuple[str, str]] = []
    depth, key = 0, ""
    pieces: list[str] = []
    for token in [*_TOKEN.findall(text[1:-1]), ","]:
        if depth == 0 and token in (":", ","):
            value, pieces = "".join(pieces).strip(), []
            if token == ":":
                key = value.strip("'\"")
            elif not key and value and entries:
                # In {'weight': 1,5} the 5 is no entry of its own.
                entries[-1] = entries[-1][0], f"{entries[-1][1]},{value}"
            elif value != "None":
                entries.append((key, _unwrapped(value)))
            key = key if token == ":" else ""
        else:
            depth += (token in "([{") - (token in ")]}")
            pieces.append(token)
    return entries


def _unwrapped(value: str) -> str:
    if wrapped := _WRAPPED_NUMBER.fullmatch(value):
        return wrapped[1].replace(", ", "/")
    return value.strip("'\"")
