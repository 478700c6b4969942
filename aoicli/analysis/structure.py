"""`check`: what a network is, and how it would be solved."""

import math
from dataclasses import replace
from typing import Any, Unpack

from aoicli.analysis.arguments import Arguments
from aoicli.analysis.choice import Answer, Solved, answer
from aoicli.analysis.request import Options, prepare, with_source_rate
from aoicli.analysis.result import Result
from aoicli.errors import LimitError
from aoicli.solver.stages import find_stages


def check(network: Any, **options: Unpack[Options]) -> Result:
    """One row on a network's size and stages, and the method that `analyze` would choose.

    Raises `InputError` unless it is a single-source network.
    """
    request = prepare(network, options, Arguments(), require_source_rate=False)
    loaded, notices = request.network, []
    if math.isnan(loaded.source_rate):
        notices.append("No source rate is given; the other commands need --source-rate.")
        request = replace(request, network=with_source_rate(loaded, "inf"))
    # Only listing the states tells for certain whether they fit.
    plan = answer(
        "check",
        request,
        lambda: Solved(request, lambda law: law.mean).answer({}),
        lambda: Answer("sampling", {}),
    )
    try:
        stages = find_stages(loaded, request.targets, request.settings.method != "recursion")
    except LimitError:
        stages = None
    row = {
        "nodes": loaded.node_count,
        "links": loaded.link_count,
        "source": loaded.names[loaded.source],
        "source_rate": None if notices else loaded.source_rate,
        "stages": stages and stages.count,
        "largest_stage": stages and stages.largest,
        "states": plan.details.get("states"),
        "method": plan.method,
    }
    columns = {name: [value] for name, value in row.items()}
    return replace(plan, network=loaded, columns=columns, notices=(*plan.notices, *notices))
