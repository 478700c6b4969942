from aoicli.engines.exact.answers.solve_statistics import solve_statistics
from aoicli.engines.interface import Answer
from aoicli.engines.questions import Statistics, Trial
from aoicli.engines.request import Request


def try_solving(request: Request, question: Trial) -> Answer:
    """Only solving tells for certain whether a network fits, and whether it is quick enough."""
    found = solve_statistics(request, Statistics(), question.stages)
    return Answer(found.method, {}, found.details)
