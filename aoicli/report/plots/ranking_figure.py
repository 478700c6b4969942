"""Values in order, for links or for when there are too many nodes to draw."""

from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np

from aoicli.arrays import Floats
from aoicli.report.plots import canvas
from aoicli.report.plots.canvas import COLOURS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED = 15
_LABEL_WIDTH = 32


def ranking_figure(
    names: Sequence[str], values: Floats, quantity: str, superlative: str = "stalest"
) -> "Figure":
    """The largest by name and, beside them, the whole range if there are more."""
    order = np.argsort(-values, kind="stable")
    named = order[:_MOST_NAMED]
    with canvas.new_figure(canvas.WIDTH, 0.9 + 0.19 * max(len(named), 3)) as figure:
        if len(named) == len(order):
            bars = figure.subplots()
        else:
            whole, bars = figure.subplots(1, 2, width_ratios=[5, 4])
            _draw_whole(whole, values[order], quantity, superlative)
            bars.set_title(f"The {len(named)} {superlative}")
        drawn = bars.barh(range(len(named)), values[named], height=0.66, color=COLOURS[1])
        bars.bar_label(drawn, fmt="{:.3g}", padding=3, fontsize=7.5)
        bars.set_yticks(range(len(named)), [canvas.plain(names[row]) for row in named])
        bars.set(xlabel=fill(quantity, _LABEL_WIDTH), ylim=(len(named) - 0.4, -0.6))
        bars.margins(x=0.15)
        bars.tick_params(axis="y", length=0)
        bars.grid(axis="y", visible=False)
    return figure


def _draw_whole(axes: "Axes", falling: Floats, quantity: str, superlative: str) -> None:
    places = canvas.thinned(len(falling))
    axes.fill_between(places + 1, falling[places], color=COLOURS[0], alpha=0.12, linewidth=0)
    axes.plot(places + 1, falling[places], color=COLOURS[0])
    axes.plot(1, falling[0], "o", color=COLOURS[1], clip_on=False, zorder=3)
    axes.set(
        title=f"All {len(falling):,}",
        xlabel=f"Rank, {superlative} first",
        ylabel=fill(quantity, _LABEL_WIDTH),
    )
    axes.set(xlim=(0, len(falling)), ylim=(0, None))
    axes.locator_params(axis="x", integer=True, nbins=5)
    axes.xaxis.set_major_formatter("{x:,.0f}")
