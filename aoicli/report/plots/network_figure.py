"""The network itself, with nodes coloured by a value such as their mean age."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from aoicli.arrays import Floats
from aoicli.errors import InputError
from aoicli.model.network import Network
from aoicli.model.targets import Target, members_of, name_of
from aoicli.report.plots import canvas, node_positions
from aoicli.report.plots.node_drawing import KEY_HEIGHT, draw_key, draw_nodes, places_within
from aoicli.report.plots.ranking_figure import ranking_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NODES = 250
_MOST_LINKS = 1200
# Lengths are in points, which are also the units of the drawing.
_LARGEST_DRAWING = np.array([400.0, 280.0])
_MARGINS = np.array([52.0, 38.0])
_CROWDED = 6


def network_figure(
    network: Network, targets: Sequence[Target], by_target: ArrayLike, quantity: str
) -> "Figure":
    """Nodes that are no target stay blank. Groups, or too many nodes, give a ranked chart."""
    by_target = np.asarray(by_target, float)
    if not np.isfinite(by_target).all():
        raise InputError("some values are infinite or undefined, so they cannot be drawn")
    small = network.node_count <= _MOST_NODES and network.link_count <= _MOST_LINKS
    if small and all(len(members_of(target)) == 1 for target in targets):
        places, spacing = places_within(network, _LARGEST_DRAWING)
        if spacing >= _CROWDED:
            values = np.full(network.node_count, np.nan)
            values[[members_of(target)[0] for target in targets]] = by_target
            return _drawing(network, values, quantity, places, min(0.36 * spacing, 9))
    target_names = [name_of(target, network.label_of, ", ") for target in targets]
    return ranking_figure(target_names, by_target, quantity)


def _drawing(
    network: Network, values: Floats, quantity: str, places: Floats, radius: float
) -> "Figure":
    extent = places.max(axis=0)
    width, height = np.maximum(extent + 2 * _MARGINS, [330, 0]) + np.array([0, KEY_HEIGHT])
    places = places + np.array([(width - extent[0]) / 2, KEY_HEIGHT + _MARGINS[1]])
    with canvas.new_figure(width / 72, height / 72) as figure:
        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        axes.set_axis_off()
        _draw_links(axes, network, places, radius)
        draw_key(figure, draw_nodes(axes, network, values, values, places, radius), quantity)
    return figure


def _draw_links(axes: "Axes", network: Network, places: Floats, radius: float) -> None:
    """Faster links are thicker. A link with none in return has an arrowhead."""
    from matplotlib.collections import LineCollection, PolyCollection

    logs = np.log(network.rates)
    speed = (logs - logs.min()) / np.ptp(logs) if np.ptp(logs) > 1e-9 else np.full(len(logs), 0.4)
    widths = (0.5 + 1.3 * speed) * min(1, 0.4 + radius / 12, (150 / network.link_count) ** 0.3)
    faint = (network.senders == network.source) & node_positions.feeds_every_node(network)
    starts, ends = places[network.senders], places[network.receivers]
    along = (ends - starts) / np.maximum(np.hypot(*(ends - starts).T), 1e-9)[:, None]
    pairs = list(zip(network.senders.tolist(), network.receivers.tolist(), strict=True))
    linked = set(pairs)
    one_way = np.array([(receiver, sender) not in linked for sender, receiver in pairs]) & ~faint

    tips = ends - along * (radius + 0.8)
    necks = tips - along * min(7, 0.8 * radius)
    wings = along[:, ::-1] * [-1, 1] * min(2.6, 0.33 * radius)
    lines = np.stack([starts, np.where(one_way[:, None], necks, ends)], axis=1)
    heads = np.stack([tips, necks + wings, necks - wings], axis=1)[one_way]
    axes.add_collection(LineCollection(list(lines[faint]), colors="#dcdcdc", linewidths=0.5))
    axes.add_collection(
        LineCollection(list(lines[~faint]), colors="#a0a0a0", linewidths=widths[~faint])
    )
    axes.add_collection(PolyCollection(list(heads), facecolors="#808080", linewidths=0, zorder=2))
