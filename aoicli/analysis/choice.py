"""Choosing between solving and sampling, and saying which ran and why."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from aoicli.analysis.metric_law import MetricLaw
from aoicli.analysis.request import Request
from aoicli.analysis.result import Columns, Result, Values
from aoicli.arrays import Estimate, Floats
from aoicli.errors import LimitError, Unanswerable
from aoicli.network.faults import counted
from aoicli.sampling.job import Sampled
from aoicli.solver.effort import Effort
from aoicli.solver.law import Law
from aoicli.solver.planner import solve

# Bounds are widened by this much, relatively, so that rounding cannot break them.
_ROUNDING = 2e-12
# The tolerance is relative, which cannot be asked of every probability far out in a tail.
_NEGLIGIBLE = 1e-30
# Sampling takes about this many nanoseconds to start, and this many for each link of a sample.
_START_WORK, _LINK_WORK = 1.5e9, 2
# Fewer samples would be quicker, but too rough to be a fair alternative to an exact answer.
_FAIR_SAMPLES = 1_000_000

Quantity = Callable[[MetricLaw], Floats]


@dataclass(frozen=True)
class Answer:
    """One engine's part of a `Result`."""

    method: str
    columns: Columns
    details: dict[str, Any] = field(default_factory=dict)
    notices: Sequence[str] = ()


def answer(
    command: str,
    request: Request,
    exactly: Callable[[Request], Answer] | None,
    by_sampling: Callable[[Request], Answer] | None,
    samples_needed: float = 0,
) -> Result:
    """Solve if that is allowed and within the limits, and otherwise sample if that is.

    Where either will do, solving may take only about as long as sampling, unless the user set a
    limit on states instead.
    """
    method, allowance = request.settings.method, math.inf
    if by_sampling and method == "auto" and request.settings.max_states is None:
        allowance = sampling_work(request, samples_needed)
    found, reason = None, f"--method {method} asks for it"
    if exactly and method != "sampling":
        try:
            found = exactly(replace(request, allowance=allowance))
            if method == "auto":
                reason = f"its {counted(found.details['states'], 'state')} fit the limits"
        except Unanswerable:
            raise
        except (LimitError, MemoryError) as error:
            reason = str(error) if isinstance(error, LimitError) else "solving runs out of memory"
            if method != "auto" or not by_sampling:
                remedy = "--method auto" if by_sampling else "`aoi sample`"
                raise LimitError(f"{reason}. Use {remedy} for an estimate") from None
    if found is None:
        assert by_sampling
        found = by_sampling(request)
    details = {**found.details, "reason": reason} if exactly and by_sampling else found.details
    notices = (*request.network.notices, *found.notices)
    return Result(
        command,
        found.method,
        request.metric,
        request.network,
        found.columns,
        details,
        notices,
        request.targets,
    )


def sampling_work(request: Request, samples_needed: float = 0) -> float:
    samples = max(request.settings.samples or samples_needed, _FAIR_SAMPLES)
    return _START_WORK + _LINK_WORK * samples * request.network.link_count


def sampled_answer(
    request: Request, runs: Sequence[Sampled[Any]], columns: Columns, notices: Sequence[str] = ()
) -> Answer:
    """The first of the `runs` is the one whose samples are reported."""
    settings = request.settings
    details = {"samples": runs[0].samples, "seed": settings.seed, "confidence": settings.confidence}
    if any(run.partial for run in runs):
        details["partial"] = True
    said = dict.fromkeys([*(notice for run in runs for notice in run.notices), *notices])
    return Answer("sampling", columns, details, list(said))


class Solved:
    """The exact law of each target, or else a law on each side of it.

    Bounds are tightened until those on the `watched` quantity meet the tolerance, or are `enough`.
    `points` is about how many points of the transform the whole question will need.
    """

    def __init__(
        self,
        request: Request,
        watched: Quantity,
        points: int = 0,
        enough: Callable[[Estimate], bool] = lambda bounds: False,
    ) -> None:
        settings = request.settings
        self._request, self._watched, self._enough = request, watched, enough
        self._bounds: Estimate | None = None
        self._solution = solution = solve(
            request.network,
            request.targets,
            split=settings.method != "recursion",
            max_states=settings.max_states,
            effort=Effort(request.allowance, points),
            tolerance=settings.tolerance,
            gap=self._gap,
        )
        self.bounded = solution.lower is not solution.upper
        self.lower = MetricLaw(request, solution.lower)
        self.upper = MetricLaw(request, solution.upper) if self.bounded else self.lower

    def _gap(self, lower: Law, upper: Law) -> float:
        sides = (self._watched(MetricLaw(self._request, law)) for law in (lower, upper))
        self._bounds = between(*sides)
        return 0 if self._enough(self._bounds) else widest_gap(self._bounds)

    def watched(self) -> Values:
        return self._bounds or self._watched(self.lower)

    def values(self, quantity: Quantity) -> Values:
        """Its bounds are guaranteed if the quantity only rises, or only falls, with the age."""
        if self.bounded:
            return between(quantity(self.lower), quantity(self.upper))
        return quantity(self.lower)

    def answer(self, columns: Columns, notices: Sequence[str] = ()) -> Answer:
        solution, settings = self._solution, self._request.settings
        details: dict[str, Any] = {"stages": solution.stages, "states": solution.states}
        if self.bounded:
            details |= {"window": solution.window, "tolerance": settings.tolerance}
        method = exact_method(self._request, solution.stages > 1 or self.bounded)
        return Answer(method, columns, details, notices)


def exact_method(request: Request, staged: bool) -> str:
    if request.settings.method != "auto":
        return request.settings.method
    return "stages" if staged else "recursion"


def between(one: Floats, other: Floats) -> Estimate:
    low, high = np.minimum(one, other), np.maximum(one, other)
    with np.errstate(invalid="ignore"):
        middle = np.where(low == high, low, low / 2 + high / 2)
    return Estimate(
        middle, low * (1 - _ROUNDING * np.sign(low)), high * (1 + _ROUNDING * np.sign(high))
    )


def as_probability(values: Values) -> Values:
    if not isinstance(values, Estimate):
        return values
    return Estimate(values.value, values.low, np.minimum(values.high, 1))


def widest_gap(bounds: Estimate) -> float:
    apart = bounds.low < bounds.high
    low, high = bounds.low[apart], bounds.high[apart]
    size = np.maximum(np.minimum(np.abs(low), np.abs(high)), _NEGLIGIBLE)
    return float(np.max((high - low) / size, initial=0))
