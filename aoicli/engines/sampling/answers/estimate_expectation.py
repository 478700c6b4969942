import numpy as np

from aoicli.engines.extremes import decay_rates, divergence_notices, orders_at_zero
from aoicli.engines.functions.existence import divergence
from aoicli.engines.interface import Answer
from aoicli.engines.questions import Expectation
from aoicli.engines.request import Request
from aoicli.engines.sampling import estimators
from aoicli.engines.sampling.job import answer_from, job_for
from aoicli.estimates import Estimate

_NO_VARIANCE = "The function has no finite variance, so the intervals are too narrow."


def estimate_expectation(request: Request, question: Expectation) -> Answer:
    rates, orders = decay_rates(request), orders_at_zero(request)
    verdicts = divergence(question.function, rates, orders)
    run = estimators.expectation(job_for(request), question.function)
    found, diverges = run.answer, verdicts != 0
    sides = (np.where(diverges, verdicts, side) for side in (found.value, found.low, found.high))
    notices = divergence_notices(request, verdicts)
    # Squaring doubles the rate of growth, and the order of a pole.
    if (divergence(question.function, rates / 2, (orders - 1) / 2)[~diverges] != 0).any():
        notices.append(_NO_VARIANCE)
    return answer_from(request, [run], {"value": Estimate(*sides)}, notices)
