"""`sweep`: statistics against the size of standard topologies, or against one rate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from aoicli import feedback
from aoicli.analysis.arguments import Arguments, Number, Numbers
from aoicli.analysis.growth import fit_growth
from aoicli.analysis.request import METRICS, Request, check_settings, prepare, split_names
from aoicli.analysis.result import Result, Row
from aoicli.analysis.statistics import Stats, check_statistics
from aoicli.analysis.summary import check_precision, require_updates_for_fresh, summarise
from aoicli.analysis.sweep_points import Point, rate_points, size_points
from aoicli.errors import AoiError, LimitError

_ACROSS: dict[str, Callable[[Any], Any]] = {"average": np.mean, "max": np.max, "min": np.min}


def sweep(
    network: Any = None,
    *,
    topology: str | Sequence[str] | None = None,
    size: Numbers | None = None,
    link: str | Sequence[object] | None = None,
    rate: Numbers | None = None,
    stats: Stats = "mean",
    across: str = "average",
    metric: str = "age",
    precision: Number | None = None,
    **options: Any,
) -> Result:
    """One row a point, each by the method that `analyze` picks for it.

    Give `topology` and `size`, with any keyword of `generate`. Or give a network with several
    values of `source_rate`, or with a `link` and several values of its `rate`. Statistics are
    combined `across` the nodes asked for, or else all but the source. Ctrl-C keeps finished points.
    """
    arguments = Arguments()
    names = check_statistics(stats, arguments)
    across = arguments.choice(across, "--across", _ACROSS)
    metric = arguments.choice(metric, "--metric", METRICS)
    within = check_precision(precision, arguments)
    if network is None:
        points = size_points(topology, size, link, rate, options, arguments)
        loaded = None
    else:
        if topology is not None or size is not None:
            arguments.fault("give a FILE or else --topology and --size, not both")
        loaded, points = rate_points(network, link, rate, options, arguments)
    settings = check_settings(options, arguments)  # type: ignore[arg-type]
    arguments.settle()
    options["seed"] = settings.seed

    def request_for(point: Point) -> Request:
        return prepare(point.build(), options, Arguments(), metric)  # type: ignore[arg-type]

    run = _Run([], [*loaded.notices] if loaded else [], {"across": across})
    if link is not None:
        run.details["link"] = list(map(str, split_names(link)))
    run.visit(points, partial(_measure, request_for, names, across, within))
    methods = {row["method"] for row in run.rows}
    if "sampling" in methods:
        run.details["confidence"] = settings.confidence
    if "sampling" in methods or any(point.random for point in points):
        run.details["seed"] = settings.seed
    if loaded is None:
        run.details["fits"] = fit_growth(run.rows, names[0])
    method = next(each for each in ("sampling", "stages", "recursion") if each in methods)
    notices = tuple(dict.fromkeys(run.notices))
    return Result("sweep", method, metric, loaded, _tidy(run.rows), run.details, notices)


@dataclass
class _Run:
    rows: list[Row]
    notices: list[str]
    details: dict[str, Any]

    def visit(self, points: Sequence[Point], measure: Callable[[Point], tuple[Row, Any]]) -> None:
        """A point beyond the limits is left out, so that it does not cost the others."""
        try:
            with feedback.task("Sweeping", len(points)) as set_completed:
                for done, point in enumerate(points, 1):
                    try:
                        row, notices = measure(point)
                    except LimitError as error:
                        self.details["skipped"] = self.details.get("skipped", 0) + 1
                        self.notices.append(f"Left out {point.name}: {error}")
                    except AoiError as error:
                        raise type(error)(
                            *(f"{point.name}: {each}" for each in error.args)
                        ) from None
                    else:
                        self.rows.append(row)
                        self.notices += [f"{point.name}: {notice}" for notice in notices]
                    set_completed(done)
        except KeyboardInterrupt:
            if not self.rows:
                raise
            self.details["partial"] = True
        if not self.rows:
            raise LimitError("\n".join(self.notices))


def _measure(
    request_for: Callable[[Point], Request],
    names: list[str],
    across: str,
    precision: float | None,
    point: Point,
) -> tuple[Row, Sequence[str]]:
    request = request_for(point).without_source()
    require_updates_for_fresh(request, names)
    if across != "average":  # An extreme lies between the extremes only if all intervals hold.
        miss = (1 - request.settings.confidence) / len(request.targets)
        request = request.with_settings(confidence=1 - miss)
    request = replace(request, network=replace(request.network, notices=()))
    result = summarise(request, names, precision)
    if result.details.get("partial"):
        raise KeyboardInterrupt
    row = dict(point.place)
    if "size" in row:
        row |= {"nodes": request.network.node_count, "links": request.network.link_count}
    for name, column in result.columns.items():
        if name not in ("node", "label", "mean_se"):
            row[name] = float(_ACROSS[across](column))
    row["method"] = result.method
    if "samples" in result.details:
        row["samples"] = result.details["samples"]
    return row, result.notices


def _tidy(rows: Sequence[Row]) -> dict[str, list[Any]]:
    """If any point has an interval all have those columns; an exact value is its own interval."""
    return {
        name: [row.get(name, row.get(name.rpartition("_")[0])) for row in rows]
        for name in max(rows, key=len)
    }
