"""Density, CDF and logarithmic tail, side by side."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from aoicli.model.metrics import Metric
from aoicli.report.plots import canvas
from aoicli.report.plots.canvas import COLOURS, Row, column
from aoicli.report.readable_units import with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

_MOST_MARKERS = 40
_FEWEST_FOR_A_CURVE = 12
_LEGEND_CHARACTERS = 100


def distribution_figure(
    rows: Sequence[Row], metric: type[Metric], unit: str | None = None
) -> "Figure":
    """Rows hold node, x, pdf, cdf and tail, and may hold a label, and NAME_low and NAME_high.

    Of many nodes a few are drawn, spread evenly from the freshest to the stalest.
    """
    every = list(canvas.grouped(rows, "node", "x").values())
    curves = _spread(every)
    labels = [canvas.plain(curve[0].get("label") or curve[0]["node"]) for curve in curves]
    fitting = _LEGEND_CHARACTERS // (6 + max(map(len, labels), default=0))
    legend_rows = max(1, -(-len(labels) // fitting))
    thinned = len(curves) < len(every)
    discrete, name = metric.discrete, metric.noun
    titles = {
        "pdf": f"Mass, P({name} = x)" if discrete else with_unit("Density", unit and f"1/{unit}"),
        "cdf": f"CDF, P({name} ≤ x)",
        "tail": f"Tail, P({name} ≥ x)",
    }
    with canvas.new_figure(canvas.WIDTH, 2.4 + 0.18 * (legend_rows + thinned)) as figure:
        panels = dict(zip(titles, figure.subplots(1, 3, sharex=True), strict=True))
        for quantity, axes in panels.items():
            pairs = zip(curves, COLOURS, strict=False)
            lines = [_draw(axes, curve, quantity, colour, discrete) for curve, colour in pairs]
            axes.set(title=titles[quantity], xlabel=with_unit(f"{name.capitalize()}, x", unit))
            axes.margins(x=0.03 if discrete else 0.01)
            axes.locator_params(axis="x", nbins=5, integer=discrete)
        panels["pdf"].set_ylim(bottom=0)
        panels["cdf"].set_ylim(0, 1.03)
        _make_logarithmic(panels["tail"], [row for curve in curves for row in curve])
        title = f"{len(curves)} of {len(every):,} nodes, from the freshest to the stalest"
        canvas.add_legend(
            figure,
            lines,
            labels,
            loc="outside lower center",
            ncols=max(1, -(-len(labels) // legend_rows)),
            title=title if thinned else None,
        )
    return figure


def _spread(curves: list[list[Row]]) -> list[list[Row]]:
    if len(curves) <= len(COLOURS):
        return curves
    ranked = sorted(curves, key=lambda curve: np.nansum(column(curve, "tail")))
    return [ranked[round(place)] for place in np.linspace(0, len(ranked) - 1, 6)]


def _draw(axes: "Axes", curve: list[Row], quantity: str, colour: str, discrete: bool) -> "Line2D":
    x, y, low, high = (
        column(curve, name) for name in ("x", quantity, f"{quantity}_low", f"{quantity}_high")
    )
    if quantity == "tail":
        y = np.where(y > 0, y, np.nan)
    if np.isfinite(low).any():
        axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
    # A count has values only at whole numbers, so there the line merely guides the eye.
    dotted = len(x) <= _MOST_MARKERS if discrete else len(x) < _FEWEST_FOR_A_CURVE
    (line,) = axes.plot(x, y, color=colour)
    if dotted:
        line.set(marker="o", markersize=2.8, linewidth=0.7)
    return line


def _make_logarithmic(axes: "Axes", rows: Sequence[Row]) -> None:
    values = np.append(column(rows, "tail"), column(rows, "tail_high"))
    smallest = max(min(values[values > 0].min(initial=1), 0.1), 1e-300)
    # The limits come first, since a scale with no positive data would be warned about.
    axes.set_ylim(smallest / 2, smallest**-0.03)
    axes.set_yscale("log")
