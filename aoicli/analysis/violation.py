"""`violate`: the probability that the age is at least a threshold, and the gate on it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from aoicli.analysis import certainty
from aoicli.analysis.arguments import Arguments, Number, Numbers
from aoicli.analysis.choice import (
    Answer,
    Solved,
    answer,
    as_probability,
    sampled_answer,
    sampling_work,
)
from aoicli.analysis.evidence import Evidence
from aoicli.analysis.request import Options, Request, prepare
from aoicli.analysis.result import Result, value_columns
from aoicli.arrays import Bools, Estimate, Floats, Ints
from aoicli.errors import LimitError
from aoicli.network.faults import counted
from aoicli.solver.chernoff import chernoff_bounds
from aoicli.solver.contour import SMALLEST


@dataclass(frozen=True)
class Question:
    thresholds: Floats
    limit: float | None = None
    chernoff: bool = False
    strict: bool = False


def violate(
    network: Any,
    threshold: Numbers,
    *,
    max_prob: Number | None = None,
    chernoff: bool = False,
    strict: bool = False,
    metric: str = "age",
    **options: Unpack[Options],
) -> Result:
    """P(age ≥ threshold) for each node and threshold.

    With `max_prob` each row has a `verdict`, and `details["verdict"]` is that of them all. A row's
    `basis` says what it rests on: "exact", "bound", "sampled" or "weighted". With `strict`, a row
    that rests only on weighted samples is "undecided".
    """
    arguments = Arguments()
    thresholds = np.array(arguments.ages(threshold, "--threshold"))
    limit = None
    if max_prob is not None:
        wanted = f"at least {SMALLEST:g} and below 1, such as 1e-6"
        limit = arguments.number(max_prob, "--max-prob", wanted, lambda p: SMALLEST <= p < 1)
    elif strict:
        arguments.fault("--strict bears on the verdict of a gate, so it needs --max-prob")
    request = prepare(network, options, arguments, metric, gate=limit is not None)
    return find_violations(request, Question(thresholds, limit, chernoff, bool(strict)))


def find_violations(request: Request, question: Question) -> Result:
    """`violate`, for a checked request."""
    return answer("violate", request, partial(_exactly, question), partial(_by_sampling, question))


class _Findings:
    """The columns of a result, filled some targets at a time."""

    def __init__(self, question: Question, request: Request) -> None:
        self.question, self.request = question, request
        shape = len(request.targets), len(question.thresholds)
        self.evidence = Evidence(shape, question.limit, question.strict)
        self.chernoff = np.ones((3, *shape))  # The value, and the ends of its interval.
        self.notices: list[str] = []

    def solve(self, rows: Ints, request: Request) -> Solved:
        thresholds = self.question.thresholds
        solved = certainty.solve_tails(request, thresholds)
        tails = as_probability(solved.watched())
        if self.question.chernoff:
            law, clock = solved.upper.law, solved.upper.clock
            points = np.ceil(thresholds) if clock.discrete else thresholds
            bounds = [chernoff_bounds(law, clock, point) for point in points.tolist()]
            self.chernoff[:, rows] = np.column_stack(bounds)
        self.evidence.add_solved(rows, tails)
        if (self.evidence.high[rows][solved.upper.mean > 0] == 0).any():
            self.notices.append(f"A probability below {SMALLEST:g} is given as 0.")
        return solved

    def judged(self, found: Answer, advice: str) -> Answer:
        """Add the verdicts and their basis to the columns."""
        evidence, limit = self.evidence, self.question.limit
        basis = {"basis": evidence.basis.ravel().tolist()}
        if limit is None:
            return replace(found, columns=found.columns | basis)
        verdicts, verdict, notices = evidence.verdicts, evidence.verdict, list(found.notices)
        if verdict == "undecided":
            refused = evidence.refused_by_strict
            if (straddling := (verdicts == "undecided") & ~refused).any():
                said = f"The interval straddles --max-prob {limit:g} in {_rows(straddling)}."
                notices.append(f"{said} {advice}")
            if refused.any():
                notices.append(
                    f"Only weighted samples decide {_rows(refused)}, and --strict does not accept "
                    "them."
                )
        columns = found.columns | {"verdict": verdicts.ravel().tolist()} | basis
        details = found.details | {"max_prob": limit, "verdict": verdict}
        if self.question.strict:
            details["strict"] = True
        return Answer(found.method, columns, details, notices)


def _exactly(question: Question, request: Request) -> Answer:
    findings = _Findings(question, request)
    solved = findings.solve(np.arange(len(request.targets)), request)
    tails = findings.evidence.probability
    columns = request.key_columns(threshold=question.thresholds)
    columns |= value_columns("probability", tails if solved.bounded else tails.value)
    if question.chernoff:
        columns |= value_columns("chernoff", findings.chernoff[0])
    found = solved.answer(columns, findings.notices)
    return findings.judged(found, "A smaller --tolerance may decide it.")


def _by_sampling(question: Question, request: Request) -> Answer:
    """Unless sampling was asked for, solving still does what it can before and after it."""
    from aoicli.sampling.backward.chernoff import sampled_chernoff
    from aoicli.sampling.backward.gate import resolve_tails

    findings, may_solve = _Findings(question, request), request.settings.method == "auto"
    evidence, thresholds = findings.evidence, question.thresholds
    rows: Ints = np.arange(len(request.targets))
    if may_solve:
        rows = np.setdiff1d(rows, _solve_what_fits(findings))

    job = shared_job = request.only(rows).job
    if question.limit is not None:  # Bonferroni: the verdicts must hold all together.
        risk = (1 - job.confidence) / (len(rows) * len(thresholds))
        shared_job = replace(job, confidence=1 - risk)
    run = resolve_tails(shared_job, request.metric, thresholds, question.limit)
    tails = run.answer
    evidence.add_sampled(rows, tails.probability, tails.weighted | ~tails.reliable, tails.reliable)
    evidence.add_bounds(rows, tails.floor, tails.ceiling)
    evidence.exact[rows] = tails.floor == tails.ceiling
    if may_solve and not run.partial:
        try:
            certainty.check_estimates(request, thresholds, evidence)
            if question.limit is not None and evidence.verdict == "undecided":
                certainty.decide(request, thresholds, evidence)
        except KeyboardInterrupt:
            run = replace(run, partial=True)

    runs: list[Any] = [run]
    columns = request.key_columns(threshold=thresholds)
    columns |= value_columns("probability", evidence.probability)
    if question.chernoff and not run.partial:
        runs.append(sampled_chernoff(job, request.metric, thresholds))
        bounds = runs[-1].answer
        findings.chernoff[:, rows] = bounds.value, bounds.low, bounds.high
        columns |= value_columns("chernoff", Estimate(*findings.chernoff))
    found = sampled_answer(request, runs, columns, findings.notices + _sampling_notices(evidence))
    return findings.judged(found, _advice(tails.samples_to_decide))


def _solve_what_fits(findings: _Findings) -> Ints:
    """Solve the targets whose own stages fit, and return their rows."""
    request, work = findings.request, sampling_work(findings.request)
    with suppress(LimitError, MemoryError):
        if len(rows := certainty.solvable_rows(request, work)):
            findings.solve(rows, replace(request.only(rows), allowance=2 * work))
            return rows
    return np.empty(0, np.int64)


def _sampling_notices(evidence: Evidence) -> list[str]:
    said = {
        "No violation was seen in {}; an upper bound is given.": evidence.unseen,
        "Importance sampling was used for {}.": evidence.weighted & evidence.sound,
        "The estimate for {} lay outside guaranteed bounds, so the bounds are given instead.": (
            evidence.contradicted
        ),
    }
    return [notice.format(_rows(cells)) for notice, cells in said.items() if cells.any()]


def _advice(samples_to_decide: int | None) -> str:
    if not samples_to_decide:
        return "Try a larger --n."
    rounded = round(samples_to_decide, 2 - len(str(samples_to_decide)))
    return f"About {rounded:,} samples would decide it (--n), or more if it is very close."


def _rows(cells: Bools) -> str:
    return counted(int(cells.sum()), "row")
