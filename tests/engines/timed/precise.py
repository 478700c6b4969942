"""Lengths in mpmath, from the decimals as written. With this many digits, formulas may cancel."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import count, pairwise

import mpmath

mp = mpmath.mp.clone()
mp.dps = 120


class Time:
    """A subclass gives `part(k, x)`, which is E[X ** k] over X ≤ x, and `marks` to integrate by."""

    least, most = 0, mp.inf

    def moment(self, order):
        return self.part(order, mp.inf)

    @property
    def mean(self):
        return self.moment(1)

    @property
    def variance(self):
        return self.moment(2) - self.mean**2

    def cdf(self, x):
        return self.part(0, x) if x >= 0 else 0

    def shortfall(self, x, order=1):
        """E[max(x - X, 0) ** order] / order!."""
        if x <= self.least:
            return 0
        terms = (
            math.comb(order, k) * x ** (order - k) * (-1) ** k * self.part(k, x)
            for k in range(order + 1)
        )
        return sum(terms) / math.factorial(order)


class Measured(Time):
    def __init__(self, *values):
        self.text = f"measured({', '.join(values)})" if len(values) > 1 else values[0]
        self.marks = self.values = sorted(map(mp.mpf, values))
        self.least, self.most = self.values[0], self.values[-1]

    def part(self, order, x):
        return mp.fsum(value**order for value in self.values if value <= x) / len(self.values)


class Uniform(Time):
    def __init__(self, low, high):
        self.text = f"uniform({low}, {high})"
        self.marks = self.least, self.most = mp.mpf(low), mp.mpf(high)

    def part(self, order, x):
        low, high = self.marks
        end = min(max(x, low), high)
        return (end ** (order + 1) - low ** (order + 1)) / (order + 1) / (high - low)


class Gamma(Time):
    def __init__(self, mean, shape):
        self.text = f"gamma(mean={mean}, shape={shape})"
        self.shape = mp.mpf(shape)
        self.scale = mp.mpf(mean) / self.shape
        steps = (self.shape + z * mp.sqrt(self.shape) + max(z, 0) ** 2 / 2 for z in range(-8, 9, 2))
        self.marks = [0, *(self.scale * step for step in steps if step > 0)]

    def part(self, order, x):
        k, y = self.shape + order, x / self.scale
        whole = self.scale**order * mp.rf(self.shape, order)
        if y > k + 3 * mp.sqrt(k * mp.dps) + 3 * mp.dps:
            return whole
        series = mp.hyp1f1(1, k + 1, y, maxterms=10**6)
        return whole * y**k * mp.exp(-y - mp.loggamma(k + 1)) * series


class Lognormal(Time):
    def __init__(self, median, p99):
        self.text = f"lognormal(median={median}, p99={p99})"
        self.median = mp.mpf(median)
        self.sigma = mp.log(mp.mpf(p99) / self.median) / _normal_p99()
        self.marks = [0, *(self.median * mp.exp(z * self.sigma) for z in range(-8, 9, 2))]

    def part(self, order, x):
        z = mp.log(x / self.median) / self.sigma - order * self.sigma
        share = mp.ncdf(z) if abs(z) < 100 else z > 0
        return self.median**order * mp.exp((order * self.sigma) ** 2 / 2) * share


@cache
def _normal_p99():
    return mp.sqrt(2) * mp.erfinv(mp.mpf("0.98"))


def integrals(function, marks):
    """Of f(x) and of 2x·f(x), by Gauss's rule between each two marks."""
    points, weights = _gauss_rule()
    first = second = 0
    for low, high in pairwise(sorted(set(marks))):
        for point, weight in zip(points, weights, strict=True):
            x = low + (high - low) * point
            area = (high - low) * weight * function(x)
            first, second = first + area, second + 2 * x * area
    return first, second


@cache
def _gauss_rule():
    return mp.gauss_quadrature(12, "legendre01")


@dataclass
class Link:
    gap: Time
    delay: Time
    loss: str

    def __post_init__(self):
        self.lost = mp.mpf(self.loss)
        self.kept = 1 - self.lost

    @property
    def attributes(self):
        return {"interval": self.gap.text, "delay": self.delay.text, "loss": self.loss}

    def moments(self):
        """The mean and the variance, if no message overtakes another."""
        gap, retries = self.gap, self.lost / self.kept
        mean = self.wait(1) + retries * gap.mean + self.delay.mean
        of_retries = retries * (gap.variance + gap.mean**2 / self.kept)
        return mean, self.wait(2) - self.wait(1) ** 2 + of_retries + self.delay.variance

    def wait(self, order):
        return self.gap.moment(order + 1) / self.gap.mean / (order + 1)


class Poisson(Link):
    """With any delay."""

    def tail(self, x):
        return mp.exp(-self.kept * self.delay.shortfall(x) / self.gap.mean)

    def moments(self):
        least, offsets = self.delay.least, self._offsets()
        offsets += [mark - least for mark in self.delay.marks if mark - least < offsets[-1]]
        first, second = integrals(lambda x: self.tail(least + x), [0, *offsets])
        return least + first, second - first**2

    def _offsets(self):
        """Beyond the least delay, points between which the tail changes gently."""

        def with_arrivals(offset):
            return offset, self.kept * self.delay.shortfall(
                self.delay.least + offset
            ) / self.gap.mean

        def split(low, high):
            (start, few), (end, many) = low, high
            if many < 1e-13 or few > 50 or (many < 30 * few and many - few < 5 and end < 4 * start):
                return []
            middle = with_arrivals(mp.sqrt(start * end))
            return [*split(low, middle), middle[0], *split(middle, high)]

        return split(with_arrivals(mp.mpf(1e-150)), with_arrivals(mp.mpf(1e150)))


class Lossless(Link):
    """With any gap, and a uniform or measured delay that is too even for overtaking."""

    def tail(self, x):
        def waited(time, order):
            return max(time, 0) ** order / order - self.gap.shortfall(time, order)

        delay = self.delay
        if isinstance(delay, Measured):
            early = mp.fsum(waited(x - value, 1) for value in delay.values) / len(delay.values)
        else:
            early = waited(x - delay.least, 2) - waited(x - delay.most, 2)
            early /= delay.most - delay.least
        return 1 - early / self.gap.mean


class Retrying(Link):
    """With a loss, a fixed delay, and gaps whose sums have a formula."""

    def tail(self, x):
        x, gap = x - self.delay.least, self.gap
        if x <= 0:
            return 1
        if gap.least == gap.most:
            whole = mp.floor(x / gap.mean)
            return self.lost**whole * (1 - self.kept * (x / gap.mean - whole))
        early, before = 0, x
        for lost in count():
            after = self._shortfall_of(lost + 1, x)
            early += self.lost**lost * self.kept * (before - after) / gap.mean
            if self.lost**lost * after <= 1e-50 * min(x, gap.mean):
                return 1 - early
            before = after

    def _shortfall_of(self, gaps, x):
        gap = self.gap
        if isinstance(gap, Gamma):
            return Gamma(gaps * gap.mean, gaps * gap.shape).shortfall(x)
        width = gap.most - gap.least
        lefts = [max(x - gaps * gap.least - k * width, 0) for k in range(gaps + 1)]
        if isinstance(gap, Measured):  # Of two values.
            return (
                sum(math.comb(gaps, k) * left for k, left in enumerate(lefts)) / mp.mpf(2) ** gaps
            )
        terms = ((-1) ** k * math.comb(gaps, k) * end ** (gaps + 1) for k, end in enumerate(lefts))
        return sum(terms) / mp.factorial(gaps + 1) / width**gaps


class Periodic(Link):
    """With any delay. All that was sent in time must be lost or late."""

    @cached_property
    def _origin(self):
        """As good as no delay is shorter."""
        least, mark = self.delay.marks[0], self.delay.marks[1]
        return mark if self.delay.cdf(mark) < 1e-14 else least

    def _after_a_send(self, phase):
        """The tail at that phase of each period in turn, and the last delay's tail."""
        tail = 1
        for sends in count():
            late = max(1 - self.delay.cdf(self._origin + phase + sends * self.gap.mean), 0)
            tail *= self.lost + self.kept * late
            yield tail, late

    def _phases(self, *more):
        period = self.gap.mean
        marks = [(mark - self._origin) % period for mark in self.delay.marks]
        steep = [
            period / mp.mpf(4) ** k
            for k in range(12 if self.delay.most == mp.inf and not self._origin else 1)
        ]
        return [0, *marks, *steep, *more]

    def tail(self, x):
        period = self.gap.mean
        whole = int(mp.floor((x - self._origin) / period))
        rest = x - self._origin - whole * period

        def at(phase):
            sends = whole + (phase < rest)
            pairs = zip(range(sends), self._after_a_send(phase), strict=False)
            return min((tail for _, (tail, _) in pairs), default=1)

        return integrals(at, self._phases(rest))[0] / period

    def moments(self):
        period, more = self.gap.mean, self.lost / self.kept

        @cache
        def sums(phase):
            """Of the tails in all periods, and of each times the start of its period."""
            plain = weighted = 0
            for sends, (tail, late) in enumerate(self._after_a_send(phase)):
                plain, weighted = plain + tail, weighted + tail * sends * period
                if tail * late < 1e-18 * self.kept**2:
                    rest = tail * more
                    return plain + rest, weighted + rest * (sends + 1 / self.kept) * period

        first, second = integrals(lambda phase: sums(phase)[0], self._phases())
        second += 2 * integrals(lambda phase: sums(phase)[1], self._phases())[0]
        return self._origin + period / 2 + first, period**2 / 12 + second - first**2
