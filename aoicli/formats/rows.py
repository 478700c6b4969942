"""Cutting a table into rows of cells: delimiters, quotes and comments."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from aoicli.feedback import SetCompleted
from aoicli.formats.comments import read_comment
from aoicli.formats.decoding import lines_of
from aoicli.network.draft import Draft
from aoicli.network.faults import counted, listing
from aoicli.network.numerals import is_numeral

Row = tuple[int, list[str]]

SAMPLE_ROWS = 200
SPACES = " "
_EXCEL_HINT = re.compile(r'\s*"?sep=([^\w\n"])"?[,; \t]*\n', re.I)
_QUOTED = re.compile(r'"[^"]*+"')
_COMMENT = re.compile(r'"?[#%]\s|[#%]')
# The attributes that networkx writes after the two ends.
_DICTIONARY = re.compile(r"""(?<=[\s,;|])\{(?:\}|['"].*\})(?=\s*(?:#.*)?$)""")
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(#.*)|(\S+)')


def find_delimiter(text: str, draft: Draft) -> str:
    """The delimiter that most of the first rows share. `SPACES` stands for any white space."""
    if hint := _EXCEL_HINT.match(text):
        return hint[1]
    stated = draft.options.input_format
    if stated == "tsv":
        return "\t"
    stripped = (line.strip(" ") for line in lines_of(text, lambda completed: None))
    content = (
        line for line in stripped if line.strip("\t,;") and not _COMMENT.match(line.lstrip())
    )
    sample = [_skeleton(line) for line in islice(content, SAMPLE_ROWS)]
    for least_cells in (3, 2):
        for delimiter in "\t;,|":
            split = [line for line in sample if _cell_count(line, delimiter) >= least_cells]
            if not split or 2 * len(split) < len(sample):
                continue
            if least_cells == 2 and stated != "csv" and _spaces_fit(split, delimiter):
                if delimiter == "\t" and stated is None and len(split) == len(sample):
                    raise draft.faults.fatal(
                        "rows have two cells between tabs but three between spaces; "
                        "settle it with --input-format tsv or --input-format edgelist"
                    )
                return SPACES
            if stated == "edgelist" and _spaces_fit(split, "\0") and _names_are_whole(split):
                return SPACES
            return delimiter
    # Titles and notes can outnumber the rows of a short table.
    return next((mark for mark in "\t;," if sample and _is_link(sample[-1].split(mark))), SPACES)


def _skeleton(line: str) -> str:
    """A line without the parts in which a delimiter means nothing."""
    line = _QUOTED.sub("1", line[:10_000])
    if "{" in line and (dictionary := _find_dictionary(line)):
        return line[: dictionary.start()] + "1"
    return line.partition(" # ")[0].partition("\t# ")[0]


def _cell_count(line: str, delimiter: str) -> int:
    # Tabs at the ends of a line are padding, and do not show that tabs divide its cells.
    return (line.strip() if delimiter == "\t" else line).count(delimiter) + 1


def _is_link(cells: list[str]) -> bool:
    return len(cells) == 3 and is_numeral(cells[2].strip())


def _spaces_fit(lines: list[str], delimiter: str) -> bool:
    """Whether the lines are `FROM TO RATE`, and the delimiter is no part of the names."""
    rows = (line.split() for line in lines)
    return all(_is_link(cells) and delimiter not in cells[0] + cells[1] for cells in rows)


def _names_are_whole(lines: list[str]) -> bool:
    return not any(word[-1] in ",;|" for line in lines for word in line.split())


class Rows:
    """The rows of a table that hold something. Comments go to the draft on the way."""

    def __init__(self, text: str, delimiter: str, draft: Draft, progress: SetCompleted) -> None:
        self.delimiter = delimiter
        self.draft = draft
        self.opening_comments: list[tuple[int, str]] = []
        self._lines = enumerate(lines_of(text, progress), 1)
        self._padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
        if hint := _EXCEL_HINT.match(text):
            for _ in range(hint[0].count("\n")):
                next(self._lines)

    def __iter__(self) -> Iterator[Row]:
        delimiter, started = self.delimiter, False
        hidden_links = []
        for line, content in self._lines:
            bare = content.strip()
            if not bare:
                continue
            if bare[0] in '#%"' and _COMMENT.match(bare) and (comment := self._comment(bare, line)):
                read_comment(comment, line, self.draft)
                if not started and len(self.opening_comments) < SAMPLE_ROWS:
                    self.opening_comments.append((line, comment))
                if comment[1:2].strip("#% \t") and _is_link(
                    self.split(comment, line, quotes=False)
                ):
                    hidden_links.append(str(line))
                continue
            if '"' in bare or "#" in bare or "{" in bare:
                cells = self.split(content, line)
            elif delimiter == SPACES or (
                delimiter == "\t" and "\t" not in bare and _is_link(bare.split())
            ):
                cells = bare.split()
            else:
                cells = [cell.strip() for cell in content.split(delimiter)]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                started = True
                yield line, cells
        if hidden_links:
            self.draft.notices.append(
                f"Skipped as comments {counted(len(hidden_links), 'line')} shaped like a link: "
                f"{listing(hidden_links, len(hidden_links))}. Quote a name that starts with # or %."
            )

    def _comment(self, bare: str, line: int) -> str | None:
        if bare[0] != '"':
            return bare
        # A spreadsheet quotes a comment that holds its delimiter. A link has further cells.
        quoted = re.fullmatch(r'"((?:[^"]|"")*+)"[,;\t ]*', bare)
        return quoted[1].replace('""', '"') if quoted else None

    def split(self, content: str, line: int, *, quotes: bool = True) -> list[str]:
        tail = []
        if "{" in content and (dictionary := _find_dictionary(content)):
            content, tail = content[: dictionary.start() - 1], [dictionary[0]]
        if self.delimiter == SPACES:
            words = _WORD.findall(content)
            cells = [word or text.replace('""', '"') for text, remark, word in words if not remark]
        elif quotes and '"' in content:
            cells = self._split_quoted(content, line)
        else:
            cells = _without_remark(content, self.delimiter).split(self.delimiter)
        return [cell.strip() for cell in cells] + tail

    def _split_quoted(self, content: str, line: int) -> list[str]:
        # A quoted cell may run over several lines, which the reader then draws from the file.
        lines = chain([content], (following for _, following in self._lines))
        tidy = (self._padding.sub('"', text) + "\n" for text in lines)
        try:
            return next(
                csv.reader(tidy, delimiter=self.delimiter, skipinitialspace=True, strict=True)
            )
        except csv.Error as error:
            raise self.draft.faults.fatal(f"the quotes do not pair up ({error})", line) from None


def _find_dictionary(content: str) -> re.Match[str] | None:
    return _DICTIONARY.match(content, content.index("{"))


def _without_remark(content: str, delimiter: str) -> str:
    """Cut off a closing `# remark`. In "Room # 1,Room # 2,5" there is none."""
    remark = re.search(r"\s#(?:\s|$)|(?<=\d)\s+#", content)
    if remark and content.count(delimiter, 0, remark.start()) >= 2:
        last_cell = content[: remark.start()].rstrip().rpartition(delimiter)[2]
        if is_numeral(last_cell.strip()):
            return content[: remark.start()]
    return content
