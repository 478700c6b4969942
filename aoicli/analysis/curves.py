"""`dist`: the density, the CDF and the tail, at given points or on a grid."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from aoicli.analysis.arguments import Arguments, Numbers
from aoicli.analysis.choice import Answer, Solved, answer, as_probability, sampled_answer
from aoicli.analysis.metric_law import MetricLaw
from aoicli.analysis.request import Options, Request, prepare
from aoicli.analysis.result import Columns, Result, Values, part_of, value_columns
from aoicli.arrays import Floats
from aoicli.errors import LimitError
from aoicli.solver.effort import CONTOUR_POINTS

MOST_ROWS = 5_000_000
_MOST_STEPS = 150
_DEVIATIONS = 8  # Even an exponential tail is near 1e-4 this far above its mean.
_MOST_CONTOURS = 10  # About how many cover a whole curve.
_PILOT_SAMPLES = 1_000
_DENSITY_NOT_BOUNDED = (
    "The bounds are guaranteed for cdf and tail; for pdf they span the two bounding laws."
)


def dist(
    network: Any, at: Numbers | None = None, *, metric: str = "age", **options: Unpack[Options]
) -> Result:
    """Each node's `pdf` (a mass for versions), `cdf` = P(age ≤ x) and `tail` = P(age ≥ x)."""
    arguments = Arguments()
    points = None if at is None else np.array(arguments.ages(at, "--at"))
    if points is not None and str(metric).lower() == "version" and (points % 1).any():
        arguments.fault("--at must be whole numbers with --metric version")
    request = prepare(network, options, arguments, metric)
    rows = len(request.targets) * (_MOST_STEPS if points is None else len(points))
    if rows > MOST_ROWS:
        raise LimitError(f"that is over {MOST_ROWS:,} rows; choose fewer with --node or --at")
    result = answer("dist", request, partial(_exactly, points), partial(_by_sampling, points))
    return replace(result, details={**result.details, "grid": points is None})


def _exactly(points: Floats | None, request: Request) -> Answer:
    chosen = [] if points is None else [points]

    def points_for(law: MetricLaw) -> Floats:
        if not chosen:  # Every law that is tried shares the grid of the first.
            chosen.append(_grid(law.mean, np.sqrt(law.variance), law.clock.discrete))
        return chosen[0]

    contours = _MOST_CONTOURS if points is None else min(len(points), _MOST_CONTOURS)
    solved = Solved(request, lambda law: law.tails(points_for(law)), CONTOUR_POINTS * contours)
    table = solved.values(lambda law: np.array(law.curves(points_for(law))))
    pdf, cdf, tail = (part_of(table, index) for index in range(3))
    columns = _columns(request, chosen[0], pdf, as_probability(cdf), as_probability(tail))
    return solved.answer(columns, [_DENSITY_NOT_BOUNDED] if solved.bounded else [])


def _by_sampling(points: Floats | None, request: Request) -> Answer:
    from aoicli.sampling import estimators

    job = request.job
    if points is None:
        pilot = estimators.summarise(
            replace(job, samples=min(job.samples, _PILOT_SAMPLES)), request.metric
        )
        if pilot.partial:
            raise KeyboardInterrupt
        points = _grid(pilot.answer.mean.value, pilot.answer.std.value, request.metric == "version")
    run = estimators.curves(job, request.metric, points)
    columns = _columns(request, points, run.answer.pdf, run.answer.cdf, run.answer.tail)
    return sampled_answer(request, [run], columns)


def _columns(request: Request, points: Floats, pdf: Values, cdf: Values, tail: Values) -> Columns:
    columns = request.key_columns(x=points)
    for name, values in (("pdf", pdf), ("cdf", cdf), ("tail", tail)):
        columns |= value_columns(name, values)
    return columns


def _grid(mean: Floats, deviation: Floats, whole: bool) -> Floats:
    """Round numbers that span all the laws, with a tail long enough to show its slope."""
    start = max(0.0, float(np.min(mean - _DEVIATIONS * deviation)))
    end = float(np.max(mean + _DEVIATIONS * deviation)) or 1.0
    if whole:
        end = max(end, start + 5)
    least = max((end - start) / _MOST_STEPS, whole)
    exponent = math.floor(math.log10(least))
    digit = next(digit for digit in (1, 2, 5, 10) if digit * 10.0**exponent >= least)
    step = digit * 10.0**exponent
    first, last = 5 * math.floor(start / step / 5), 5 * math.ceil(end / step / 5)
    return np.array([float(f"{place * digit}e{exponent}") for place in range(first, last + 1)])
