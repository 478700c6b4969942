"""What every layout decides: which rows to show, what to say of them, and what to draw."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, NamedTuple

from aoicli.arrays import Floats
from aoicli.errors import InputError
from aoicli.report import sentences
from aoicli.report.readable_units import in_readable_unit
from aoicli.report.sheet import Row, Sheet, row_at
from aoicli.wording import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 70
_ROWS_OF_A_LONG_TABLE = 20


class Sketch(NamedTuple):
    title: str
    x: Floats
    y: Floats


@dataclass(frozen=True)
class Layout:
    """By itself, it shows the rows in their own order."""

    title: str
    _: KW_ONLY
    remarks: Sequence[str] = ()
    superlative: str = "first"  # What the rows of a shortened table are.
    # Whether to say why an exact method was chosen. An estimate always has its reason.
    explains_choice: bool = False

    def shown_rows(self, sheet: Sheet, most: int | None) -> tuple[list[Row], str | None]:
        """The rows of the table, and a sentence on them if others are left out."""
        if len(sheet) <= (most or MOST_ROWS):
            return list(sheet), None
        count = most or _ROWS_OF_A_LONG_TABLE
        rows = [row_at(sheet, position) for position in self.order(sheet)[:count]]
        return rows, f"Shown: the {count:,} {self.superlative} of {counted(len(sheet), 'row')}."

    def order(self, sheet: Sheet) -> Sequence[int]:
        """The positions of the rows, those that matter most first."""
        return range(len(sheet))

    def sketch(self, sheet: Sheet) -> Sketch | None:
        """A curve to draw in a terminal."""
        return None

    def findings(self, sheet: Sheet) -> list[str]:
        return list(self.remarks)

    def methods(self, sheet: Sheet) -> list[str]:
        """How the rows were obtained, and why in that way."""
        explained = "reason" in sheet.details and (self.explains_choice or "seed" in sheet.details)
        reasons = [sentences.reason_sentence(sheet)] if explained else []
        return [sentences.method_sentence(sheet), *reasons]

    def beside_csv(self, sheet: Sheet) -> list[str]:
        """What CSV cannot hold, and its reader would miss."""
        return self.methods(sheet) if sheet.details.keys() & {"reason", "seed", "tolerance"} else []

    def figure(self, sheet: Sheet) -> "Figure":
        raise InputError(f"the result of {sheet.command} has nothing to plot")


def estimate_mark(sheet: Sheet) -> str:
    """The end of a figure's label, for a figure that may show no intervals."""
    return f", estimated by {sheet.method}" if "seed" in sheet.details else ""


def figure_of(sheet: Sheet) -> "Figure":
    return layout_of(sheet).figure(in_readable_unit(sheet))


def layout_of(sheet: Sheet) -> Layout:
    return sheet.layout or Layout(sheet.command)
