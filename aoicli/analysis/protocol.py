"""`simulate`: the protocol itself, and beside it what the theory says."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from aoicli.analysis.arguments import Arguments, Number, Numbers
from aoicli.analysis.request import Options, Request, prepare
from aoicli.analysis.result import Columns, Result, part_of, value_columns
from aoicli.analysis.summary import summarise
from aoicli.analysis.violation import Question, find_violations
from aoicli.arrays import Estimate, Floats


def simulate(
    network: Any,
    time: Number,
    *,
    warmup: Number | None = None,
    threshold: Numbers | None = None,
    compare: bool = False,
    trace: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Time averages of each node's age, peak age and version age, over `time` after a warm-up.

    For each `threshold`, `over` is a node's share of time at or over it, and `any_over` the share
    in which some node is. `compare` adds `model_` columns. `trace` keeps `result.sawtooth`.
    """
    from aoicli.simulation import run

    arguments = Arguments()
    duration = arguments.number(time, "--time", "a number above 0", lambda value: value > 0)
    discarded = None
    if warmup is not None:
        discarded = arguments.number(warmup, "--warmup", "0 or more", lambda value: value >= 0)
    thresholds = np.array([] if threshold is None else arguments.ages(threshold, "--threshold"))
    request = prepare(network, options, arguments)
    settings = request.settings
    seen = run.simulate(
        request.network,
        request.targets,
        time=duration,
        warmup=discarded,
        thresholds=thresholds.tolist(),
        seed=settings.seed,
        confidence=settings.confidence,
        trace=trace,
    )
    details = {name: getattr(seen, name) for name in ("time", "warmup", "events")}
    details |= {"seed": settings.seed, "confidence": settings.confidence}
    model: dict[str, Columns] = {}
    partial = seen.partial
    if compare and not partial:
        try:
            model, details["model_method"] = _model(request, thresholds, seen.version is not None)
        except KeyboardInterrupt:
            partial = True
    if partial:
        details["partial"] = True

    repeats = max(len(thresholds), 1)
    columns = request.key_columns(**({"threshold": thresholds} if len(thresholds) else {}))
    for name in ("mean", "peak", "version", "fresh"):
        if (estimate := getattr(seen, name)) is not None:
            each = value_columns(name, estimate) | model.get(name, {})
            columns |= {key: np.repeat(column, repeats) for key, column in each.items()}
    if len(thresholds):
        columns |= value_columns("over", seen.over) | model.get("over", {})
        every_row = np.tile(np.arange(repeats), len(request.targets))
        columns |= value_columns("any_over", part_of(seen.any_over, every_row))
    notices = (*request.network.notices, *seen.notices)
    return Result(
        "simulate",
        "simulation",
        "age",
        request.network,
        columns,
        details,
        notices,
        request.targets,
        seen.sawtooth,
    )


def _model(request: Request, thresholds: Floats, versions: bool) -> tuple[dict[str, Columns], str]:
    """The exact or sampled counterpart of each column that the theorem covers, and its method."""
    by_age = summarise(request, ["mean", "fresh"] if versions else ["mean"], None)
    if by_age.method == "sampling":  # One refusal to solve is enough.
        request = request.with_settings(method="sampling")
    sources = {"mean": (by_age, "mean")}
    if versions:
        by_version = summarise(replace(request, metric="version"), ["mean"], None)
        sources |= {"version": (by_version, "mean"), "fresh": (by_age, "fresh")}
    if len(thresholds):
        sources["over"] = find_violations(request, Question(thresholds)), "probability"
    model = {}
    for name, (result, column) in sources.items():
        if result.details.get("partial"):
            raise KeyboardInterrupt
        sides = [result.columns.get(column + end) for end in ("", "_low", "_high")]
        values: Any = sides[0] if sides[1] is None else Estimate(*sides)  # type: ignore[arg-type]
        model[name] = value_columns(f"model_{name}", values)
    return model, by_age.method
