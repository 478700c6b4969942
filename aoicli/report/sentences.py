"""What is said above and below any table: the network, the method and the verdict."""

import math

from aoicli.report.sheet import Sheet
from aoicli.spelling import option
from aoicli.wording import counted, printable

PARTIAL = "PARTIAL: interrupted before the end."


def heading(sheet: Sheet, title: str) -> str:
    if (network := sheet.network) is None:
        return title
    size = f"{counted(network.node_count, 'node')}, {counted(network.link_count, 'link')}"
    said = f"{title}: {size}, source {printable(network.label_of(network.source))}"
    if "source_rate" in sheet.columns:  # It differs from row to row.
        return said
    rate = "always fresh" if math.isinf(network.source_rate) else f"at rate {network.source_rate:g}"
    return f"{said} {rate}"


def method_sentence(sheet: Sheet) -> str:
    details = sheet.details
    if "states" in details:
        said = f"{counted(details['states'], 'state')} in {counted(details['stages'], 'stage')}"
        if "window" not in details:
            return f"Method: {sheet.method}, exact ({said})."
        return (
            f"Method: {sheet.method}, between guaranteed bounds ({said}, window of "
            f"{details['window']} layers). They agree on every digit shown without a ±."
        )
    if "events" in details:
        span = f"{details['time']:g} time units after a warm-up of {details['warmup']:.3g}"
        said = f"{span}, {counted(details['events'], 'event')}"
    elif "samples" in details:
        said = counted(details["samples"], "sample")
    else:
        return f"Method: {sheet.method}."
    if "model_method" in details:
        said += f", model by {details['model_method']}"
    together = ", for all rows together" if "verdict" in details else ""
    solved = list(sheet.columns.get("basis", ())).count("exact")
    return (
        f"Method: {sheet.method} ({said}, seed {details['seed']}). "
        f"Estimates, with {confidence_of(sheet)} intervals{together}."
    ) + (f" Exact in {_of_the_rows(solved, sheet)}." if solved else "")


def reason_sentence(sheet: Sheet) -> str:
    return f"Chosen because {printable(sheet.details['reason'])}."


def verdict_sentence(sheet: Sheet) -> str | None:
    if "verdict" not in sheet.details:
        return None
    verdict, limit = sheet.details["verdict"], sheet.details["max_prob"]
    count = _of_the_rows(sheet.columns["verdict"].count(verdict), sheet)
    caveat, strict = "", option("strict", True)
    if weighted := sheet.columns["basis"].count("weighted"):
        caveat = (
            f" This rests on weighted samples in {_of_the_rows(weighted, sheet)}; "
            f"their intervals are approximate, and {strict} does not accept them."
        )
    doubt = f"the probability may be either side of {limit:g} in {count}"
    if weighted and sheet.details.get("strict"):
        doubt = f"{strict} does not trust weighted samples, so {doubt}"
    return {
        "pass": f"PASS: every probability is at most {limit:g}.{caveat}",
        "fail": f"FAIL: the probability is above {limit:g} in {count}.",
        "undecided": f"UNDECIDED: {doubt}.",
    }[verdict]


def _of_the_rows(count: int, sheet: Sheet) -> str:
    return f"{count:,} of {counted(len(sheet), 'row')}"


def confidence_of(sheet: Sheet) -> str:
    return f"{100 * sheet.details.get('confidence', 0):.10g}%"
