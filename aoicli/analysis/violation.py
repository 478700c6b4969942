"""`violate`: the probability that the age is at least a threshold, and the gate on it."""

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from aoicli.analysis.arguments import Arguments, Number, Numbers
from aoicli.analysis.choice import Answer, Solved, answer, as_probability, counted, sampled_answer
from aoicli.analysis.request import Options, Request, prepare
from aoicli.analysis.result import Result, Values, as_estimate, value_columns
from aoicli.arrays import Bools, Estimate, Floats
from aoicli.solver.chernoff import chernoff_bounds
from aoicli.solver.contour import SMALLEST

# An exact probability that equals the limit must not fail by its rounding.
_ROUNDING = 1e-13


def violate(
    network: Any,
    threshold: Numbers,
    *,
    max_prob: Number | None = None,
    chernoff: bool = False,
    metric: str = "age",
    **options: Unpack[Options],
) -> Result:
    """P(age ≥ threshold) for each node and threshold.

    With `max_prob` each row has a `verdict`, and `details["verdict"]` is that of them all.
    """
    arguments = Arguments()
    thresholds = np.array(arguments.ages(threshold, "--threshold"))
    limit = None
    if max_prob is not None:
        wanted = f"at least {SMALLEST:g} and below 1, such as 1e-6"
        limit = arguments.number(max_prob, "--max-prob", wanted, lambda p: SMALLEST <= p < 1)
    return find_violations(
        prepare(network, options, arguments, metric), thresholds, limit, chernoff
    )


def find_violations(
    request: Request, thresholds: Floats, limit: float | None = None, chernoff: bool = False
) -> Result:
    """`violate`, for a checked request."""
    question = request, thresholds, limit, chernoff
    return answer(
        "violate", request, partial(_exactly, *question), partial(_by_sampling, *question)
    )


def _exactly(request: Request, thresholds: Floats, limit: float | None, chernoff: bool) -> Answer:
    solved = Solved(request, lambda law: law.tails(thresholds))
    tails = as_probability(solved.watched())
    columns = request.key_columns(threshold=thresholds) | value_columns("probability", tails)
    if chernoff:
        law, clock = solved.upper.law, solved.upper.clock
        points = np.ceil(thresholds) if clock.discrete else thresholds
        bounds = [chernoff_bounds(law, clock, point) for point in points.tolist()]
        columns |= value_columns("chernoff", np.column_stack(bounds))
    notices = []
    if (as_estimate(tails).high[solved.upper.mean > 0] == 0).any():
        notices.append(f"A probability below {SMALLEST:g} is given as 0.")
    found = solved.answer(columns, notices)
    if limit is None:
        return found
    advice = "A smaller --tolerance may decide it."
    return _judged(found, _verdicts(tails, limit * (1 + _ROUNDING)), limit, advice)


def _by_sampling(
    request: Request, thresholds: Floats, limit: float | None, chernoff: bool
) -> Answer:
    from aoicli.sampling.backward.chernoff import sampled_chernoff
    from aoicli.sampling.backward.gate import resolve_tails

    job = request.job
    if limit is not None:  # Bonferroni: the verdicts must hold all together.
        rows = len(job.targets) * len(thresholds)
        job = replace(job, confidence=1 - (1 - job.confidence) / rows)
    run = resolve_tails(job, request.metric, thresholds, limit)
    runs: list[Any] = [run]
    tails, notices = run.answer.probability, []
    if unseen := int(((tails.value == 0) & (tails.high > 0)).sum()):
        tails = Estimate(np.where(tails.value == 0, tails.high, tails.value), tails.low, tails.high)
        notices.append(
            f"No violation was seen in {counted(unseen, 'row')}; an upper bound is given."
        )
    if weighted := int(run.answer.weighted.sum()):
        notices.append(f"Importance sampling was used for {counted(weighted, 'row')}.")
    columns = request.key_columns(threshold=thresholds) | value_columns("probability", tails)
    if chernoff and not run.partial:
        runs.append(sampled_chernoff(request.job, request.metric, thresholds))
        columns |= value_columns("chernoff", runs[-1].answer)
    found = sampled_answer(request, runs, columns, notices)
    if limit is None:
        return found
    needed = run.answer.samples_to_decide
    advice = "Try a larger --n."
    if needed:
        rounded = round(needed, 2 - len(str(needed)))
        advice = f"About {rounded:,} samples would decide it (--n), or more if it is very close."
    return _judged(found, _verdicts(tails, limit, run.answer.reliable), limit, advice)


def _verdicts(tails: Values, limit: float, reliable: Bools | bool = True) -> list[str]:
    bounds = as_estimate(tails)
    decided = [(bounds.high <= limit) & reliable, (bounds.low > limit) & reliable]
    return np.select(decided, ["pass", "fail"], "undecided").ravel().tolist()


def _judged(found: Answer, verdicts: list[str], limit: float, advice: str) -> Answer:
    overall = next(each for each in ("fail", "undecided", "pass") if each in verdicts)
    notices = list(found.notices)
    if overall == "undecided":
        rows = counted(verdicts.count("undecided"), "row")
        notices.append(f"The interval straddles --max-prob {limit:g} in {rows}. {advice}")
    details = found.details | {"max_prob": limit, "verdict": overall}
    return Answer(found.method, found.columns | {"verdict": verdicts}, details, notices)
