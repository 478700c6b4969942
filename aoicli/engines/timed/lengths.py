"""The law of one link's length."""

import math
from functools import cached_property

import numpy as np

from aoicli.arrays import Floats
from aoicli.engines.timed import overtaking
from aoicli.engines.timed.enclosures import Enclosure, Grid
from aoicli.engines.timed.laws import ORDERS, Formula, Law, Laws, Moments, Plain, norms_of
from aoicli.engines.timed.random_gaps import moments_with_random_gaps
from aoicli.model.durations import ZERO, Exponential, Fixed
from aoicli.model.timing import Timing

_MOST_SENDS_FOLLOWED = 2_000
_NEGLIGIBLE_CHANGE = 1e-40


def length_law(timing: Timing, laws: Laws) -> Law:
    gap, delay, loss = timing.gap, timing.delay, timing.loss
    if timing.is_poisson:
        arrivals = Exponential(gap.mean / (1 - loss))
        if isinstance(delay, Fixed):
            return Plain(arrivals, delay.value)
        return DelayedPoisson(Timing(arrivals, delay))
    if timing.overtakes or (loss and not timing.is_periodic):
        return laws.sum([Plain(gap.wait), FirstArrival(timing)])
    fixed = delay.value if isinstance(delay, Fixed) else 0
    sending = LossyPeriod(Timing(gap, Fixed(fixed), loss)) if loss else Plain(gap.wait, fixed)
    return sending if isinstance(delay, Fixed) else laws.sum([sending, Plain(delay)])


def _retry_norms(timing: Timing) -> Floats:
    """For the time that lost sends take. E[losses ** k] is at most k!·loss / (1 - loss) ** k."""
    if not timing.loss:
        return np.zeros(len(ORDERS))
    factors = np.array([(math.factorial(k) * timing.loss) ** (1 / k) for k in ORDERS.tolist()])
    return factors / (1 - timing.loss) * (timing.gap.least + norms_of(timing.gap))


class LossyPeriod(Formula):
    """A periodic link with a fixed delay. Its density falls by the loss after each period."""

    def __init__(self, timing: Timing) -> None:
        super().__init__(timing.least, timing.most, timing.gap.mean + _retry_norms(timing))
        self._timing = timing

    @property
    def moments(self) -> Moments:
        return Moments(*self._timing.moments_in_order())

    def _in_periods(self, offsets: Floats) -> Floats:
        # A threshold is often a whole number of periods, where the slope changes sharply.
        periods = np.minimum(offsets, 1e200) / self._timing.gap.mean
        return np.where(
            np.abs(periods - np.rint(periods)) < 1e-14 * periods, np.rint(periods), periods
        )

    def tail(self, offsets: Floats) -> Floats:
        loss, (share, whole) = self._timing.loss, np.modf(self._in_periods(offsets))
        return loss**whole * (1 - share + share * loss)

    def enclose(self, grid: Grid, *parts: Enclosure) -> Enclosure:
        loss, whole = self._timing.loss, np.ceil(self._in_periods(grid.knots[1:])) - 1
        lowest = loss**whole * (1 - loss) / self._timing.gap.mean
        return grid.enclose(self.least, self.tail(grid.knots), lowest, convex=True)


class DelayedPoisson(Formula):
    """A Poisson link with random delays and no loss. Its arrivals are a Poisson process too."""

    def __init__(self, timing: Timing) -> None:
        gap, delay = timing.gap, timing.delay
        # At least half of the messages take no longer than the median delay.
        median = delay.halfway - delay.least
        norms = norms_of(gap) + np.minimum(norms_of(delay), median + norms_of(gap))
        super().__init__(timing.least, math.inf, norms)
        self._gap, self._delay = gap.mean, delay

    @cached_property
    def moments(self) -> Moments:
        marks = self.beyond(np.exp(-(2.0 ** np.arange(7)))) - self.least
        return overtaking.moments_from_tail(self.tail, self._delay, marks)

    def tail(self, offsets: Floats) -> Floats:
        delay = self._delay
        early = offsets - (delay.mean - delay.least) + delay.excess(delay.least + offsets)
        return np.exp(-np.maximum(early, 0) / self._gap)

    def enclose(self, grid: Grid, *parts: Enclosure) -> Enclosure:
        tails, arrived = self.tail(grid.knots), self._delay.cdf(self.least + grid.knots)
        return grid.enclose(self.least, tails, arrived[:-1] * tails[1:] / self._gap)


class FirstArrival(Law):
    """The time from a send until that message, or a later one, arrives."""

    def __init__(self, timing: Timing) -> None:
        gap, delay = timing.gap, timing.delay
        # Counting the slower half of the messages as lost bounds a heavy tail of delays better.
        median = delay.halfway - delay.least
        halved = median + _retry_norms(Timing(gap, ZERO, (1 + timing.loss) / 2))
        norms = np.minimum(norms_of(delay) + _retry_norms(timing), halved)
        super().__init__(delay.least, math.inf if timing.loss else delay.most, norms)
        self._timing, self.parts = timing, (Plain(gap), Plain(delay))
        if timing.overtakes and not timing.is_periodic:
            self.work_of_moments = 1e8

    @cached_property
    def moments(self) -> Moments | None:
        timing = self._timing
        if not timing.overtakes:
            return Moments(*timing.moments_after_a_send())
        if timing.is_periodic:
            return overtaking.periodic_moments(timing)
        return moments_with_random_gaps(timing)

    def enclose(self, grid: Grid, *parts: Enclosure) -> Enclosure:
        """X is the lesser of the first message's delay, and a gap plus another X.

        Putting bounds on X into that gives tighter ones, so it may stop at any round.
        """
        (gap, delay), loss = parts, self._timing.loss
        first = delay._replace(tails=loss + (1 - loss) * delay.tails)
        bounds = first._replace(tails=first.tails * [[0], [1]])
        for _ in range(_MOST_SENDS_FOLLOWED):
            before, bounds = bounds, grid.least(first, grid.sum(gap, bounds))
            change = np.abs(bounds.tails - before.tails) - 1e-10 * bounds.tails
            if change.max() < _NEGLIGIBLE_CHANGE or grid.work.sum() > grid.most_work:
                break
        return bounds
