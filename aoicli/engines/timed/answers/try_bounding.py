from aoicli.engines.interface import Answer
from aoicli.engines.questions import Statistics, Trial
from aoicli.engines.request import Request
from aoicli.engines.timed.answers.bound_statistics import bound_statistics


def try_bounding(request: Request, question: Trial) -> Answer:
    """Only the bounds themselves tell whether they are tight enough to be of use."""
    found = bound_statistics(request, Statistics())
    return Answer(found.method, {}, found.details)
