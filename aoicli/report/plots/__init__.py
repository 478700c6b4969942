"""Figures from plain data. Matplotlib is optional, and is imported only once one is asked for."""

from aoicli.report.plots.canvas import check_plot_path, render
from aoicli.report.plots.distribution import distribution_figure
from aoicli.report.plots.network import network_figure
from aoicli.report.plots.sawtooth import sawtooth_figure
from aoicli.report.plots.sweep import sweep_figure

__all__ = [
    "check_plot_path",
    "distribution_figure",
    "network_figure",
    "render",
    "sawtooth_figure",
    "sweep_figure",
]
