"""Weights that hold all the roughness of a function, to be applied to any smooth density."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from aoicli.analysis.quadrature.survey import Survey
from aoicli.arrays import Bools, Floats

DEGREE = 16
# Both ends are nodes, so that no step can hide between two neighbouring stretches.
NODES = -np.cos(np.linspace(0, math.pi, DEGREE + 1))
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE)).T
_WEIGHTS = TO_COEFFICIENTS @ [0 if k % 2 else 2 / (1 - k * k) for k in range(DEGREE + 1)]

_ACCURACY = 1e-13
_MOST_HALVINGS = 52
_MOST_PARTS = 60_000


class Rule(NamedTuple):
    """For each piece, ∫ f·g = exp(scale) · Σ weight · g(x), if g is smooth on the piece.

    `sizes` and `errors` are ∫ |f| and the error in it, on the same scale.
    """

    x: Floats
    weights: Floats
    scales: Floats
    sizes: Floats
    errors: Floats


def nodes_between(low: Floats, high: Floats) -> Floats:
    return low[:, None] + (high - low)[:, None] * (NODES + 1) / 2


def roughness(values: Floats) -> Floats:
    """About how far the polynomial through each row of values is from their function."""
    return np.abs(values @ TO_COEFFICIENTS[:, -3:]).sum(axis=1)


def weigh(survey: Survey, edges: Floats) -> Rule:
    """Halve each piece between `edges` until f is a polynomial on every part that matters."""
    edges = np.union1d(
        edges, survey.breaks[(edges[0] < survey.breaks) & (survey.breaks < edges[-1])]
    )
    count = len(edges) - 1
    low, high, piece = edges[:-1], edges[1:], np.arange(count)
    moments = np.zeros((count, DEGREE + 1))
    sizes, errors, spare = np.zeros(count), np.zeros(count), _MOST_PARTS
    for halvings in range(_MOST_HALVINGS + 1):
        x = nodes_between(low, high)
        signs, logs = survey.signed_log(x)
        logs = np.where(logs < math.inf, logs, -math.inf)  # An integrable peak may be hit exactly.
        if not halvings:
            scales = np.nan_to_num(logs.max(axis=1), neginf=0)
        values = np.nan_to_num(signs) * np.exp(logs - scales[piece, None])
        values *= (high - low)[:, None] / 2
        size, error = np.abs(values) @ _WEIGHTS, roughness(values)
        # A large logarithm has few digits after its point.
        accuracy = _ACCURACY + 1e-15 * np.abs(scales)
        allowed = (accuracy * (sizes + np.bincount(piece, size, count)))[piece]
        rough = error > allowed
        halve = rough & (high - low > 4 * np.spacing(high))
        halve = _worst(halve, error / allowed, spare // 16 if halvings < _MOST_HALVINGS else 0)
        spare -= 2 * int(halve.sum())

        done = piece[~halve]
        start, width = edges[done, None], (edges[done + 1] - edges[done])[:, None]
        basis = chebyshev.chebvander(2 * (x[~halve] - start) / width - 1, DEGREE)
        np.add.at(moments, done, np.einsum("pn,pnk->pk", values[~halve] * _WEIGHTS, basis))
        sizes += np.bincount(done, size[~halve], count)
        # A part left rough may hold a peak that is much higher than any node shows.
        errors += np.bincount(done, np.where(rough, 30 * error, error)[~halve], count)
        if not halve.any():
            break
        middle = (low[halve] + high[halve]) / 2
        low, high = np.append(low[halve], middle), np.append(middle, high[halve])
        piece = np.tile(piece[halve], 2)
    x = nodes_between(edges[:-1], edges[1:])
    return Rule(x, moments @ TO_COEFFICIENTS.T, scales, sizes, errors)


def _worst(wanted: Bools, badness: Floats, most: int) -> Bools:
    """At most so many of the wanted parts. Rounding noise in f would ask for ever more."""
    chosen = np.flatnonzero(wanted)
    kept = np.zeros(len(wanted), bool)
    kept[chosen[np.argsort(-badness[chosen])[:most]]] = True
    return kept
