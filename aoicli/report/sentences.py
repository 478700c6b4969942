"""What is said above and below a table."""

import math
from collections.abc import Iterator

import numpy as np

from aoicli.analysis.result import Result, Row, rows_of
from aoicli.arrays import Floats
from aoicli.network.faults import counted
from aoicli.report import digits
from aoicli.report.table import cell, name_in
from aoicli.report.text import printable

_NOT_STATISTICS = {"node", "label", "threshold", "s", "x"}
_TIE = 1e-12


def heading(result: Result) -> str:
    subject = "Version age" if result.metric == "version" else "Age"
    lowered = subject.lower()
    details = result.details
    title = {
        "violate": f"P({lowered} ≥ threshold)",
        "dist": f"Distribution of the {lowered}",
        "mgf": "E[exp(s·age)]",
        "expect": f"Mean of {printable(str(details.get('function')))}, where x is the age",
        "links": "Effect of each rate on the mean age",
        "simulate": "Simulated protocol",
        "sweep": f"{subject} ({details.get('across')} of the nodes) against {_varied(result)}",
    }.get(result.command, f"{subject} at each node")
    if (network := result.network) is None:
        return title
    source = printable(network.labels.get(network.source, network.names[network.source]))
    rate = "always fresh" if math.isinf(network.source_rate) else f"at rate {network.source_rate:g}"
    size = f"{counted(network.node_count, 'node')}, {counted(network.link_count, 'link')}"
    return f"{title}: {size}, source {source}" + (
        "" if "source_rate" in result.columns else f" {rate}"
    )


def _varied(result: Result) -> str:
    if "link" in result.details:
        return printable("the rate from {} to {}".format(*result.details["link"]))
    return "size" if result.network is None else "the source rate"


def method_sentence(result: Result) -> str:
    details = result.details
    if result.command == "sweep":
        said = "Method: named for each point"
        said += (
            f"; estimates have {_confidence(result)} intervals" if "confidence" in details else ""
        )
        return said + (f"; seed {details['seed']}." if "seed" in details else ".")
    if result.method == "simulation":
        span = f"{details['time']:g} time units after a warm-up of {details['warmup']:.3g}"
        said = f"{span}, {counted(details['events'], 'event')}"
    elif result.method == "sampling":
        said = counted(details["samples"], "sample")
    else:
        said = f"{counted(details['states'], 'state')} in {counted(details['stages'], 'stage')}"
        if "window" not in details:
            return f"Method: {result.method}, exact ({said})."
        return (
            f"Method: {result.method}, between guaranteed bounds ({said}, window of "
            f"{details['window']} layers). They agree on every digit shown without a ±."
        )
    if "model_method" in details:
        said += f", model by {details['model_method']}"
    together = ", for all rows together" if "verdict" in details else ""
    solved = list(result.columns.get("basis", ())).count("exact")
    return (
        f"Method: {result.method} ({said}, seed {details['seed']}). "
        f"Estimates, with {_confidence(result)} intervals{together}."
    ) + (f" Exact in {_of_the_rows(solved, result)}." if solved else "")


def reason_sentence(result: Result) -> str | None:
    """Why this method. An exact answer needs no excuse, unless the choice was the question."""
    if "reason" in result.details and (
        result.method == "sampling" or result.command in ("analyze", "check")
    ):
        return f"Chosen because {printable(result.details['reason'])}."
    return None


def verdict_sentence(result: Result) -> str | None:
    if "verdict" not in result.details:
        return None
    verdict, limit = result.details["verdict"], result.details["max_prob"]
    count = _of_the_rows(result.columns["verdict"].count(verdict), result)
    caveat = ""
    if weighted := result.columns["basis"].count("weighted"):
        caveat = (
            f" This rests on weighted samples in {_of_the_rows(weighted, result)}; "
            "their intervals are approximate, and --strict does not accept them."
        )
    doubt = f"the probability may be either side of {limit:g} in {count}"
    if weighted and result.details.get("strict"):
        doubt = f"--strict does not trust weighted samples, so {doubt}"
    return {
        "pass": f"PASS: every probability is at most {limit:g}.{caveat}",
        "fail": f"FAIL: the probability is above {limit:g} in {count}.",
        "undecided": f"UNDECIDED: {doubt}.",
    }[verdict]


def _of_the_rows(count: int, result: Result) -> str:
    return f"{count:,} of {counted(len(result), 'row')}"


def staleness(result: Result) -> tuple[str, Floats]:
    """The column that tells which rows are worst, and scores that are higher for worse ones."""
    names = [name for name in result.columns if name not in _NOT_STATISTICS]
    name = "mean" if "mean" in names else next((n for n in names if n[0] == "p"), names[0])
    scores = np.nan_to_num(np.array(result.columns[name], float), nan=math.inf)
    return name, -scores if name == "fresh" else scores


def findings(result: Result) -> Iterator[str]:
    if result.command == "sweep":
        yield from map(_fit_sentence, result.details.get("fits", ()))
    elif result.command == "links":
        mean = cell(result, dict(result.details), "mean")
        yield f"Mean age over {counted(result.details['averaged_over'], 'node')}: {mean}."
        yield "An elasticity of -0.3 means that a rate 1% higher lowers it by 0.3%."
    elif result.command == "mgf":
        if np.isinf(result.columns["value"]).any():
            yield "A value is finite only for s below finite_below."
    elif result.command != "dist" and len(result) > 1 and staleness(result)[1].any():
        yield _stalest_sentence(result)
    if "any_over" in result.columns:
        for row in {row["threshold"]: row for row in rows_of(result.columns, slice(100))}.values():
            share = cell(result, row, "any_over")
            yield f"Share of time that some node is over {digits.given(row['threshold'])}: {share}."


def _stalest_sentence(result: Result) -> str:
    name, scores = staleness(result)
    # A node's other rows settle a tie, as between probabilities that are all 1.
    each = len(result) // max(len(result.targets), 1)
    totals = np.repeat(np.clip(scores, -1e300, 1e300).reshape(-1, each).sum(axis=1), each)
    worst = int(np.lexsort((-totals, -scores))[0])
    (row,) = rows_of(result.columns, slice(worst, worst + 1))
    low, high = (
        np.array(result.columns.get(name + end, result.columns[name]), float)
        for end in ("_low", "_high")
    )
    close = (high >= low[worst] * (1 - _TIE)) & (low <= high[worst] * (1 + _TIE))
    if result.command == "violate":
        close &= result.columns["threshold"] == row["threshold"]
    nodes = result.columns["node"]
    others = len({nodes[each] for each in np.flatnonzero(close).tolist()} - {row["node"]})
    lead = "Largest" if result.command == "expect" else "Stalest node"
    if low[worst] == 0 < high[worst]:
        lead = "Highest upper bound"
    said = f"{lead}: {name_in(result, row)}, {name} {cell(result, row, name)}"
    if result.command == "violate":
        said += f" at threshold {digits.given(row['threshold'])}"
    if others:
        how = "within the error" if f"{name}_low" in row else "equal"
        said += f" ({counted(others, 'other')} {how})"
    return f"{said}."


def _fit_sentence(fit: Row) -> str:
    exponent = round(fit["exponent"], 2) + 0.0
    said = f"{fit['topology']}: the {fit['statistic']} goes as size^{exponent:.2f}"
    if fit["best"] == "logarithm":
        return f"{said}, but {fit['log_slope']:.3g}·ln(size) + c fits better."
    return f"{said}."


def _confidence(result: Result) -> str:
    return f"{100 * result.details.get('confidence', 0):.10g}%"
