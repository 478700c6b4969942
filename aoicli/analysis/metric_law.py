"""Age and version age, written once over the law of T."""

import math
from functools import cached_property

import numpy as np

from aoicli.analysis.request import Request
from aoicli.arrays import Floats
from aoicli.solver.clocks import TimeClock, VersionClock
from aoicli.solver.distribution import Distribution, Probabilities
from aoicli.solver.law import Law


class MetricLaw:
    """The law of the request's metric for each of its targets."""

    def __init__(self, request: Request, distance: Law) -> None:
        self._request, self._distance = request, distance
        rate = request.network.source_rate
        if request.metric == "version":
            self.distribution = Distribution(distance, VersionClock(rate))
        else:
            self.distribution = Distribution(distance.after_wait(rate), TimeClock())
        self.law, self.clock = self.distribution.law, self.distribution.clock

    @cached_property
    def mean(self) -> Floats:
        return self.clock.moments(self.law.mean, 0)[0]

    @cached_property
    def variance(self) -> Floats:
        return self.clock.moments(self.law.moments.mean, self.law.variance)[1]

    @cached_property
    def fresh(self) -> Floats:
        return np.exp(self._distance.log_mgf(-self._request.network.source_rate))

    def tails(self, thresholds: Floats) -> Floats:
        points = np.ceil(thresholds) if self.clock.discrete else thresholds
        return self.distribution.on_grid(points).tail

    def curves(self, points: Floats) -> Probabilities:
        curves = self.distribution.on_grid(points)
        if not self.clock.discrete:
            curves.pdf[:, points == 0] = density_at_zero(self._request)[:, None]
        return curves


def density_at_zero(request: Request) -> Floats:
    """Only what is a single exponential step from being new has a density at age 0."""
    network = request.network
    from_source = network.senders == network.source
    rates = np.zeros(network.node_count)
    if math.isinf(network.source_rate):
        rates[network.receivers[from_source]] = network.rates[from_source]
    rates[network.source] = network.source_rate
    return np.array([rates[list(target)].sum() for target in request.targets])
