"""`check`: what a network is, and how it would be solved."""

import math
from dataclasses import replace
from typing import Any, Unpack

from aoicli.analysis.arguments import Arguments
from aoicli.analysis.choice import Answer, answer
from aoicli.analysis.request import Options, prepare, with_source_rate
from aoicli.analysis.result import Result
from aoicli.analysis.summary import solve_default_statistics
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
    # Only solving tells for certain whether it fits, and whether it is quick enough.
    plan = answer("check", request, solve_default_statistics, lambda _: Answer("sampling", {}))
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
    return replace(plan, network=loaded, columns=columns, notices=(*loaded.notices, *notices))
