"""A row for each link, with the one that matters most first."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from aoicli.report.cells import cells
from aoicli.report.columns import Role
from aoicli.report.layouts.layout import Layout, estimate_mark
from aoicli.report.sheet import Row, Sheet, companion

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class ByLink(Layout):
    ranked_by: str
    quantity: str  # What the size of that column is called in a figure.
    superlative: str = "strongest"

    def shown_rows(self, sheet: Sheet, most: int | None) -> tuple[list[Row], str | None]:
        rows, omission = super().shown_rows(sheet, most)
        return _marked(sheet, rows), omission

    def figure(self, sheet: Sheet) -> "Figure":
        from aoicli.report.plots.ranking_figure import ranking_figure

        rows = _marked(sheet, list(sheet))
        names = list(map("{} → {}".format, cells(sheet, rows, "from"), cells(sheet, rows, "to")))
        estimated = estimate_mark(sheet)
        sizes = np.abs(sheet.columns[self.ranked_by])
        return ranking_figure(names, sizes, self.quantity + estimated, self.superlative)


def _marked(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """The row from the source to itself is that of the source rate."""
    for row in rows:
        if row["from"] == row["to"]:
            row["to"] = row[companion(sheet, "to", Role.LABEL)] = "(source rate)"
    return rows
