"""A value against a size, a rate or a threshold, a curve for each series."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from aoicli.arrays import Floats
from aoicli.report.plots import canvas
from aoicli.report.plots.canvas import COLOURS, Row, column

if TYPE_CHECKING:
    import matplotlib.axis
    from matplotlib.figure import Figure

_MARKERS = "osD^vPX"
_MOST_SERIES = 16
_MOST_INSIDE = 4


class Axis(NamedTuple):
    column: str
    label: str
    log: bool = False


def series_figure(
    rows: Sequence[Row],
    x: Axis,
    y: Axis,
    series: str | None,
    fits: Mapping[Any, float | None] | None = None,
    logarithmic: Sequence[Any] = (),
) -> "Figure":
    """`series` names the column that tells curves apart, and Y_low and Y_high give error bars.

    `fits` maps a series to its fitted exponent, and `logarithmic` lists those that a logarithm
    fits better.
    """
    every = canvas.grouped(rows, series, x.column)
    curves = dict(list(every.items())[:_MOST_SERIES])
    inside = len(curves) <= _MOST_INSIDE
    with canvas.new_figure(4.8 if inside else canvas.WIDTH, 3.4) as figure:
        axes = figure.subplots()
        lines, labels = [], []
        for (key, curve), colour, marker in zip(curves.items(), cycle(COLOURS), cycle(_MARKERS)):
            across, up = column(curve, x.column), column(curve, y.column)
            low, high = (column(curve, f"{y.column}_{end}") for end in ("low", "high"))
            axes.vlines(across, low, high, color=colour, linewidth=0.9)
            lines += axes.plot(across, up, color=colour, marker=marker, markersize=4.5)
            lines[-1].set(markeredgecolor="white", markeredgewidth=0.5)
            closer = "\n(a logarithm fits better)" if key in logarithmic else ""
            labels.append(_label(key, (fits or {}).get(key)) + closer)
        for wanted, axis, set_scale in (
            (x, axes.xaxis, axes.set_xscale),
            (y, axes.yaxis, axes.set_yscale),
        ):
            values = column(rows, wanted.column)
            # A logarithmic axis would hide a point at 0.
            if wanted.log and (values > 0).any() and not (values <= 0).any():
                set_scale("log")
                _use_plain_ticks(axis, values)
        axes.set(xlabel=x.label, ylabel=y.label)
        if any(labels):
            title = f"The first {len(curves)} of {len(every):,}" if curves != every else None
            place = "best" if inside else "outside right upper"
            canvas.add_legend(axes if inside else figure, lines, labels, loc=place, title=title)
    return figure


def _label(key: Any, exponent: float | None) -> str:
    parts = [] if key is None else [canvas.plain(key)]
    if exponent is not None and np.isfinite(exponent):
        parts.append(f"fitted exponent {exponent:z.2f}".replace("-", "−"))
    return ", ".join(parts)


def _use_plain_ticks(axis: "matplotlib.axis.Axis", values: Floats) -> None:
    """Over a few decades, 2, 5, 10, 20 reads better than powers of ten."""
    from matplotlib import ticker

    spread = np.nanmax(values) / np.nanmin(values)
    if spread > 2000:
        return
    if spread < 4:
        axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(ticker.NullLocator())
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if spread < 200 else (1, 3)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
