"""Per-node statistics: `analyze`, `exact` and `sample`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Unpack

import numpy as np

from aoicli.analysis.arguments import Arguments, Number
from aoicli.analysis.choice import (
    Answer,
    Solved,
    answer,
    as_probability,
    between,
    sampled_answer,
    widest_gap,
)
from aoicli.analysis.request import Options, Request, prepare
from aoicli.analysis.result import Columns, Result, Values, part_of, value_columns
from aoicli.analysis.statistics import (
    DEFAULT_QUANTILES,
    MOMENTS,
    Stats,
    check_statistics,
    levels_of,
)
from aoicli.arrays import Estimate
from aoicli.errors import InputError
from aoicli.solver.effort import CONTOUR_POINTS

_MOST_DEFAULT_QUANTILE_WORK = 1e9  # A few seconds.
_MOST_SAMPLES_FOR_PRECISION = 10**11
_QUANTILES_LEFT_OUT = (
    "The default quantiles would be slow here and are left out; "
    "--stats mean,std,p50,p95,p99 asks for them."
)


def analyze(
    network: Any,
    *,
    stats: Stats | None = None,
    metric: str = "age",
    precision: Number | None = None,
    **options: Unpack[Options],
) -> Result:
    """Statistics of each node's age: exact if the limits allow, and otherwise sampled."""
    return summarise(*_prepare(network, stats, metric, precision, options, Arguments()))


def exact(
    network: Any,
    *,
    stats: Stats | None = None,
    metric: str = "age",
    fraction: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Statistics of each node's age, never sampled. Raises `LimitError` if it is too large.

    With `fraction`, rows also hold the mean and the variance as `fractions.Fraction`.
    """
    arguments = Arguments()
    if str(options.get("method")).strip().lower() == "sampling":
        arguments.fault("`aoi exact` never samples; use `aoi sample`, or leave out --method")
    if fraction and stats is None:
        stats = ("mean", "variance")
    request, names, _ = _prepare(network, stats, metric, None, options, arguments)
    return answer("exact", request, partial(_exactly, names, fraction), None)


def sample(
    network: Any,
    *,
    stats: Stats | None = None,
    metric: str = "age",
    precision: Number | None = None,
    **options: Unpack[Options],
) -> Result:
    """Estimates of each node's statistics, with confidence intervals, from `n` samples.

    With `precision`, such as "0.1%", it samples until every mean is known that well.
    """
    request, names, within = _prepare(network, stats, metric, precision, options, Arguments())
    return answer("sample", request, None, partial(_by_sampling, names, within))


def summarise(request: Request, names: Sequence[str] | None, precision: float | None) -> Result:
    """`analyze`, for a checked request. No `names` means the default statistics."""
    engines = partial(_exactly, names, False), partial(_by_sampling, names, precision)
    return answer("analyze", request, *engines, _samples_needed(names, precision))


def solve_default_statistics(request: Request) -> Answer:
    """The exact half of a plain `analyze`."""
    return _exactly(None, False, request)


def check_precision(given: Number | None, arguments: Arguments) -> float | None:
    return None if given is None else arguments.share(given, "--precision", "0.1% or 0.001")


def require_updates_for_fresh(request: Request, names: Sequence[str] | None) -> None:
    if "fresh" in (names or ()) and math.isinf(request.network.source_rate):
        raise InputError("--stats fresh counts updates, so it needs a finite --source-rate")


def _prepare(
    network: Any,
    stats: Stats | None,
    metric: str,
    precision: Number | None,
    options: Options,
    arguments: Arguments,
) -> tuple[Request, list[str] | None, float | None]:
    names = None if stats is None else check_statistics(stats, arguments)
    within = check_precision(precision, arguments)
    request = prepare(network, options, arguments, metric)
    require_updates_for_fresh(request, names)
    return request, names, within


def _samples_needed(names: Sequence[str] | None, precision: float | None) -> float:
    """About how many reach the precision, and put a hundred beyond the farthest quantile."""
    beyond = [float(min(level, 1 - level)) for level in levels_of(names or ()).values()]
    return max(100 / min(beyond, default=1), (precision or 1) ** -2)


def _exactly(names: Sequence[str] | None, fraction: bool, request: Request) -> Answer:
    fractions = _fractions(request) if fraction else {}
    solved = Solved(request, lambda law: law.mean, CONTOUR_POINTS * len(levels_of(names or ())))
    notices: list[str] = []
    if names is None:
        work = solved.upper.distribution.quantile_work(len(DEFAULT_QUANTILES))
        quick = work * (1 + solved.bounded) <= _MOST_DEFAULT_QUANTILE_WORK
        names, notices = _default_statistics(quick)
    values: dict[str, Values] = {}
    if "std" in names or "variance" in names:
        values["variance"] = variance = _variance(solved)
        values["std"] = _power(variance, 0.5)
    if "fresh" in names:
        values["fresh"] = as_probability(solved.values(lambda law: law.fresh))
    if levels := levels_of(names):
        table = solved.values(lambda law: law.distribution.quantiles(list(levels.values())))
        values |= {name: part_of(table, np.s_[:, place]) for place, name in enumerate(levels)}
    values["mean"] = solved.watched()

    bounds = {name: each for name in names if isinstance(each := values[name], Estimate)}
    gaps = {name: widest_gap(each) for name, each in bounds.items()}
    if wide := [
        f"{name} {gap:.1e}" for name, gap in gaps.items() if gap > request.settings.tolerance
    ]:
        notices.append(f"--tolerance holds for the means. Wider gaps: {', '.join(wide)}.")
    return solved.answer(_columns(request, names, values) | fractions, notices)


def _variance(solved: Solved) -> Values:
    """The order of two laws bounds each moment, but not the variance itself."""
    lower, upper = solved.lower, solved.upper
    if not solved.bounded:
        return lower.variance
    middle = between(lower.variance, upper.variance)
    squares = np.abs(upper.mean**2 - lower.mean**2)
    return Estimate(middle.value, np.maximum(middle.low - squares, 0), middle.high + squares)


def _fractions(request: Request) -> Columns:
    from aoicli.solver.rational import rational_moments

    network, version = request.network, request.metric == "version"
    rate = network.written_source_rate
    if rate is None and math.isfinite(network.source_rate):
        rate = Fraction(network.source_rate)
    wait = Fraction(0) if rate is None or version else 1 / rate
    moments = rational_moments(network, request.targets, wait, rate if rate and version else 1)
    return {
        "mean_fraction": [mean for mean, _ in moments],
        "variance_fraction": [variance + mean * version for mean, variance in moments],
    }


def _by_sampling(names: Sequence[str] | None, precision: float | None, request: Request) -> Answer:
    from aoicli.sampling import estimators

    job = request.job
    notices: list[str] = []
    if names is None:
        quick = estimators.quantiles_are_affordable(job.network, job.targets)
        names, notices = _default_statistics(quick)
    if precision is not None and request.settings.samples is None:
        job = replace(job, samples=_MOST_SAMPLES_FOR_PRECISION)
    levels = levels_of(names)
    run = estimators.summarise(
        job,
        request.metric,
        quantiles=[float(level) for level in levels.values()],
        fresh="fresh" in names,
        precision=precision,
    )
    found = run.answer
    values: dict[str, Values] = {
        "mean": found.mean,
        "std": found.std,
        "variance": _power(found.std, 2),
    }
    if found.fresh:
        values["fresh"] = found.fresh
    if table := found.quantiles:
        values |= {name: part_of(table, np.s_[:, place]) for place, name in enumerate(levels)}
    return sampled_answer(request, [run], _columns(request, names, values), notices)


def _default_statistics(with_quantiles: bool) -> tuple[list[str], list[str]]:
    if with_quantiles:
        return [*MOMENTS, *DEFAULT_QUANTILES], []
    return [*MOMENTS], [_QUANTILES_LEFT_OUT]


def _power(values: Values, exponent: float) -> Values:
    if not isinstance(values, Estimate):
        return values**exponent
    return Estimate(values.value**exponent, values.low**exponent, values.high**exponent)


def _columns(request: Request, names: Sequence[str], values: dict[str, Values]) -> Columns:
    columns = request.key_columns()
    for name in names:
        columns |= value_columns(name, values[name])
    return columns
