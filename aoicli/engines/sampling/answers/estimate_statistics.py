from dataclasses import replace

import numpy as np

from aoicli.engines.extremes import best_and_worst, extreme_statistics
from aoicli.engines.interface import Answer
from aoicli.engines.questions import Statistics, levels_of
from aoicli.engines.request import Request
from aoicli.engines.sampling import estimators
from aoicli.engines.sampling.job import answer_from, job_for
from aoicli.estimates import Estimate, part_of, power_of

_MOST_SAMPLES_FOR_PRECISION = 10**11


def estimate_statistics(request: Request, question: Statistics) -> Answer:
    job = job_for(request)
    names, notices = question.names_and_notices(
        lambda: estimators.quantiles_are_affordable(job.targets)
    )
    if question.precision is not None and request.settings.samples is None:
        job = replace(job, samples=_MOST_SAMPLES_FOR_PRECISION)
    levels = levels_of(names)
    run = estimators.summarise(
        job,
        quantiles=[float(level) for level in levels.values()],
        fresh="fresh" in names,
        std="std" in names or "variance" in names,
        precision=question.precision,
    )
    found = run.answer
    variance = power_of(found.std, 2)
    values = {"mean": found.mean, "std": found.std, "variance": variance, "fresh": found.fresh}
    if table := found.quantiles:
        if not request.network.memoryless:
            least, most = (side[:, None] for side in best_and_worst(request))
            table = Estimate(*np.clip([table.value, table.low, table.high], least, most))
        values |= {name: part_of(table, np.s_[:, place]) for place, name in enumerate(levels)}
    known = values | extreme_statistics(request, names)
    return answer_from(request, [run], {name: known[name] for name in names}, notices)
