"""What every engine can do: say whether it can answer, and at what cost, and then answer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, ClassVar

from aoicli.engines.questions import Question
from aoicli.engines.request import Request
from aoicli.errors import Unanswerable
from aoicli.spelling import option


@dataclass(frozen=True)
class Answer:
    """`values` are arrays where they are exact, and otherwise of the type `Estimate`."""

    method: str
    values: dict[str, Any]
    details: dict[str, Any] = field(default_factory=dict)
    notices: Sequence[str] = ()

    def finished(self) -> "Answer":
        """For a caller that has no use for a partial answer, this passes the Ctrl-C on."""
        if self.details.get("partial"):
            raise KeyboardInterrupt
        return self


class Engine:
    name: ClassVar[str]
    # For each question, a module in engines/ with a function `(request, question)` of its own
    # name. It is imported only when it is asked, since some take long to load.
    answers: ClassVar[Mapping[type[Question], str]]
    # Whether its answers are right only if every length is exponential.
    needs_memoryless: ClassVar[bool] = True

    def why_not(self, request: Request, question: Question) -> str | None:
        """The reason that this engine cannot answer, whatever the size, or None if it can."""
        if type(question) not in self.answers:
            return f"{self.name} cannot give {question.noun}"
        if not request.network.memoryless and (self.needs_memoryless or question.poisson_only):
            what = option(question.poisson_only, True) if question.poisson_only else self.name
            return f"{what} works only for Poisson timing, with no periods, intervals or delays"
        return None

    def require(self, request: Request, question: Question) -> None:
        if reason := self.why_not(request, question):
            raise Unanswerable(reason)

    def cost(self, request: Request, question: Question) -> float:
        """The work of answering, in about nanoseconds, or inf if only trying can tell."""
        return math.inf

    def answer(self, request: Request, question: Question) -> Answer:
        """Raises `TooLarge` if it gives up, as when the work would pass `request.allowance`."""
        self.require(request, question)
        module = self.answers[type(question)]
        function = getattr(import_module(f"aoicli.engines.{module}"), module.rpartition(".")[2])
        return function(request, question)

    def why_chosen(self, answer: Answer) -> str:
        """The reason to give when it was the first choice."""
        return f"{self.name} applies"
