"""Integrating a function against many densities, refining wherever the error is largest."""

from typing import NamedTuple

import numpy as np

from aoicli.arrays import Bools, Floats
from aoicli.engines.exact.quadrature.density import Evaluate, LogDensity, continuations, logarithms
from aoicli.engines.exact.quadrature.panels import measure
from aoicli.engines.functions.callables import Function, vectorised
from aoicli.engines.functions.survey import Survey
from aoicli.errors import Unanswerable

_ACCURACY = 2e-10  # For each panel, relative to the mean of |f|.
_NEGLIGIBLE = 1e-285
_WORST_ERROR = 1e-3
_MOST_PANELS = 200  # For each row. Whatever error is then left counts against the answer.

# In octaves of x.
_NARROWEST = 2.0**-10
_LOWEST = -448
_FARTHEST = 19  # Above 1 / decay_rate.


class _Sums(NamedTuple):
    values: Floats
    sizes: Floats
    errors: Floats
    underflowed: Bools  # Whether ages too rare to have a density matter.


def expected_values(
    function: Function, evaluate: Evaluate, means: Floats, decay_rates: Floats
) -> tuple[Floats, Floats]:
    """E[function(age)] for each row, and an estimate of its absolute error.

    `evaluate(rows, x)` gives the pdf, cdf and tail of row `rows[i]` at `x[i]`. Leave out the rows
    for which `divergence` finds no mean. Raises an error rather than give under three digits.
    """
    means, decay_rates = np.asarray(means, float), np.asarray(decay_rates, float)
    values, errors = np.zeros(len(means)), np.zeros(len(means))
    if (means == 0).any():
        values[means == 0] = vectorised(function)(np.zeros(1))[0]
    rows = np.flatnonzero(means > 0)
    if not len(rows):
        return values, errors
    with np.errstate(all="ignore"):
        survey = Survey(function, decay_rates[rows])
        sums = _integrate(survey, logarithms(evaluate, rows), means[rows], decay_rates[rows])
        if (again := sums.underflowed).any():
            scales = means[rows[again]], decay_rates[rows[again]]
            densities = continuations(logarithms(evaluate, rows[again]), *scales)
            best, other = (_integrate(survey, density, *scales) for density in densities)
            sums.values[again], sums.sizes[again] = best.values, best.sizes
            sums.errors[again] = best.errors + 4 * np.abs(best.values - other.values)
    if not np.isfinite(sums.sizes).all():
        raise Unanswerable("the mean of this function is too large to represent")
    if not np.all(sums.errors <= _WORST_ERROR * sums.sizes + 100 * _NEGLIGIBLE):
        raise Unanswerable(
            "the mean of this function cannot be computed accurately: "
            "it all but diverges, or the function is too rough"
        )
    values[rows], errors[rows] = sums.values, sums.errors
    return values, errors


def _integrate(survey: Survey, density: LogDensity, means: Floats, decay_rates: Floats) -> _Sums:
    count = len(means)
    # Whole octaves, so that rows of like size share their panels.
    centres = np.round(np.log2(means))
    farthest = np.maximum(centres + 4, _FARTHEST - np.log2(decay_rates))
    edges = centres[:, None] + [-np.inf, -2, 0, 1, np.inf]
    rows = np.repeat(np.arange(count), edges.shape[1] - 1)
    panels = measure(survey, density, rows, edges[:, :-1].ravel(), edges[:, 1:].ravel())

    def total(of_panels: np.ndarray) -> Floats:
        return np.bincount(panels["row"], of_panels, count).astype(float)

    while True:
        rows, low, high, errors = (panels[name] for name in ("row", "low", "high", "error"))
        sizes = total(panels["size"])
        matters = errors > np.maximum(_ACCURACY * sizes, _NEGLIGIBLE)[rows]
        in_reach = (high - low > _NARROWEST) & (high > _LOWEST) & (low < farthest[rows])
        split = matters & in_reach & panels["visible"]
        # The worst go first: what they add may make the others negligible.
        worst = np.zeros(count)
        np.maximum.at(worst, rows[split], errors[split])
        split &= errors >= 1e-6 * worst[rows]
        split &= (np.bincount(rows, minlength=count) < _MOST_PANELS)[rows]
        if not split.any():
            break
        middle = _middles(low[split], high[split], centres[rows[split]])
        halves = np.append(low[split], middle), np.append(middle, high[split])
        parts = measure(survey, density, np.tile(rows[split], 2), *halves)
        panels = np.append(panels[~split], parts)
    underflowed = matters & ~panels["visible"] & (low >= centres[rows])
    return _Sums(
        total(panels["value"]), sizes, total(errors + panels["residue"]), total(underflowed) > 0
    )


def _middles(low: Floats, high: Floats, centres: Floats) -> Floats:
    """Where to cut each panel. Towards 0 a density is nearly a power, so panels grow quickly."""
    leftwards = np.maximum(high - 2 * (centres - high), _LOWEST)
    return np.where(np.isinf(low), leftwards, np.where(np.isinf(high), low + 1, (low + high) / 2))
