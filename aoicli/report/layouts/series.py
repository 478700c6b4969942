"""A statistic against a size or a rate, where each row has its own method."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from aoicli.report import sentences
from aoicli.report.layouts.layout import Layout
from aoicli.report.readable_units import unit_of, with_unit
from aoicli.report.sheet import Row, Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Series(Layout):
    x: str
    y: str
    quantity: str  # What `y` is called in a figure.
    # The column that tells the curves apart. They are then fitted, and drawn on logarithmic axes.
    curves: str | None = None

    def shown_rows(self, sheet: Sheet, most: int | None) -> tuple[list[Row], str | None]:
        return list(sheet), None

    def findings(self, sheet: Sheet) -> list[str]:
        return list(map(_fit_sentence, sheet.details.get("fits", ())))

    def methods(self, sheet: Sheet) -> list[str]:
        said = "Method: named for each point"
        if "confidence" in sheet.details:
            said += f"; estimates have {sentences.confidence_of(sheet)} intervals"
        return [said + (f"; seed {sheet.details['seed']}." if "seed" in sheet.details else ".")]

    def beside_csv(self, sheet: Sheet) -> list[str]:
        return super().beside_csv(sheet) + self.findings(sheet)

    def figure(self, sheet: Sheet) -> "Figure":
        from aoicli.report.plots.series_figure import Axis, series_figure

        log, fits = self.curves is not None, sheet.details.get("fits", ())
        return series_figure(
            list(sheet),
            Axis(
                self.x,
                with_unit(self.x.replace("_", " ").capitalize(), unit_of(sheet, self.x)),
                log,
            ),
            Axis(self.y, with_unit(self.quantity, unit_of(sheet, self.y)), log),
            self.curves,
            {fit["topology"]: fit["exponent"] for fit in fits},
            [fit["topology"] for fit in fits if fit["best"] == "logarithm"],
        )


def _fit_sentence(fit: Row) -> str:
    exponent = round(fit["exponent"], 2) + 0.0
    said = f"{fit['topology']}: the {fit['statistic']} goes as size^{exponent:.2f}"
    if fit["best"] == "logarithm":
        return f"{said}, but {fit['log_slope']:.3g}·ln(size) + c fits better."
    return f"{said}."
