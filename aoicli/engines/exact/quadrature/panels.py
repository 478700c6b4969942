"""What one range of ages adds to the mean, and how surely.

The logarithm of a density is very smooth in log x, so a few costly points give it to high relative
accuracy even far out. The steps and kinks of the function then cost no further points.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev

from aoicli.arrays import Floats, Ints, group_by
from aoicli.engines.exact.quadrature import rules
from aoicli.engines.exact.quadrature.density import LOG_SMALLEST, LogDensity, Logs
from aoicli.engines.functions.survey import Survey

PANEL = np.dtype(
    [
        ("row", np.int64),
        ("low", float),  # The ends, as log2(x). One may be infinite.
        ("high", float),
        ("value", float),  # ∫ f · density
        ("size", float),  # ∫ |f| · density
        ("error", float),  # What a closer look at the density could change.
        ("residue", float),  # What it could not: the error in f's own weights.
        ("visible", bool),  # Whether the density is large enough here to be computed.
    ]
)

_PIECES_AN_OCTAVE = 16
_RISE_A_PIECE = 3  # In the logarithm of the density.
_ROUGHEST_FIT = 0.01
_NUMBERS_AT_ONCE = 2**21


def measure(
    survey: Survey, density: LogDensity, rows: Ints, low: Floats, high: Floats
) -> np.ndarray:
    """An array of PANEL, from one call for all the points of the density."""
    panels = np.zeros(len(rows), PANEL)
    panels["row"], panels["low"], panels["high"] = rows, low, high
    closed = np.isfinite(high - low)
    octaves = np.where(np.isfinite(low), low, high)[:, None].repeat(len(rules.NODES), axis=1)
    octaves[closed] = rules.nodes_between(low[closed], high[closed])
    needed = closed[:, None] | (np.arange(len(rules.NODES)) == 0)
    logs = np.zeros((3, *octaves.shape))
    logs[:, needed] = density(rows[np.nonzero(needed)[0]], np.exp2(octaves[needed]))

    ranges, range_of = np.unique(np.column_stack([low, high]), axis=0, return_inverse=True)
    offsets, order = group_by(range_of.ravel(), len(ranges))
    for index, (start, end) in enumerate(ranges.tolist()):
        members = order[offsets[index] : offsets[index + 1]]
        group = panels[members]
        fill = _fill_closed if math.isfinite(end - start) else _fill_open
        fill(group, survey, start, end, Logs(*logs[:, members]))
        panels[members] = group
    return panels


def _fill_closed(panels: np.ndarray, survey: Survey, low: float, high: float, logs: Logs) -> None:
    # Where the density cannot be fitted, only a bound is known.
    first, last = np.searchsorted(survey.grid, np.exp2([low, high]))
    largest = survey.logs[max(first - 1, 0) : last + 1].max()
    mass = np.maximum(np.minimum(logs.tail[:, 0], logs.cdf[:, -1]), LOG_SMALLEST)
    panels["error"] = np.exp(largest + mass)
    holds_median = np.minimum(logs.tail[:, 0], logs.cdf[:, -1]) > -1
    panels["visible"] = np.isfinite(logs.pdf).any(axis=1) | holds_median

    misfit = rules.roughness(logs.pdf)
    fitted = np.flatnonzero(misfit < _ROUGHEST_FIT)
    if not len(fitted):
        return
    steepest = np.abs(np.diff(logs.pdf[fitted]) / np.diff(rules.NODES)).max()
    pieces = math.ceil(max(_PIECES_AN_OCTAVE * (high - low), 2 * steepest / _RISE_A_PIECE))
    rule = rules.weigh(survey, np.exp2(np.linspace(low, high, pieces + 1)))
    places = 2 * (np.log2(rule.x.ravel()) - low) / (high - low) - 1
    basis = chebyshev.chebvander(places, rules.DEGREE).T
    # Each piece's size joins the exponent, so that neither a huge f nor a tiny density overflows.
    scales = (rule.scales + np.log(rule.sizes))[:, None]
    per_size = 1 / np.where(rule.sizes > 0, rule.sizes, 1)
    weights = (rule.weights * per_size[:, None]).ravel()
    for part in _slices(len(fitted), len(places)):
        some = fitted[part]
        fit = logs.pdf[some] @ rules.TO_COEFFICIENTS @ basis
        terms = np.exp(fit.reshape(len(some), *rule.x.shape) + scales)
        sizes = terms.mean(axis=2)
        panels["value"][some] = terms.reshape(len(some), -1) @ weights
        panels["size"][some] = sizes.sum(axis=1)
        panels["residue"][some] = sizes @ (rule.errors * per_size)
    panels["error"][fitted] = panels["size"][fitted] * misfit[fitted]
    panels["residue"] += panels["size"] * survey.doubt(2**high)


def _fill_open(panels: np.ndarray, survey: Survey, low: float, high: float, logs: Logs) -> None:
    """Take f as constant beyond the edge, and bound what its changes add.

    The age's hazard rate rises on average (it is a first passage of a growing set), so
    −log P(age > x) / x at the edge bounds the tail to the right and the CDF to the left.
    """
    upper = math.isinf(high)
    edge = 2 ** (low if upper else high)
    beyond = survey.grid >= edge if upper else survey.grid <= edge
    signs, sizes = survey.signs[beyond], survey.logs[beyond]
    distances = np.log(survey.grid[beyond]) - math.log(edge)
    nearest = 0 if upper else -1
    sign, size = np.nan_to_num(signs[nearest]), sizes[nearest]
    larger = np.nan_to_num(np.maximum(sizes, size))
    differences = np.nan_to_num(signs) * np.exp(sizes - larger) - sign * np.exp(size - larger)
    changes = larger + np.log(np.abs(differences))

    mass = (logs.tail if upper else logs.cdf)[:, 0]
    panels["visible"] = np.isfinite(mass)
    panels["size"] = np.exp(size + mass)
    panels["value"] = sign * panels["size"]
    panels["residue"] = panels["size"] * survey.doubt(edge)
    mass = np.where(panels["visible"], mass, LOG_SMALLEST)
    if upper:
        changes, shares = changes + distances, np.exp(distances)
        for part in _slices(len(mass), len(shares)):
            bound = np.max(changes + mass[part, None] * shares, axis=1)
            panels["error"][part] = np.exp(bound) * (1 - mass[part])
    else:
        # If f has a pole at 0 and a mean, the CDF vanishes faster than that pole grows.
        weighted = changes + max(1.0, survey.at_zero.rate) * distances
        widths = np.diff(distances, append=1.0)
        panels["error"] = 2 * np.exp(mass + np.logaddexp.reduce(weighted + np.log(widths)))


def _slices(count: int, numbers_each: int) -> Iterator[slice]:
    step = max(1, _NUMBERS_AT_ONCE // numbers_each)
    return (slice(first, first + step) for first in range(0, count, step))
