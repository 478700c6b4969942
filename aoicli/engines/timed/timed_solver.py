"""The engine that solves timed networks."""

from typing import ClassVar

from aoicli.engines import questions
from aoicli.engines.exact.solver import Solver
from aoicli.engines.interface import Answer


class TimedSolver(Solver):
    name = "solving a timed network"
    needs_memoryless = False
    answers: ClassVar = {
        questions.Statistics: "timed.answers.bound_statistics",
        questions.Trial: "timed.answers.try_bounding",
        questions.Tails: "timed.answers.bound_tails",
        questions.Curves: "timed.answers.bound_curves",
    }

    def why_chosen(self, answer: Answer) -> str:
        return "the way to each node is simple enough for this question"
