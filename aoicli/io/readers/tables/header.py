"""Finding a table's header, and what its columns mean."""

import re
from dataclasses import dataclass

from aoicli.io.drafts.draft import WHOLE_NETWORK, Draft, bare_key
from aoicli.io.drafts.numerals import is_numeral
from aoicli.io.readers.tables.comments import read_comment
from aoicli.io.readers.tables.rows import Row
from aoicli.spelling import option
from aoicli.wording import listing, quote

# Earlier pairs win where a header has several.
_END_NAMES = (
    ("from", "to"),
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("sender", "receiver"),
    ("origin", "destination"),
    ("tail", "head"),
)
_SENDER_NAMES, _RECEIVER_NAMES = map(set, zip(*_END_NAMES, strict=True))
_NODE_SUFFIX = re.compile(r"(?:node(?:id|name)?|(?<=src|dst)nid|id|name)$")
MOST_TITLE_ROWS = 20
_ATTEMPTED_NUMBER = re.compile(
    r"[-+−$€£~<>=.,(]*\d|(?:nan|[-+]?inf|infinity|n/?a|null|none)$|\{", re.I
)


@dataclass(frozen=True)
class Header:
    names: list[str]
    sender: int
    receiver: int


def named_ends(cells: list[str]) -> Header | None:
    """The header that these cells make, if two of them name the ends of a link."""
    if any(_ATTEMPTED_NUMBER.match(cell) for cell in cells[2:3]) or len(cells) > 1000:
        return None
    keys = list(map(_end_key, cells))
    for sender, receiver in _END_NAMES:
        if sender in keys and receiver in keys:
            return Header(cells, keys.index(sender), keys.index(receiver))
    return None


def _end_key(cell: str) -> str:
    return _NODE_SUFFIX.sub("", bare_key(cell))


def find_header(sample: list[Row], draft: Draft) -> tuple[Header | None, int]:
    """The header among the first rows, if there is one, and how many rows come before the links."""
    stated = draft.options.header
    if stated is not False:
        for position, (_, cells) in enumerate(sample[:MOST_TITLE_ROWS]):
            header = named_ends(cells)
            if header and _is_named_header(header, sample, position, draft):
                _refuse_links_above(sample, position, draft)
                _refuse_repeated_ends(header, sample[position][0], draft)
                skip_titles(sample[:position], draft)
                return header, position + 1
    titles = count_titles(sample)
    skip_titles(sample[:titles], draft)
    line, cells = sample[titles]
    if stated or (stated is None and _looks_like_header(cells, sample[titles + 1 :], draft)):
        return _unnamed_ends(cells, line, draft), titles + 1
    return None, titles


def count_titles(sample: list[Row]) -> int:
    """How many opening rows have a single cell, and so cannot be links."""
    wide = (position for position, (_, cells) in enumerate(sample) if len(cells) > 1)
    titles = next(wide, 0)
    return titles if titles <= MOST_TITLE_ROWS else 0


def skip_titles(rows: list[Row], draft: Draft) -> None:
    """Pass over rows above a table. They may state settings, as comments do."""
    skipped = []
    for line, cells in rows:
        text = " ".join(filter(None, cells))
        before = len(draft.settings), draft.directed
        read_comment(text, line, draft)
        if len(cells) > 1 and cells[1][:1].isdigit():  # A spreadsheet has "delay" beside "5".
            draft.unused.note(cells[0].rstrip(":= "), cells[1], WHOLE_NETWORK, line)
        if before == (len(draft.settings), draft.directed):
            skipped.append(quote(text))
    if skipped:
        draft.notices.append(f"Skipped text above the table: {listing(skipped, len(skipped))}.")


def _recurs(names: list[str], rows: list[Row]) -> bool:
    return any(name in cells[:2] and cells != names for _, cells in rows for name in names[:2])


def _refuse_links_above(sample: list[Row], position: int, draft: Draft) -> None:
    """Sorting a file moves its header down among the links, which are then no titles."""
    header_line, names = sample[position]
    nodes = {cell for _, cells in sample[position + 1 :] for cell in cells if not is_numeral(cell)}
    for line, cells in sample[:position]:
        numbers = all(map(is_numeral, cells))
        if len(cells) == len(names) and (numbers or nodes.intersection(cells)):
            draft.faults.add(f"a link comes before the header on line {header_line}", line)


def _refuse_repeated_ends(header: Header, line: int, draft: Draft) -> None:
    keys = list(map(bare_key, header.names))
    for end in (header.sender, header.receiver):
        if keys.count(keys[end]) > 1:
            draft.faults.add(f"two columns are called {quote(header.names[end])}; keep one", line)


def _is_named_header(header: Header, sample: list[Row], position: int, draft: Draft) -> bool:
    """Tell a header from a link between nodes that are called source and target."""
    others = sample[:position] + sample[position + 1 :]
    if draft.options.header or len(header.names) > 2 or not _recurs(header.names, others):
        return True
    if position:
        return False
    raise draft.faults.fatal(
        f"{quote(' '.join(header.names))} could be a header or a link; "
        f"settle it with {option('header', True)} or {option('header', False)}",
        sample[position][0],
    )


def _looks_like_header(cells: list[str], rest: list[Row], draft: Draft) -> bool:
    """Words above numbers are a header, unless they are nodes or a botched number."""
    if not rest or any(_ATTEMPTED_NUMBER.match(cell) for cell in cells):
        return False
    if any(map(draft.is_link_value, cells[2:])):
        return True
    below = rest[0][1]
    if len(cells) == 2:
        numbered = all(len(row) == 2 and row[0].isdigit() and row[1].isdigit() for _, row in rest)
        return numbered and not _recurs(cells, rest)
    return any(map(is_numeral, below)) and not _recurs(cells, rest)


def _unnamed_ends(cells: list[str], line: int, draft: Draft) -> Header:
    others = [column for column, cell in enumerate(cells) if cell and not draft.is_link_value(cell)]
    two_ends = len(others) == 2 or len(others) == len(cells) == 3
    # In "from,rate,medium" an end is missing, and the last column must not stand in for it.
    if not two_ends or others[1] != others[0] + 1:
        raise draft.faults.fatal(
            f"cannot tell which of {listing(map(quote, cells), len(cells))} are the ends of a "
            "link; call those columns 'from' and 'to', or put # before a line that is no header",
            line,
        )
    sender, receiver = others[:2]
    if _end_key(cells[sender]) in _RECEIVER_NAMES or _end_key(cells[receiver]) in _SENDER_NAMES:
        sender, receiver = receiver, sender
    draft.notices.append(
        f"Read line {line} as a header, with links from {quote(cells[sender])} "
        f"to {quote(cells[receiver])}."
    )
    return Header(cells, sender, receiver)
