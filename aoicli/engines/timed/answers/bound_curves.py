import numpy as np

from aoicli.arrays import Floats
from aoicli.engines.extremes import best_and_worst, certain_tails
from aoicli.engines.grids import grid_for
from aoicli.engines.interface import Answer
from aoicli.engines.questions import Curves
from aoicli.engines.request import Request
from aoicli.engines.timed.laws import Formula
from aoicli.engines.timed.problem import Problem, as_values
from aoicli.engines.timed.span_bounds import moment_bounds
from aoicli.engines.timed.tail_bounds import tighten_tails
from aoicli.estimates import widest_gap

# The radius of the window for a density, in standard deviations. An exact tail allows a tiny one.
_WINDOW, _WINDOW_OF_A_FORMULA = 5e-3, 1e-5
_WITHIN_REACH_OF_SAMPLES = 1e-2
_DENSITY_IS_AN_AVERAGE = "The density is an average over a narrow window round each point."


def bound_curves(request: Request, question: Curves) -> Answer:
    problem, metric = Problem(request), request.metric
    spans = problem.spans()
    mean, variance = metric.moments(
        *(each[1] for each in moment_bounds(spans, problem.refiner, problem.request.allowance))
    )
    least, most = (side[:, None] for side in best_and_worst(request))
    points = question.points
    if points is None:
        points = grid_for(mean, np.sqrt(variance), metric.discrete, most[:, 0])

    def tails_at(*tables: Floats) -> list[Floats]:
        thresholds = np.hstack(tables)
        bounds = np.array(certain_tails(request, thresholds))
        tighten_tails(problem, spans, thresholds, bounds)
        return np.split(bounds, len(tables), axis=2)

    x = np.broadcast_to(points, (len(spans), len(points)))
    if metric.discrete:
        tail, above = tails_at(x, x + 1)
        pdf = tail - above[::-1]
    else:
        exact = [isinstance(spans[row], Formula) for row in sorted(spans)]
        radius = (np.where(exact, _WINDOW_OF_A_FORMULA, _WINDOW) * np.sqrt(variance))[:, None]
        start, end = np.maximum(x - radius, least), np.minimum(x + radius, most)
        tail, before, after = tails_at(x, start, end)
        inside = (least <= x) & (x < most)
        pdf = (before - after[::-1]) * inside / np.where(inside, end - start, 1)
        above = tail * (x < most)
    problem.require_tight(*tail[:, tail[1] > _WITHIN_REACH_OF_SAMPLES])
    curves = {"pdf": np.maximum(pdf, 0), "cdf": 1 - above[::-1], "tail": tail}
    values = {"x": points} | {name: as_values(bounds) for name, bounds in curves.items()}
    notices = [] if metric.discrete else [_DENSITY_IS_AN_AVERAGE]
    return problem.answer(values, notices, widest_gap(*tail))
