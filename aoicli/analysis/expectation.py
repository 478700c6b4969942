"""`expect`: the mean of any function of the age."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from aoicli.analysis.arguments import Arguments
from aoicli.analysis.choice import Answer, Solved, answer, between, sampled_answer
from aoicli.analysis.expression import Function, parse_expression, vectorised
from aoicli.analysis.metric_law import MetricLaw
from aoicli.analysis.moment_generating import decay_rates
from aoicli.analysis.quadrature import divergence, expected_values
from aoicli.analysis.request import Options, Request, prepare
from aoicli.analysis.result import Result, Values, value_columns
from aoicli.arrays import Estimate, Floats
from aoicli.network.faults import listing, quote
from aoicli.solver.distribution import Distribution
from aoicli.solver.effort import CONTOUR_POINTS
from aoicli.solver.law import Law

_ACCURACY = 1e-8
_CONTOURS = 15  # About how many an integral needs.
_ONLY_IF_MONOTONE = "The bounds are guaranteed if the function only rises, or only falls."
_ROUGH = f"Integration fell short of {_ACCURACY:g}, relatively; the intervals show its error."
_NO_VARIANCE = "The function has no finite variance, so the intervals are too narrow."


def expect(network: Any, fn: str | Callable[..., Any], **options: Unpack[Options]) -> Result:
    """E[fn(age)] for each node, where `fn` is an expression in x or any callable.

    A mean that diverges is inf or -inf, or nan if it diverges both ways.
    """
    arguments = Arguments()
    with arguments.collecting():
        function = parse_expression(fn) if isinstance(fn, str) else vectorised(fn)
    request = prepare(network, options, arguments)
    result = answer("expect", request, partial(_exactly, function), partial(_by_sampling, function))
    name = fn if isinstance(fn, str) else f"{getattr(fn, '__name__', 'fn')}(x)"
    return replace(result, details={"function": name, **result.details})


def integrate(law: Law, function: Function) -> tuple[Floats, Floats]:
    """The mean of the function under each row's law, and its absolute error."""
    values, errors = np.empty((2, len(law)))
    for rows, batch in Distribution(law).batches("Integrating"):
        values[rows], errors[rows] = expected_values(
            function, batch.evaluate, batch.law.mean, batch.law.cut_rates
        )
    return values, errors


def _exactly(function: Function, request: Request) -> Answer:
    solved = Solved(request, lambda law: law.mean, _CONTOURS * CONTOUR_POINTS)
    rates = decay_rates(request) if solved.bounded else solved.lower.law.cut_rates
    verdicts = divergence(function, rates, _orders_at_zero(request))
    finite = np.flatnonzero(verdicts == 0)
    errors = np.zeros(len(verdicts))

    def means(law: MetricLaw) -> Floats:
        values = verdicts.copy()
        if len(finite):
            values[finite], own_errors = integrate(law.law.select(finite), function)
            errors[finite] = np.maximum(errors[finite], own_errors)
        return values

    values: Values = means(solved.lower)
    notices = _divergence_notices(request, verdicts)
    if solved.bounded:
        values = between(np.asarray(values), means(solved.upper))
        values = Estimate(values.value, values.low - errors, values.high + errors)
        notices.append(_ONLY_IF_MONOTONE)
    elif (errors > _ACCURACY * np.abs(middle := np.asarray(values))).any():
        values = Estimate(middle, middle - errors, middle + errors)
        notices.append(_ROUGH)
    return solved.answer(request.key_columns() | value_columns("value", values), notices)


def _by_sampling(function: Function, request: Request) -> Answer:
    from aoicli.sampling.estimators import expectation

    rates, orders = decay_rates(request), _orders_at_zero(request)
    verdicts = divergence(function, rates, orders)
    run = expectation(request.job, "age", function)
    found, diverges = run.answer, verdicts != 0
    sides = (np.where(diverges, verdicts, side) for side in (found.value, found.low, found.high))
    notices = _divergence_notices(request, verdicts)
    # Squaring doubles the rate of growth, and the order of a pole.
    if (divergence(function, rates / 2, (orders - 1) / 2)[~diverges] != 0).any():
        notices.append(_NO_VARIANCE)
    columns = request.key_columns() | value_columns("value", Estimate(*sides))
    return sampled_answer(request, [run], columns, notices)


def _orders_at_zero(request: Request) -> Floats:
    """Near 0, an age that takes k exponential steps at the least has a density like x^(k-1)."""
    from scipy.sparse import coo_array, csgraph

    network = request.network
    ends, shape = (network.senders, network.receivers), (network.node_count,) * 2
    hops = csgraph.dijkstra(
        coo_array((np.ones(network.link_count), ends), shape), indices=network.source
    )
    steps = np.array([hops[list(target)].min() for target in request.targets])
    return steps - math.isinf(network.source_rate)


def _divergence_notices(request: Request, verdicts: Floats) -> list[str]:
    rows = np.flatnonzero(verdicts != 0).tolist()
    if not rows:
        return []
    names = request.key_columns()["node"]
    return [f"The mean diverges at {listing((quote(names[row]) for row in rows), len(rows))}."]
