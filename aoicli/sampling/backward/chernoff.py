"""The optimised Chernoff bound, from importance samples of the MGF."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from aoicli.arrays import Estimate, Floats
from aoicli.network.model import Target
from aoicli.sampling.backward.bounds import tail_floor
from aoicli.sampling.backward.campaign import constant_table, fill_table
from aoicli.sampling.backward.cuts import minimum_cuts
from aoicli.sampling.backward.ending import first_pole, log_stage_mgf
from aoicli.sampling.backward.proposal import Aim, Proposal
from aoicli.sampling.backward.weights import TINY, Reading, WeightTally
from aoicli.sampling.job import Job, Sampled

# Shares of the range searched: where the MGF is sampled, and where the bound is then tried.
NODES = (1 + np.polynomial.chebyshev.chebpts2(13)) / 2
SHARES = np.linspace(0, 1, 4001)


@dataclass(frozen=True)
class ChernoffQuestion:
    """The same samples give the bound at several points, and its least value lies between them."""

    target: Target
    cut: float
    metric: str
    source_rate: float
    threshold: float

    @property
    def floor(self) -> float:
        return max(tail_floor(self.source_rate, self.cut, self.metric, self.threshold), TINY)

    def aim(self, proposal: Proposal, rng: np.random.Generator) -> Aim:
        return proposal.aim(self.metric, self.threshold, rng)

    def draw(self, proposal: Proposal, aim: Aim, count: int, rng: np.random.Generator) -> Floats:
        return proposal.draw(count, rng, self._points(aim, NODES)).log_mgfs

    def read(self, tally: WeightTally, aim: Aim, confidence: float) -> Reading:
        logs, points = tally.log_means, self._points(aim, SHARES)
        exponents = Chebyshev.fit(NODES, logs, len(NODES) - 1)(SHARES) + self._log_factor(points)
        best = int(np.argmin(exponents))
        # The nearest point that was sampled lends its relative error.
        column = int(np.argmin(np.abs(NODES - SHARES[best])))
        bound = tally.scaled(exponents[best] - logs[column])
        reading = bound.reading(confidence, self.floor, 1, column)
        if best in (0, len(points) - 1) and points[best] > 0:
            return reading._replace(low=self.floor)  # A point out of range may do better still.
        return reading

    def _points(self, aim: Aim, shares: Floats) -> Floats:
        """Points round the tilt. The log-MGF is smooth in the logarithm of the gap to the pole."""
        pole = first_pole(self.metric, self.source_rate, self.cut)
        centre = math.log1p(-aim.tilt / pole)
        reach = min(2.5 * aim.spread / (pole - aim.tilt), 1.5)
        first, last = min(centre + reach, 0), centre - reach
        return -pole * np.expm1(first + (last - first) * shares)

    def _log_factor(self, points: Floats) -> Floats:
        """What turns the distance's MGF into the bound."""
        if self.metric == "version":
            return -math.ceil(self.threshold) * np.log1p(points / self.source_rate)
        return log_stage_mgf(self.source_rate, points) - points * self.threshold


def sampled_chernoff(job: Job, metric: str, thresholds: ArrayLike) -> Sampled[Estimate]:
    """The least of E[exp(s·metric)]·exp(-s·d) over s ≥ 0, targets × thresholds.

    A row that the limit on work leaves unsampled keeps the bound of 1.
    """
    source_rate, thresholds = job.network.source_rate, np.asarray(thresholds, float)
    cuts = minimum_cuts(job.network, job.targets)
    shape = len(cuts), len(thresholds)
    table = constant_table(shape, 1.0)
    cells, questions = [], []
    for row, column in np.argwhere(np.broadcast_to(thresholds > 0, shape)).tolist():
        threshold = float(thresholds[column])
        if math.isinf(cuts[row]) or math.isinf(threshold):
            bound = _source_bound(metric, source_rate * threshold)
            Reading(bound, bound, bound, 0.0, True).store(table, (row, column))
            continue
        question = ChernoffQuestion(job.targets[row], cuts[row], metric, source_rate, threshold)
        cells.append((row, column))
        questions.append(question)
        table.low[row, column] = question.floor
    return fill_table(table, cells, questions, job)


def _source_bound(metric: str, updates: float) -> float:
    """The bound where the distance is 0, given the mean number of updates within the threshold."""
    if metric == "version" or math.isinf(updates):
        return 0.0
    return max(updates * math.exp(1 - updates), TINY) if updates > 1 else 1.0
