"""The simulation engine."""

from typing import ClassVar

from aoicli.engines import questions
from aoicli.engines.interface import Engine


class Simulator(Engine):
    name = "simulation"
    answers: ClassVar = {questions.TimeAverages: "simulation.measure_time_averages"}
    needs_memoryless = False
