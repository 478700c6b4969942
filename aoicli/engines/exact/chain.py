"""An acyclic Markov chain with its states listed, and the law of its absorption time."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aoicli.arrays import Complexes, Floats, Ints
from aoicli.compiler.jit import compiled_if
from aoicli.engines.exact.effort import LISTED_PRICES

MOST_PLAIN_TRANSITIONS = 200  # Quantiles take dozens of passes, so compiling soon pays.


class Tilted(NamedTuple):
    """log E[exp(s·T)], and its first two derivatives: T's mean and variance under that weight."""

    log_mgf: Floats
    mean: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Chain:
    """State i moves to `targets[offsets[i]:offsets[i + 1]]`, all below i. State 0 absorbs."""

    offsets: Ints
    targets: Ints
    rates: Floats
    prices = LISTED_PRICES

    @property
    def states(self) -> int:
        return len(self.offsets) - 2

    @property
    def work(self) -> int:
        return len(self.rates)

    @property
    def _large(self) -> bool:
        return self.work > MOST_PLAIN_TRANSITIONS

    @cached_property
    def totals(self) -> Floats:
        """The rate of leaving each state."""
        leaving = np.add.reduceat(self.rates, self.offsets[1:-1]) if self.states else self.rates
        return np.concatenate([[math.inf], leaving])

    def tilted(self, starts: Ints, tilt: float, order: int = 2) -> Tilted:
        return Tilted(*self._tilted_table(starts, tilt)[starts].T)

    def cut_rates(self, starts: Ints) -> Floats:
        """The least leaving rate of any state that each start can reach."""
        least = self.totals.copy()
        compiled_if(self._large, _spread_least)(self.offsets, self.targets, least)
        return least[starts]

    def transform(self, starts: Ints, tilt: float, steps: Complexes) -> tuple[Floats, Complexes]:
        """E[exp((tilt + step)·T)], as a logarithmic scale for each start and starts × steps."""
        scales = self._tilted_table(starts, tilt)[:, 0].copy()
        arguments = self.offsets, self.targets, self.rates, self.totals - tilt, scales
        if self._large:
            from aoicli.engines.exact.chain_kernels import scaled_transform

            return scales[starts], scaled_transform(*arguments, starts, steps)
        return scales[starts], plain_scaled_transform(*arguments, starts, steps)

    def _tilted_table(self, starts: Ints, tilt: float) -> Floats:
        table = np.zeros((int(starts.max()) + 1, 3))
        fill = compiled_if(self._large, _fill_tilted)
        fill(self.offsets, self.targets, self.rates, self.totals, float(tilt), table)
        return table


def _fill_tilted(
    offsets: Ints, targets: Ints, rates: Floats, totals: Floats, tilt: float, table: Floats
) -> None:
    """Logarithms keep deep chains in range; the variance adds only squares, so nothing cancels."""
    for state in range(1, len(table)):
        moves = range(offsets[state], offsets[state + 1])
        scale = -math.inf
        for move in moves:
            scale = max(scale, table[targets[move], 0])
        if totals[state] <= tilt or scale == math.inf:
            table[state] = math.inf
            continue
        weight = mean = spread = 0.0
        for move in moves:
            after = targets[move]
            share = rates[move]
            if table[after, 0] != scale:
                share *= math.exp(table[after, 0] - scale)
            if share > 0:
                gap = table[after, 1] - mean
                earlier = weight / (weight + share)
                weight += share
                mean = mean * earlier + table[after, 1] * (share / weight)
                spread += share * (table[after, 2] + gap * gap * earlier)
        hold = 1 / (totals[state] - tilt)
        if tilt != 0:
            table[state, 0] = scale + math.log(weight * hold)
        table[state, 1] = hold + mean
        table[state, 2] = hold * hold + spread / weight


def _spread_least(offsets: Ints, targets: Ints, least: Floats) -> None:
    for state in range(1, len(least)):
        for move in range(offsets[state], offsets[state + 1]):
            least[state] = min(least[state], least[targets[move]])


def plain_scaled_transform(
    offsets: Ints,
    targets: Ints,
    rates: Floats,
    poles: Floats,
    scales: Floats,
    starts: Ints,
    steps: Complexes,
) -> Complexes:
    values = np.zeros((len(scales), len(steps)), np.complex128)
    values[0] = 1
    for state in np.flatnonzero(np.isfinite(scales))[1:]:
        moves = slice(offsets[state], offsets[state + 1])
        weights = rates[moves] * np.exp(scales[targets[moves]] - scales[state])
        values[state] = weights @ values[targets[moves]] / (poles[state] - steps)
    return values[starts]
