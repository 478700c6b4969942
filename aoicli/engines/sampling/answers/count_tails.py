import math
from functools import partial

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.engines.extremes import certain_tails
from aoicli.engines.findings import Findings
from aoicli.engines.interface import Answer
from aoicli.engines.questions import Tails
from aoicli.engines.request import Request
from aoicli.engines.sampling.answers.estimate_tails import conclude, sample_rows
from aoicli.engines.sampling.estimators import tails
from aoicli.engines.sampling.job import Job, Sampled
from aoicli.engines.sampling.rare.rare_tails import RareTails
from aoicli.estimates import BLUR, TINY, Estimate, is_settled


def count_tails(request: Request, question: Tails) -> Answer:
    findings = Findings(request, question)
    return conclude(findings, np.arange(len(request.targets)), count_all_rows(findings))


def count_all_rows(findings: Findings) -> Sampled[RareTails]:
    request = findings.request
    return count_rows(findings, np.arange(len(request.targets)), request.settings.confidence)


def count_rows(findings: Findings, rows: Ints, confidence: float) -> Sampled[RareTails]:
    """Fill in some rows from plain samples, and from the best and the worst case."""
    return sample_rows(findings, rows, partial(_count, findings.request.only(rows)), confidence)


def _count(
    request: Request, job: Job, thresholds: Floats, limit: float | None
) -> Sampled[RareTails]:
    # Each addition rounds a sample, so one that near a threshold could be on either side of it.
    blur = 0 if request.metric.discrete else BLUR * math.sqrt(request.network.node_count)
    run = tails(job, np.outer([1 - blur, 1 + blur], thresholds).ravel())
    values, lows, highs = (
        np.stack(np.hsplit(each, 2)) for each in (run.answer.value, run.answer.low, run.answer.high)
    )
    seen = Estimate(values.mean(axis=0), lows.min(axis=0), highs.max(axis=0))
    floor, ceiling = certain_tails(request, thresholds)
    known = (lows == highs).all(axis=0) & (floor < ceiling)  # As at the source, without samples.
    bounds = np.where(is_settled(seen.low, seen.high), seen.value, [seen.low, seen.high])
    floor[known], ceiling[known] = np.maximum(bounds[:, known], TINY)
    sides = (np.where(floor == ceiling, floor, side) for side in (seen.value, seen.low, seen.high))
    probability, needed = Estimate(*sides), None
    unseen = probability.high[probability.value == 0].max(initial=0)
    if limit is not None and unseen > limit:
        needed = math.ceil(1.1 * run.samples * unseen / limit)
    weighted = np.zeros(floor.shape, bool)
    return run.with_answer(RareTails(probability, floor, ceiling, ~weighted, weighted, needed))
