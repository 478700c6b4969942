"""The exact engine."""

from typing import ClassVar

from aoicli.engines import questions
from aoicli.engines.interface import Answer, Engine
from aoicli.engines.request import Request
from aoicli.errors import LimitError, TooLarge, Unanswerable
from aoicli.wording import counted


class Solver(Engine):
    """It cannot tell its cost beforehand, so it counts its work and stops at the allowance."""

    name = "the recursion"
    answers: ClassVar = {
        questions.Statistics: "exact.answers.solve_statistics",
        questions.Trial: "exact.answers.try_solving",
        questions.Tails: "exact.answers.solve_tails",
        questions.Curves: "exact.answers.solve_curves",
        questions.Mgf: "exact.answers.solve_mgf",
        questions.Expectation: "exact.answers.solve_expectation",
        questions.Gradient: "exact.answers.solve_gradient",
    }

    def answer(self, request: Request, question: questions.Question) -> Answer:
        try:
            return super().answer(request, question)
        except Unanswerable:
            raise
        except LimitError as error:
            raise TooLarge(str(error)) from None
        except MemoryError:
            raise TooLarge("solving runs out of memory") from None

    def why_chosen(self, answer: Answer) -> str:
        return f"its {counted(answer.details['states'], 'state')} fit the limits"
