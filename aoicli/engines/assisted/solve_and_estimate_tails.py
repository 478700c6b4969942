from contextlib import suppress
from dataclasses import replace

import numpy as np

from aoicli.arrays import Ints
from aoicli.engines.assisted import certainty
from aoicli.engines.exact.answers.solve_tails import solve_rows
from aoicli.engines.findings import Findings
from aoicli.engines.interface import Answer
from aoicli.engines.questions import Tails
from aoicli.engines.request import Request
from aoicli.engines.sampling.answers.estimate_tails import conclude, sample_rows
from aoicli.engines.sampling.sampling_engine import SamplingEngine
from aoicli.errors import LimitError


def solve_and_estimate_tails(request: Request, question: Tails) -> Answer:
    findings = Findings(request, question)
    rows = np.setdiff1d(np.arange(len(request.targets)), _solve_what_fits(findings))
    run = sample_rows(findings, rows)
    if not run.partial:
        evidence = findings.evidence
        try:
            certainty.check_estimates(request, question.thresholds, evidence)
            if question.limit is not None and evidence.verdict == "undecided":
                certainty.decide(request, question.thresholds, evidence)
        except KeyboardInterrupt:
            run = replace(run, partial=True)
    return conclude(findings, rows, run)


def _solve_what_fits(findings: Findings) -> Ints:
    """Solve the targets whose own stages fit, and return their rows."""
    request = findings.request
    work = SamplingEngine().cost(request, findings.question)
    with suppress(LimitError, MemoryError):
        if len(rows := certainty.solvable_rows(request, work)):
            solve_rows(findings, rows, replace(request.only(rows), allowance=2 * work))
            return rows
    return np.empty(0, np.int64)
