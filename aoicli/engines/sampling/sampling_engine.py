"""The sampling engine."""

from typing import ClassVar

from aoicli.engines import questions
from aoicli.engines.interface import Engine
from aoicli.engines.request import Request

# Sampling takes about this many nanoseconds to start, and this many for each link of a sample.
_START_WORK, _LINK_WORK = 1.5e9, 2
# Fewer samples would be quicker, but too rough to be a fair alternative to an exact answer.
_FAIR_SAMPLES = 1_000_000


class SamplingEngine(Engine):
    name = "sampling"
    answers: ClassVar = {
        questions.Statistics: "sampling.answers.estimate_statistics",
        questions.Trial: "sampling.answers.try_sampling",
        questions.Tails: "sampling.answers.estimate_tails",
        questions.Curves: "sampling.answers.estimate_curves",
        questions.Mgf: "sampling.answers.estimate_mgf",
        questions.Expectation: "sampling.answers.estimate_expectation",
        questions.Gradient: "sampling.answers.estimate_gradient",
    }

    def cost(self, request: Request, question: questions.Question) -> float:
        samples = max(request.settings.samples or _samples_needed(question), _FAIR_SAMPLES)
        return _START_WORK + _LINK_WORK * samples * request.network.link_count


class PlainSampling(SamplingEngine):
    """For links of any kind. It never weights a sample, since the weights assume Poisson links."""

    needs_memoryless = False
    answers: ClassVar = {
        **SamplingEngine.answers,
        questions.Tails: "sampling.answers.count_tails",
        questions.Mgf: "sampling.answers.average_mgf",
    }


def _samples_needed(question: questions.Question) -> float:
    """About how many reach the precision, and put a hundred beyond the farthest quantile."""
    if not isinstance(question, questions.Statistics):
        return 0
    levels = questions.levels_of(question.names or ()).values()
    rarest = min((float(min(level, 1 - level)) for level in levels), default=1)
    return max(100 / rarest, (question.precision or 1) ** -2)
