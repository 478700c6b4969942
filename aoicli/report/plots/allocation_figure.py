"""A network before and after its rates were changed, side by side and on the same scales."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from aoicli.arrays import Floats
from aoicli.model.network import Network
from aoicli.model.targets import Target, members_of
from aoicli.report.plots import canvas
from aoicli.report.plots.canvas import COLOURS, MUTED
from aoicli.report.plots.node_drawing import KEY_HEIGHT, draw_key, draw_nodes, places_within

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NODES, _MOST_LINKS = 1100, 5000
# Lengths are in points.
_LARGEST_DRAWING, _MARGINS = np.array([230.0, 230.0]), np.array([44.0, 32.0])
_CAPTION_HEIGHT, _CROWDED = 12, 3
_CAPTION = "A wider arrow is a higher rate. A dotted line is a link that was dropped."


class Panel(NamedTuple):
    title: str
    rates: Floats
    ages: Floats  # For each target.


def allocation_figure(
    network: Network, targets: Sequence[Target], panels: Sequence[Panel], quantity: str
) -> "Figure":
    """A network that is too large to draw gets its rates and ages as curves."""
    if network.node_count <= _MOST_NODES and network.link_count <= _MOST_LINKS:
        places, spacing = places_within(network, _LARGEST_DRAWING)
        if spacing >= _CROWDED:
            return _drawings(network, targets, panels, quantity, places, spacing)
    with canvas.new_figure(canvas.WIDTH, 2.8) as figure:
        of_rates, of_ages = figure.subplots(1, 2)
        for panel, colour in zip(panels, COLOURS, strict=False):
            _draw_falling(of_rates, panel.rates, colour, panel.title)
            _draw_falling(of_ages, panel.ages, colour, panel.title)
        of_rates.set(xlabel="Links, fastest first", ylabel="Rate", ylim=(0, None))
        of_ages.set(xlabel="Nodes, stalest first", ylabel=quantity, ylim=(0, None))
        of_rates.legend()
    return figure


def _draw_falling(axes: "Axes", values: Floats, colour: str, label: str) -> None:
    ranks = canvas.thinned(len(values))
    marker = "o" if len(values) == 1 else ""
    axes.plot(ranks + 1, np.sort(values)[::-1][ranks], color=colour, label=label, marker=marker)


def _drawings(
    network: Network,
    targets: Sequence[Target],
    panels: Sequence[Panel],
    quantity: str,
    places: Floats,
    spacing: float,
) -> "Figure":
    """Only a target of one node can be coloured."""
    ages = np.array([panel.ages for panel in panels])
    rows = [row for row, target in enumerate(targets) if len(members_of(target)) == 1]
    by_node = np.full((len(panels), network.node_count), np.nan)
    by_node[:, [members_of(targets[row])[0] for row in rows]] = ages[:, rows]
    width, height = np.maximum(places.max(axis=0), _LARGEST_DRAWING * [1, 0]) + 2 * _MARGINS
    places = places + ([width, height] - places.max(axis=0)) / 2
    below = _CAPTION_HEIGHT + (KEY_HEIGHT if rows else 8)
    whole_height = below + height + _CAPTION_HEIGHT
    radius, fastest = min(0.2 * spacing, 7), max(panel.rates.max() for panel in panels)
    with canvas.new_figure(len(panels) * width / 72, whole_height / 72) as figure:
        figure.set_layout_engine("none")
        for side, (panel, values) in enumerate(zip(panels, by_node, strict=True)):
            box = side / len(panels), below / whole_height, 1 / len(panels), height / whole_height
            axes = figure.add_axes(box, xlim=(0, width), ylim=(0, height))
            axes.set_axis_off()
            axes.set_title(panel.title, loc="center", pad=-2, fontweight="bold")
            _draw_arrows(axes, network, panel.rates / fastest, places, radius)
            dots = draw_nodes(axes, network, values, ages, places, radius)
        figure.text(0.5, (below - 4) / whole_height, _CAPTION, color=MUTED, ha="center", size=7.5)
        if rows:
            draw_key(figure, dots, quantity)
    return figure


def _draw_arrows(
    axes: "Axes", network: Network, shares: Floats, places: Floats, radius: float
) -> None:
    """Each link is half an arrow, so that the two directions of a pair lie side by side."""
    from matplotlib.collections import LineCollection, PolyCollection

    starts, ends = places[network.senders], places[network.receivers]
    lengths = np.maximum(np.hypot(*(ends - starts).T), 1e-9)[:, None]
    along = (ends - starts) / lengths
    aside = along[:, ::-1] * [1, -1]
    widths = (0.05 + 0.8 * shares[:, None]) * max(radius, 3)
    tails, tips = starts + 0.06 * radius * aside, ends + radius * (0.06 * aside - 1.1 * along)
    necks = tips - along * np.minimum(0.8 * radius + 1.2 * widths, lengths / 3)
    barbs = necks + aside * (widths + 0.35 * radius)
    outlines = np.stack(
        [tails, tips, barbs, necks + aside * widths, tails + aside * widths], axis=1
    )
    kept = shares > 0
    axes.add_collection(PolyCollection(list(outlines[kept]), facecolors="#707070", linewidths=0))
    dropped = np.stack([tails, tips], axis=1)[~kept]
    thin = min(0.6, radius / 6)
    axes.add_collection(
        LineCollection(list(dropped), colors="#b0b0b0", linewidths=thin, linestyles=":", zorder=0)
    )
