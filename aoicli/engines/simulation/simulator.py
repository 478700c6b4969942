"""The simulation engine."""

from typing import ClassVar

from aoicli.engines import questions
from aoicli.engines.interface import Engine
from aoicli.model.link_laws import LinkLaw, Poisson


class Simulator(Engine):
    name = "simulation"
    answers: ClassVar = {questions.TimeAverages: "simulation.measure_time_averages"}

    def takes(self, law: LinkLaw) -> bool:
        return isinstance(law, Poisson)
