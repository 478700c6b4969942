import numpy as np

from aoicli.engines.extremes import (
    best_and_worst,
    decay_rates,
    distances,
    divergence_notices,
    orders_at_zero,
)
from aoicli.engines.functions.existence import Support, divergence, sure_divergence
from aoicli.engines.interface import Answer
from aoicli.engines.questions import Expectation
from aoicli.engines.request import Request
from aoicli.engines.sampling import estimators
from aoicli.engines.sampling.job import answer_from, job_for
from aoicli.estimates import Estimate

NO_VARIANCE = "The function has no finite variance, so the intervals are too narrow."


def estimate_expectation(request: Request, question: Expectation) -> Answer:
    rates, orders = decay_rates(request), orders_at_zero(request)
    support = None
    if not request.network.memoryless:
        typical = distances(request, lambda timing: timing.moments_in_order()[0])
        support = Support(*best_and_worst(request), request.metric.mean(np.array(typical, float)))
    verdicts = sure_divergence(question.function, rates, orders, support)
    run = estimators.expectation(job_for(request), question.function)
    found, diverges = run.answer, verdicts != 0
    sides = (np.where(diverges, verdicts, side) for side in (found.value, found.low, found.high))
    notices = divergence_notices(request, verdicts)
    # Squaring doubles the rate of growth, and the order of a pole.
    of_square = divergence(question.function, rates.low / 2, (orders.low - 1) / 2, support)
    if (of_square[~diverges] != 0).any():
        notices.append(NO_VARIANCE)
    return answer_from(request, [run], {"value": Estimate(*sides)}, notices)
