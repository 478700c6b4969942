"""`links`: how the mean age responds to each rate."""

import math
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from aoicli.analysis.arguments import Arguments
from aoicli.analysis.choice import Answer, answer, exact_method, sampled_answer
from aoicli.analysis.request import Options, Request, prepare
from aoicli.analysis.result import Columns, Result, Values, as_estimate, part_of, value_columns
from aoicli.arrays import Estimate
from aoicli.errors import InputError
from aoicli.solver.effort import Effort
from aoicli.solver.planner import mean_gradient


def links(network: Any, **options: Unpack[Options]) -> Result:
    """The derivative and the elasticity of the mean age by each rate, the largest effect first.

    The mean runs over the nodes asked for, or else over all but the source. The row from the source
    to itself is that of the source rate.
    """
    request = prepare(network, options, Arguments()).without_source()
    loaded = request.network
    if math.isinf(loaded.source_rate) and all(loaded.source in each for each in request.targets):
        raise InputError(
            "an always-fresh source has age 0 whatever the rates; choose another --node"
        )
    return answer("links", request, _exactly, _by_sampling)


def _exactly(request: Request) -> Answer:
    settings, network = request.settings, request.network
    derivatives, stages, states = mean_gradient(
        network,
        request.targets,
        split=settings.method != "recursion",
        max_states=settings.max_states,
        effort=Effort(request.allowance),
    )
    # Scaling every rate by k divides T by k, so by Euler's theorem the mean needs no second solve.
    columns, details = _ranked(request, derivatives, np.array([-network.rates @ derivatives]))
    details = {"stages": stages, "states": states, **details}
    return Answer(exact_method(request, stages > 1), columns, details)


def _by_sampling(request: Request) -> Answer:
    from aoicli.sampling.backward.links import link_derivatives

    run = link_derivatives(request.job)
    columns, details = _ranked(request, run.answer.derivative, run.answer.mean_distance)
    found = sampled_answer(request, [run], columns)
    return replace(found, details=found.details | details)


def _ranked(request: Request, by_link: Values, distance: Values) -> tuple[Columns, dict[str, Any]]:
    network, wait = request.network, 1 / request.network.source_rate
    slope, time = as_estimate(by_link), as_estimate(distance)
    means = [wait + np.ravel(side) for side in (time.value, time.low, time.high)]
    slopes = [np.append(side, -(wait**2)) + 0.0 for side in (slope.value, slope.low, slope.high)]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = [
            np.clip(np.nan_to_num(np.append(network.rates * side[:-1], -wait) / mean), -1, 0) + 0.0
            for side, mean in zip(slopes, means, strict=True)
        ]

    def values(sides: list[Any]) -> Values:
        return Estimate(*sides) if isinstance(by_link, Estimate) else sides[0]

    order = np.argsort(shares[0], kind="stable")
    columns: Columns = {}
    for name, ends in (("from", network.senders), ("to", network.receivers)):
        nodes = np.append(ends, network.source)[order].tolist()
        columns[name] = [network.names[node] for node in nodes]
        if network.labels:
            columns[f"{name}_label"] = [network.labels.get(n, network.names[n]) for n in nodes]
    columns["rate"] = np.append(network.rates, network.source_rate)[order]
    columns |= value_columns("derivative", part_of(values(slopes), order))
    columns |= value_columns("elasticity", part_of(values(shares), order))
    details = {name: float(one[0]) for name, one in value_columns("mean", values(means)).items()}
    return columns, {"averaged_over": len(request.targets), **details}
