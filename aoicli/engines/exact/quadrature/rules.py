"""Weights that hold all the roughness of a function, to be applied to any smooth density."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from aoicli.arrays import Bools, Floats, Ints
from aoicli.engines.functions.survey import Survey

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
    finished = []
    sizes, errors, spare = np.zeros(count), np.zeros(count), _MOST_PARTS
    for halvings in range(_MOST_HALVINGS + 1):
        # Just inside the ends, so that a step on an end needs no halving.
        x = nodes_between(low + 2 * np.spacing(low), high - 2 * np.spacing(high))
        signs, logs = survey.signed_log(x)
        logs = np.where(logs < math.inf, logs, -math.inf)  # An integrable peak may be hit exactly.
        if not halvings:
            scales = np.nan_to_num(logs.max(axis=1), neginf=0)
        values = np.where(np.isnan(signs), 0, signs) * np.exp(logs - scales[piece, None])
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
        finished.append((done, x[~halve], values[~halve] * _WEIGHTS))
        sizes += np.bincount(done, size[~halve], count)
        # A part left rough may hold a peak that is much higher than any node shows.
        errors += np.bincount(done, np.where(rough, 30 * error, error)[~halve], count)
        if not halve.any():
            break
        middle = (low[halve] + high[halve]) / 2
        low, high = np.append(low[halve], middle), np.append(middle, high[halve])
        piece = np.tile(piece[halve], 2)
    weights = _gathered(edges, *map(np.concatenate, zip(*finished, strict=True)))
    return Rule(nodes_between(edges[:-1], edges[1:]), weights, scales, sizes, errors)


def _gathered(edges: Floats, piece: Ints, x: Floats, weights: Floats) -> Floats:
    """Weights on each piece's own nodes that give the same sums as its parts' for polynomials."""
    places = np.clip(2 * (x - edges[piece, None]) / np.diff(edges)[piece, None] - 1, -1, 1)
    moments, term, previous = [], weights, weights * places
    for _ in range(DEGREE + 1):  # Chebyshev's recurrence.
        moments.append(np.bincount(piece, term.sum(axis=1), len(edges) - 1))
        term, previous = 2 * places * term - previous, term
    return (TO_COEFFICIENTS @ np.array(moments)).T


def _worst(wanted: Bools, badness: Floats, most: int) -> Bools:
    """At most so many of the wanted parts. Rounding noise in f would ask for ever more."""
    chosen = np.flatnonzero(wanted)
    kept = np.zeros(len(wanted), bool)
    kept[chosen[np.argsort(-badness[chosen])[:most]]] = True
    return kept
