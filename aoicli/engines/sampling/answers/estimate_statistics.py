from dataclasses import replace
from functools import partial

import numpy as np

from aoicli.engines.extremes import best_and_worst, extreme_statistics
from aoicli.engines.interface import Answer
from aoicli.engines.questions import Statistics, levels_of
from aoicli.engines.request import Request
from aoicli.engines.sampling import estimators
from aoicli.engines.sampling.job import answer_from, job_for
from aoicli.estimates import Estimate, part_of, power_of
from aoicli.model.timing import Timing, for_each
from aoicli.spelling import option

_MOST_SAMPLES_FOR_PRECISION = 10**11
_SAMPLES_FOR_EACH_UNIT_OF_SHAPE = 100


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
    notices += _heavy_tail_notices(request, names, run.samples)
    return answer_from(request, [run], {name: known[name] for name in names}, notices)


def _heavy_tail_notices(request: Request, names: list[str], samples: int) -> list[str]:
    """An interval rests on the spread of the samples, which cannot show what was never drawn."""
    order = 4 if {"std", "variance"} & set(names) else 3 if "mean" in names else 0
    if request.network.memoryless or not order:
        return []
    needed = for_each(request.network.link_law.timings, partial(_samples_to_settle, order)).max()
    if samples >= needed:
        return []
    return [
        "Some interval has such a heavy tail that the true mean or spread may lie above the "
        f"range shown. About {needed:.0e} samples would settle it ({option('n')}). "
        "Quantiles are not affected."
    ]


def _samples_to_settle(order: int, timing: Timing) -> float:
    """A multiple of the squared skewness, or of the kurtosis, of the wait for a send."""
    if timing.gap.pole:
        return 0
    wait = timing.gap.scaled(1 / timing.gap.halfway).wait
    shape = wait.moment(order) / wait.moment(2) ** (order / 2)
    return _SAMPLES_FOR_EACH_UNIT_OF_SHAPE * shape ** (2 if order == 3 else 1)
