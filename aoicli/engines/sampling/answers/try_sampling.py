from aoicli.engines.interface import Answer
from aoicli.engines.questions import Trial
from aoicli.engines.request import Request


def try_sampling(request: Request, question: Trial) -> Answer:
    """Any size can be sampled, so there is nothing to try."""
    return Answer("sampling", {})
