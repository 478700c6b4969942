"""Which figure each command draws."""

from typing import TYPE_CHECKING

from aoicli.analysis.result import Result
from aoicli.report import plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure_of(result: Result) -> "Figure":
    columns = result.columns
    if result.command == "dist":
        return plots.distribution_figure(result.rows, result.metric)
    if result.command == "sweep":
        return _sweep_figure(result)
    if result.sawtooth is not None:
        names = columns.get("label", columns["node"])[:: len(result) // len(result.targets)]
        return plots.sawtooth_figure(result.sawtooth, names, list(columns.get("threshold", ())))
    assert result.network
    return plots.network_figure(
        result.network, result.targets, columns["mean"], result.metric, result.method == "sampling"
    )


def _sweep_figure(result: Result) -> "Figure":
    names = list(result.columns)
    if "size" not in names:
        return plots.sweep_figure(
            result.rows, names[0], names[1], None, None, False, metric=result.metric
        )
    fits = {fit["topology"]: fit["exponent"] for fit in result.details["fits"]}
    logarithmic = [fit["topology"] for fit in result.details["fits"] if fit["best"] == "logarithm"]
    statistic = names[names.index("links") + 1]
    return plots.sweep_figure(
        result.rows,
        "size",
        statistic,
        "topology",
        fits,
        True,
        metric=result.metric,
        logarithmic=logarithmic,
    )
