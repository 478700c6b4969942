"""The moments of a link on which messages overtake one another, by quadrature."""

from collections.abc import Callable

import numpy as np

from aoicli.arrays import Floats
from aoicli.engines.timed.laws import Moments
from aoicli.model.random_times import Duration
from aoicli.model.timing import Timing

_POINTS_A_PANEL = 16
_NEGLIGIBLE = 1e-20
_MOST_POINTS = 2e8
_POINTS_AT_ONCE = 2**16


def moments_from_tail(tail: Callable[[Floats], Floats], delay: Duration, marks: Floats) -> Moments:
    """The tail is that beyond the least delay. It changes gently between the `marks`, apart from
    what the delays do, and is negligible after the last."""
    points, weights = _panels(np.append(delay.landmarks() - delay.least, marks), marks[-1])
    areas = weights * tail(points)
    return Moments.beyond(delay.least, areas.sum(), 2 * np.vdot(areas, points))


def periodic_moments(timing: Timing) -> Moments | None:
    """Of the time from a send to the first arrival, or None if that spans too many periods.

    It exceeds x if every message that was sent by x is lost or is still on its way.
    """
    period, delay, loss = timing.gap.mean, timing.delay, timing.loss
    phases, weights = _panels((delay.landmarks() - delay.least) % period, period)
    first = second = 0.0
    done, count = 0, 2
    while done * len(phases) < _MOST_POINTS:
        points = phases + period * np.arange(done, done + count)[:, None]
        late = delay.tail(delay.least + points)
        areas = weights * np.cumprod(loss + (1 - loss) * late, axis=0)
        first, second = first + areas.sum(), second + 2 * np.vdot(areas, points)
        weights, done = areas[-1], done + count
        if weights @ late[-1] <= _NEGLIGIBLE * period * (1 - loss) ** 2:
            # From here on only losses count, and they give a geometric series.
            more = loss / (1 - loss)
            first += more * weights.sum()
            second += 2 * more * weights @ (points[-1] + period / (1 - loss))
            return Moments.beyond(delay.least, first, second)
        count = min(2 * count, 1 + _POINTS_AT_ONCE // len(phases))
    return None


def _panels(marks: Floats, end: float) -> tuple[Floats, Floats]:
    """Gauss's points and weights up to the end. Panels halve towards 0, where tails get steep."""
    edges = np.unique(np.concatenate([[0], marks[marks < end], end * 0.5 ** np.arange(60)]))
    points, weights = np.polynomial.legendre.leggauss(_POINTS_A_PANEL)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (points + 1)).ravel(), (halves * weights).ravel()
