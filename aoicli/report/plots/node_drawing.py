"""The nodes of a drawn network: their places, their colours and their names.

Lengths are in points, which are also the units of the drawing.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from aoicli.arrays import Floats
from aoicli.model.network import Network
from aoicli.report.plots import canvas, node_positions
from aoicli.report.plots.canvas import INK, MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

KEY_HEIGHT = 46
_LONGEST_HOP = 130
_LABEL_SIZE = 7.5
_MOST_LABELS = 36


def places_within(network: Network, room: Floats) -> tuple[Floats, float]:
    """Each node's place, and how close the nodes come in the crowded parts."""
    places = node_positions.positions(network)
    places -= places.min(axis=0)
    places *= min(*room / np.maximum(places.max(axis=0), 1e-9), _LONGEST_HOP)
    apart = np.hypot(*(axis[:, None] - axis for axis in places.T))
    return places, float(np.quantile(np.sort(apart, axis=1)[:, 1], 0.2))


def draw_nodes(
    axes: "Axes", network: Network, values: Floats, span: Floats, places: Floats, radius: float
) -> Any:
    """The colours cover the values of `span`. What is returned is for `draw_key`."""
    from matplotlib import colormaps, colors

    low, high = np.nanmin(span), np.nanmax(span)
    # Rounding noise among equal values must not be painted as a difference.
    scale = colors.Normalize(*((low, high) if high - low > 1e-6 * high else (0, 2 * high or 1)))
    is_source = np.arange(network.node_count) == network.source
    for chosen, marker in ((~is_source, "o"), (is_source, "s")):
        dots = axes.scatter(
            places[chosen, 0],
            places[chosen, 1],
            s=(2 * radius) ** 2,
            c=values[chosen],
            marker=marker,
            cmap=colormaps["plasma_r"].with_extremes(bad="white"),
            norm=scale,
            edgecolors=INK,
            linewidths=min(0.6, radius / 4),
            plotnonfinite=True,
            zorder=3,
        )
    _draw_labels(axes, network, values, places, radius)
    return dots


def draw_key(figure: "Figure", dots: Any, quantity: str) -> None:
    width, height = 72 * figure.get_size_inches()
    key = figure.add_axes((0.5 - 90 / width, 36 / height, 180 / width, 6 / height))
    figure.colorbar(dots, key, orientation="horizontal", label=quantity)
    key.locator_params(nbins=5)
    key.spines["outline"].set_visible(False)


def _draw_labels(
    axes: "Axes", network: Network, values: Floats, places: Floats, radius: float
) -> None:
    """The source and the stalest come first, then every other name that there is room for."""
    ranked = np.argsort(-np.nan_to_num(values, nan=-1), kind="stable").tolist()
    if network.node_count > _MOST_LABELS:
        ranked = ranked[:1]
    along = np.linspace(0, 1, 30)[:, None, None]
    on_links = places[network.senders] * along + places[network.receivers] * (1 - along)
    centres, halves = list(places), [np.full(2, radius)] * len(places)
    page = np.array([axes.get_xlim()[1], axes.get_ylim()[1]])
    sides = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (1, 1), (-1, -1), (-1, 1)])
    for rank, node in enumerate(dict.fromkeys([network.source, *ranked])):
        text = canvas.plain(network.label_of(node))
        if node == network.source and text.lower() != "source":
            text += "\n(source)"
        lines = text.split("\n")
        half = _LABEL_SIZE * np.array([0.15 + 0.3 * max(map(len, lines)), 0.58 * len(lines)])
        spots = places[node] + sides * (half + (radius + 2) / np.hypot(*sides.T)[:, None] ** 0.8)
        gaps = np.abs(spots[:, None] - np.array(centres)) - half - np.array(halves)
        blocked = (gaps < 0).all(axis=2).any(axis=1)
        blocked |= ((spots < half) | (spots + half > page)).any(axis=1)
        crossed = (np.abs(spots[:, None] - on_links.reshape(-1, 2)) < half + 1).all(axis=2)
        best = np.lexsort((crossed.sum(axis=1), blocked))[0]
        if blocked[best] and rank > 1:
            continue
        centres.append(spots[best])
        halves.append(half)
        label = axes.text(spots[best, 0], spots[best, 1], text, ha="center", va="center")
        label.set(fontsize=_LABEL_SIZE, color=MUTED if np.isnan(values[node]) else INK)
        label.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5})
