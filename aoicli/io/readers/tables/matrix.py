"""Adjacency matrices. The entry in row a and column b is the rate from a to b; 0 is no link."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from aoicli.io.drafts.draft import Draft
from aoicli.io.drafts.faults import lines_listed
from aoicli.io.drafts.numerals import is_numeral
from aoicli.io.readers.tables.commented_links import QUOTING_REMEDY
from aoicli.io.readers.tables.comments import without_marks
from aoicli.io.readers.tables.header import named_ends
from aoicli.io.readers.tables.rows import SAMPLE_ROWS, Row, Rows
from aoicli.spelling import option
from aoicli.wording import listing, quote

_ZERO = re.compile(r"[+-]?0*+(?:[.,]0*+)?(?<=[0.,])(?:[eE][+-]?\d+)?|-?")


def add_entry(sender: str, receiver: str, cell: str, line: int, draft: Draft) -> None:
    if cell != "0" and not _ZERO.fullmatch(cell):
        draft.add_link(sender, receiver, line, cell)


def is_matrix(sample: list[Row], draft: Draft) -> bool:
    """Whether the first rows of a table are those of a matrix."""
    line, first = sample[0]
    if _column_names(sample) is not None:
        return draft.options.input_format != "edgelist" or len(first) > 3
    size = len(first)
    cut_short = len(sample) == SAMPLE_ROWS
    if _has_names_above_only(sample, draft):
        sample = sample[1:]
    square = size == len(sample) or (size > len(sample) and cut_short)
    if not square or draft.options.input_format == "edgelist" or draft.options.rate_attr:
        return False
    if not all(len(cells) == size and all(map(is_numeral, cells[:50])) for _, cells in sample):
        return False
    hollow = all(_ZERO.fullmatch(cells[row]) for row, (_, cells) in enumerate(sample))
    if size > 3 and hollow:
        return True
    if size > 3 or hollow:
        raise draft.faults.fatal(
            f"these {size} by {size} numbers could be a matrix or a list of links; "
            f"settle it with {option('input_format', 'matrix')} "
            f"or {option('input_format', 'edgelist')}",
            line,
        )
    return False


def _has_names_above_only(sample: list[Row], draft: Draft) -> bool:
    """Whether the columns have names and the rows none, as in a data frame without its index."""
    first = sample[0][1]
    if (
        len(sample) < 2
        or not all(first)
        or named_ends(first)
        or any(map(draft.is_link_value, first))
    ):
        return False
    stated = draft.options.header
    is_header = not all(map(is_numeral, first)) if stated is None else stated
    return is_header and all(
        len(cells) == len(first) and is_numeral(cells[0]) for _, cells in sample[1:]
    )


def _column_names(sample: list[Row]) -> list[str] | None:
    """The names in the first row, if the first column repeats them."""
    first = sample[0][1]
    row_names = {cells[0] for _, cells in sample[1:]}
    if not row_names:
        return None
    if not first[0]:
        names = first[1:]
        return names if row_names & set(names) and not named_ends(first) else None
    # With no corner cell, the first row is one cell shorter than the others.
    widest = max(len(cells) for _, cells in sample[1:])
    names = first if widest > len(first) else first[1:]
    if len(names) < 2 or not row_names.issubset(names):
        return None
    # The row of a name such as "#7" is still among the comments.
    expected = sum(not name.startswith(("#", "%")) for name in names)
    if len(row_names) != len(sample) - 1 or len(row_names) < min(expected, SAMPLE_ROWS - 25):
        return None
    # The links "0 1 2", "1 2 3", "2 3 4" have that shape by chance.
    by_chance = is_numeral(names[-1]) and (len(names) == 2 or is_numeral(first[0]))
    by_chance &= names is not first or len(names) == 2
    entries = (cell for _, cells in sample[1:3] for cell in cells[1:50])
    numeric = all(is_numeral(cell) or _ZERO.fullmatch(cell) for cell in entries)
    return names if numeric and not by_chance else None


def read_matrix(sample: list[Row], rest: Iterable[Row], rows: Rows, draft: Draft) -> None:
    line, first = sample[0]
    names = _column_names(sample) if draft.options.header is not False else None
    draft.notices.append("Read as an adjacency matrix, with links from each row to each column.")
    if names is None and _has_names_above_only(sample, draft):
        names, body = first, chain(sample[1:], rest)
    elif names is None and not draft.options.header and all(map(is_numeral, first)):
        names, body = list(map(str, range(len(first)))), chain(sample, rest)
    else:
        names = first[1:] if names is None else names
        body = chain(sample[1:], rest, _reclaim(rows, names, draft))
        _read_named_rows(body, names, line, draft)
        return
    _read_unnamed_rows(body, names, line, draft)
    commented = [line for line, cells in _commented_rows(rows, 0) if len(cells) == len(names)]
    draft.skip_commented_links(commented, "To use one, remove its # or %.")


def _commented_rows(rows: Rows, first_entry: int) -> Iterator[Row]:
    """The comments whose cells are all entries, from the column `first_entry` on."""
    for line, comment in rows.comments:
        cells = rows.split_comment(comment)
        entries = [without_marks(cell) for cell in cells[first_entry:]]
        if cells and all(is_numeral(entry) or _ZERO.fullmatch(entry) for entry in entries):
            yield line, cells


def _reclaim(rows: Rows, names: list[str], draft: Draft) -> Iterator[Row]:
    """A comment is a row if a column has its name, such as "#7". Draw these after the others."""
    columns, read, skipped = set(names), [], []
    for line, cells in _commented_rows(rows, 1):
        is_named = without_marks(cells[0]) in columns
        if cells[0] in columns:
            read.append(line)
            yield line, cells
        elif len(cells) > len(names) or (is_named and len(cells) > 1):
            skipped.append(line)
    if read:
        draft.notices.append(f"Read rows whose names start with # or %: {lines_listed(read)}.")
    draft.skip_commented_links(skipped, QUOTING_REMEDY)


def _read_named_rows(rows: Iterable[Row], names: list[str], line: int, draft: Draft) -> None:
    for name in names:
        draft.add_node(name, line)
    waiting = dict.fromkeys(names)
    for line, (name, *cells) in rows:
        if name not in waiting:
            cause = "comes twice" if name in draft.positions else "has no column"
            draft.faults.add(f"the row {quote(name)} {cause}", line)
            continue
        del waiting[name]
        if len(cells) > len(names):
            draft.faults.add(f"expected {len(names)} entries, not {len(cells)}", line)
        for receiver, cell in zip(names, cells, strict=False):
            add_entry(name, receiver, cell, line, draft)
    if waiting:
        draft.faults.add(f"the matrix has no row for {listing(map(quote, waiting), len(waiting))}")


def _read_unnamed_rows(rows: Iterable[Row], names: list[str], line: int, draft: Draft) -> None:
    """Rows that come in the order of the columns."""
    size = len(names)
    for name in names:
        draft.add_node(name, line)
    count = 0
    for line, cells in rows:
        if len(cells) != size:
            draft.faults.add(f"expected {size} entries, not {len(cells)}", line)
        elif count < size:
            for receiver, cell in zip(names, cells, strict=True):
                add_entry(names[count], receiver, cell, line, draft)
        count += 1
    if count != size:
        draft.faults.add(f"a network needs a square matrix, not {count} by {size}")
