"""`mgf`: E[exp(s·age)], and the range in which it is finite."""

import math
from functools import partial
from typing import Any, Unpack

import numpy as np

from aoicli.analysis.arguments import Arguments, Numbers
from aoicli.analysis.choice import Answer, Solved, answer, sampled_answer
from aoicli.analysis.metric_law import MetricLaw
from aoicli.analysis.request import Options, Request, prepare
from aoicli.analysis.result import Columns, Result, Values, as_estimate, value_columns
from aoicli.arrays import Floats
from aoicli.errors import InputError
from aoicli.solver.contour import SMALLEST

_LARGEST_LOGARITHM = 700


def mgf(network: Any, at: Numbers, **options: Unpack[Options]) -> Result:
    """E[exp(s·age)] for each node and each s. It is infinite unless s < `finite_below`."""
    arguments = Arguments()
    points = np.array(arguments.numbers(at, "--at", "a number"))
    request = prepare(network, options, arguments)
    return answer("mgf", request, partial(_exactly, points), partial(_by_sampling, points))


def decay_rates(request: Request) -> Floats:
    """The rate at which each target's tail falls, without solving the network."""
    from aoicli.sampling.backward.cuts import minimum_cuts

    return np.minimum(minimum_cuts(request.network, request.targets), request.network.source_rate)


def _exactly(points: Floats, request: Request) -> Answer:
    def values(law: MetricLaw) -> Floats:
        logs = np.column_stack([law.law.log_mgf(point) for point in points.tolist()])
        for row, column in np.argwhere(np.isfinite(logs) & (logs > _LARGEST_LOGARITHM))[:1]:
            raise InputError(
                f"at s = {points[column]:g} the value for {request.key_columns()['node'][row]!r} "
                f"is about exp({logs[row, column]:.6g}), beyond the range of a float; "
                "choose --at nearer 0"
            )
        return np.where(logs < math.log(SMALLEST), 0, np.exp(logs))

    solved = Solved(request, values)
    limits = decay_rates(request) if solved.bounded else solved.lower.law.cut_rates
    found = solved.watched()
    notices = (
        [] if as_estimate(found).high.all() else [f"A value below {SMALLEST:g} is given as 0."]
    )
    return solved.answer(_columns(request, points, found, limits), notices)


def _by_sampling(points: Floats, request: Request) -> Answer:
    from aoicli.sampling.backward.mgf import sampled_mgf

    run = sampled_mgf(request.job, points)
    return sampled_answer(
        request, [run], _columns(request, points, run.answer, decay_rates(request))
    )


def _columns(request: Request, points: Floats, values: Values, limits: Floats) -> Columns:
    columns = request.key_columns(s=points) | value_columns("value", values)
    return columns | {"finite_below": np.repeat(limits, len(points))}
