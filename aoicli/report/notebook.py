"""The page as HTML, for a notebook."""

from collections.abc import Iterable, Sequence
from html import escape

from aoicli.report import sentences
from aoicli.report.cells import cells, header, shown_columns
from aoicli.report.layouts.facts import Facts
from aoicli.report.layouts.layout import layout_of
from aoicli.report.readable_units import in_readable_unit
from aoicli.report.sheet import Sheet
from aoicli.wording import printable

# Without these classes, a notebook would typeset a name such as $x$ as mathematics.
_OPENING = '<div class="tex2jax_ignore mathjax_ignore">'


def html_page(sheet: Sheet, for_all_rows: str) -> str:
    sheet, layout = in_readable_unit(sheet), layout_of(sheet)
    said: list[str | None] = []
    if isinstance(layout, Facts):
        heading, table = layout.title, _table([], layout.facts.items())
    else:
        rows, omission = layout.shown_rows(sheet, None)
        names = [column.name for column in shown_columns(sheet)]
        heading = sentences.heading(sheet, layout.title)
        headers = [header(sheet, name) for name in names]
        table = _table(headers, zip(*(cells(sheet, rows, name) for name in names), strict=True))
        said.append(omission and f"{omission} {for_all_rows}")
    said += [*layout.findings(sheet), *layout.methods(sheet), sentences.verdict_sentence(sheet)]
    said.append(sheet.details.get("assumes"))
    said.append(sentences.PARTIAL if sheet.details.get("partial") else None)
    said += [f"note: {printable(notice)}" for notice in sheet.notices]
    below = "<br>\n".join(escape(sentence) for sentence in said if sentence)
    return f"{_OPENING}\n<p><strong>{escape(heading)}</strong></p>\n{table}\n<p>{below}</p>\n</div>"


def _table(names: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = f"<thead>{_row('th', names)}</thead>\n" if names else ""
    body = "\n".join(_row("td", texts) for texts in rows)
    return f"<table>\n{head}<tbody>\n{body}\n</tbody>\n</table>"


def _row(tag: str, texts: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"
