"""The nodes next to a growing set, and how a tilt is shared among them.

The ideal tilt slows each node in proportion to how much it would shorten the distance. That gain
is unknown, so three guides each offer their own rates at which the nodes join:

- RATE slows none. It never overlooks an order of joining that is likely in the real network.
- EVEN slows each link by a flow, and favours nodes with far to go, so that parallel routes end
  together.
- TILTED slows the tight cuts, and the nodes that lead the way to the other end, as suits a mesh.

Weights are exact for whatever rates are used, so a poor guide costs variance and never bias.

Arrays here hold both sets along their first axis: the target's, then the source's.
"""

import math
from typing import NamedTuple

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.compiler.jit import loosely_rounded

# What a node is to a set, unless it holds a slot of the frontier. A MEMBER is one of either set.
UNSEEN, MEMBER = -1, -2
# The columns of `table`, which has an entry a slot. The guides come first. RATE = TILTED + SLOWING.
RATE, EVEN, TILTED, SLOWING, PULL, ODDS, REMAINING, PACE, LEVEL = range(COLUMNS := 9)
GUIDES = 3
# `summary` holds the totals of the first four columns, then how the tilt was last shared and the
# steps left until it is shared anew.
SHARED, SCALE, NEAREST, FADING, DUE = range(4, 9)
# Then the set's highest level, the other set's lowest, and the rate of the links between the sets.
REACHED, OPPOSITE, BRIDGE = range(9, SUMMARIES := 12)
# The most that a link's flow counts for once a set has crossed its cut elsewhere.
CROSSED_ODDS = 0.5


class Sides(NamedTuple):
    """What the two sets grow along, and their guides."""

    offsets: Ints  # With `others` and `rates`, as in `Adjacency`.
    others: Ints
    rates: Floats
    even_rates: Floats  # Per link: what it adds to the EVEN guide, above 0.
    pulls: Floats  # Per link: the guiding flow, positive and below the rate.
    levels: Floats  # Per node: the flow's potential, rising from 0 towards the other end.
    remaining: Floats  # Per node: about how far the other end is; inf if out of reach.
    pace: Floats  # Per node: how fast a lag behind it makes another node irrelevant.


class Sets(NamedTuple):
    """The two sets as they grow."""

    slots: Ints  # Per node: its slot in the frontier, or else UNSEEN or MEMBER.
    nodes: Ints  # Per slot.
    table: Floats
    summary: Floats
    size: Ints  # The slots in use.


def empty_sets(node_count: int) -> Sets:
    slots, nodes = np.empty((2, 2, node_count), np.int32)
    table, summary = np.empty((2, COLUMNS, node_count)), np.empty((2, SUMMARIES))
    return Sets(slots, nodes, table, summary, np.empty(2, np.int64))


def widen(sides: Sides, sets: Sets, side: int, member: int, tilt: float) -> None:
    """Add a new member's links to the frontier, tilted as last shared."""
    slots, nodes, table, summary, _ = sets
    size = sets.size[side]
    for entry in range(sides.offsets[side, member], sides.offsets[side, member + 1]):
        node = sides.others[side, entry]
        if slots[side, node] == MEMBER or sides.remaining[side, node] == np.inf:
            continue
        if slots[side, node] == UNSEEN:
            slots[side, node], nodes[side, size] = size, node
            for column in range(ODDS):
                table[side, column, size] = 0
            table[side, REMAINING, size] = sides.remaining[side, node]
            table[side, PACE, size] = sides.pace[side, node]
            table[side, LEVEL, size] = sides.levels[side, node]
            size += 1
        slot = slots[side, node]
        rate = table[side, RATE, slot] + sides.rates[side, entry]
        pull = table[side, PULL, slot] + sides.pulls[side, entry]
        lag = (table[side, REMAINING, slot] - summary[side, NEAREST]) * summary[side, FADING]
        if tilt >= 0:
            rise = min(table[side, LEVEL, slot], summary[side, OPPOSITE]) - summary[side, REACHED]
            odds = summary[side, SCALE] * _odds(rate, pull, lag, rise)
            tilted = rate / (1 + odds)
            slowing = tilted * odds
        else:
            slowing = rate * summary[side, SCALE] * math.exp(min(-lag, 50.0))
            tilted = rate - slowing
        summary[side, RATE] += sides.rates[side, entry]
        summary[side, EVEN] += sides.even_rates[side, entry]
        table[side, EVEN, slot] += sides.even_rates[side, entry]
        summary[side, TILTED] += tilted - table[side, TILTED, slot]
        summary[side, SLOWING] += slowing - table[side, SLOWING, slot]
        table[side, RATE, slot], table[side, PULL, slot] = rate, pull
        table[side, TILTED, slot], table[side, SLOWING, slot] = tilted, slowing
    sets.size[side] = size


def remove(sets: Sets, side: int, slot: int) -> None:
    """Give a slot to the frontier's last node."""
    slots, nodes, table, summary, size = sets
    last = size[side] = size[side] - 1
    for column in range(PULL):
        summary[side, column] -= table[side, column, slot]
    for column in range(COLUMNS):
        table[side, column, slot] = table[side, column, last]
    nodes[side, slot] = nodes[side, last]
    slots[side, nodes[side, slot]] = slot


@loosely_rounded
def _odds(rate: float, pull: float, lag: float, rise: float) -> float:
    """The odds that a node's links are full, discounted by its lag.

    A large `rise` in level marks a tight cut that neither set has crossed. Such a node matters
    however far it lags.
    """
    size, rise = min(abs(lag), 1e6), max(rise, 0.0)
    growth = 1 + size * (1 + size * (0.5 + size * (1 / 6)))
    above, below = (min(growth, 4.0), 1.0) if lag < 0 else (1.0, growth)
    full = min(pull / (rate - pull), rise + CROSSED_ODDS)
    return full * (rise * below + above) / ((1 + rise) * below)


@loosely_rounded
def share_tilt(sets: Sets, side: int, tilt: float) -> None:
    """Set every slot's tilted rate so that the frontier slows by the tilt, and renew the totals."""
    table, summary, size = sets.table, sets.summary, sets.size[side]
    if size == 0:
        for column in range(PULL):
            summary[side, column] = 0
        return
    nearest, fading = table[side, REMAINING, 0], table[side, PACE, 0]
    for slot in range(size):
        if table[side, REMAINING, slot] < nearest:
            nearest, fading = table[side, REMAINING, slot], table[side, PACE, slot]
    cut = slope = summary[side, EVEN] = 0.0
    for slot in range(size):
        summary[side, EVEN] += table[side, EVEN, slot]
        rate = table[side, RATE, slot]
        lag = (table[side, REMAINING, slot] - nearest) * fading
        rise = min(table[side, LEVEL, slot], summary[side, OPPOSITE]) - summary[side, REACHED]
        odds = _odds(rate, table[side, PULL, slot], lag, rise) if tilt >= 0 else math.exp(-lag)
        table[side, ODDS, slot] = odds
        cut += rate
        slope += rate * odds
    # The bridge takes a part of the tilt, and nearly its whole rate while the MGF is large.
    bridge = summary[side, BRIDGE]
    in_proportion = tilt * cut / (cut + bridge)
    tilt = max(tilt - bridge, 0.3 * in_proportion) if tilt > 0 else in_proportion
    scale, rate, slowing = tilt / slope, cut - tilt, tilt
    if tilt <= 0:
        for slot in range(size):
            table[side, SLOWING, slot] = table[side, RATE, slot] * scale * table[side, ODDS, slot]
            table[side, TILTED, slot] = table[side, RATE, slot] - table[side, SLOWING, slot]
    else:
        for _ in range(40):
            rate = slowing = slope = 0.0
            for slot in range(size):
                odds = scale * table[side, ODDS, slot]
                kept = 1 / (1 + odds)
                tilted = table[side, RATE, slot] * kept
                table[side, TILTED, slot], table[side, SLOWING, slot] = tilted, tilted * odds
                rate += tilted
                slowing += tilted * odds
                slope += tilted * odds * kept
            if tilt - slowing < 0.05 * min(tilt, rate):
                break
            # Newton's method on slowing / rate, which is concave in the scale, so never overshoots.
            scale *= 1 + (tilt - slowing) * rate / ((cut - tilt) * slope)
    summary[side, RATE], summary[side, TILTED], summary[side, SLOWING] = cut, rate, slowing
    summary[side, SCALE], summary[side, NEAREST], summary[side, FADING] = scale, nearest, fading
    summary[side, SHARED] = tilt
