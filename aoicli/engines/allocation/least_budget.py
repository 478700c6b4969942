"""The budget at which an age comes down to a target, given the age at any budget."""

import math
from collections.abc import Callable

from aoicli.errors import LimitError
from aoicli.spelling import option

_MOST_TRIALS, _LONGEST_LEAP = 60, 1e6
_ACCURACY = 1e-10


def least_budget(
    age_at: Callable[[float], tuple[float, float]],
    target: float,
    least_age: float,
    budget: float,
    span: tuple[float, float],
) -> float:
    """The age comes with its error, and all of its interval must meet the target.

    It falls towards `least_age` about as one over the budget, so the secant is taken in that.
    """
    lowest, highest = span
    failing, meeting, earlier = 0.0, math.inf, (0.0, least_age)
    for _ in range(_MOST_TRIALS):
        age, error = age_at(budget)
        high, margin = age + error, max(error, _ACCURACY * (target - least_age), math.ulp(target))
        if high <= target:
            meeting = budget
            if high >= target - margin or budget <= lowest:
                break
        else:
            failing = budget
        if failing >= min(highest, meeting * (1 - _ACCURACY)):
            break
        slope = (high - earlier[1]) / (1 / budget - earlier[0])
        inverse = 1 / budget + (target - margin / 2 - high) / slope if slope > 0 else 0
        earlier, budget = (1 / budget, high), 1 / inverse if inverse > 0 else math.inf
        if not failing < budget < meeting:
            budget = _between(failing, meeting)
        budget = min(max(budget, lowest), highest, max(failing, 1 / earlier[0]) * _LONGEST_LEAP)
    if math.isinf(meeting):
        finding = f"no budget up to {failing:.3g} was found that surely reaches it"
        raise (
            too_close_to_tell(finding)
            if age - error <= target
            else LimitError(f"{option('target')}: {finding}")
        )
    return meeting


def too_close_to_tell(finding: str) -> LimitError:
    return LimitError(
        f"{option('target')}: {finding}, but the error is too large to tell; raise {option('n')}"
    )


def _between(failing: float, meeting: float) -> float:
    if math.isinf(meeting):
        return 4 * failing
    return math.sqrt(failing * meeting) if failing else meeting / 4
