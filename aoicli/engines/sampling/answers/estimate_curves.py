from dataclasses import replace

from aoicli.engines.extremes import best_and_worst
from aoicli.engines.grids import grid_for
from aoicli.engines.interface import Answer
from aoicli.engines.questions import Curves
from aoicli.engines.request import Request
from aoicli.engines.sampling import estimators
from aoicli.engines.sampling.job import answer_from, job_for

_PILOT_SAMPLES = 1_000


def estimate_curves(request: Request, question: Curves) -> Answer:
    job, points = job_for(request), question.points
    if points is None:
        pilot = estimators.summarise(replace(job, samples=min(job.samples, _PILOT_SAMPLES)))
        if pilot.partial:
            raise KeyboardInterrupt
        mean, std = pilot.answer.mean.value, pilot.answer.std.value
        points = grid_for(mean, std, job.metric.discrete, best_and_worst(request)[1])
    run = estimators.curves(job, points)
    values = {"x": points, "pdf": run.answer.pdf, "cdf": run.answer.cdf, "tail": run.answer.tail}
    return answer_from(request, [run], values)
