"""The optimised Chernoff bound: the least of E[exp(s·T)]·E[exp(-s·C)] over s ≥ 0."""

import numpy as np

from aoicli import feedback
from aoicli.arrays import Floats
from aoicli.engines.exact.law import Law
from aoicli.estimates import SMALLEST
from aoicli.model.metrics import Metric

_EXPONENT_ACCURACY = 1e-11


def chernoff_bounds(law: Law, metric: Metric, threshold: float) -> Floats:
    """Any s gives a true bound, so one pass serves every row, and each keeps its best."""
    exponents = np.zeros(len(law))
    low, high = np.zeros(len(law)), law.cut_rates.copy()
    mean = law.moments.mean
    open_rows = (mean > 0) & (mean < metric.tilted(0.0, threshold)[0])
    guesses = high / 2
    with feedback.task("Optimising Chernoff bounds", len(law)) as set_completed:
        while open_rows.any():
            tilt = float(guesses[np.argmax(open_rows)])
            with np.errstate(all="ignore"):
                rows = law.tilted(tilt)
                time, time_variance = metric.tilted(tilt, threshold)
                exponents = np.fmin(exponents, rows.log_mgf + metric.log_transform(tilt, threshold))
                slope, curvature = rows.mean - time, rows.variance + time_variance
                inside = (low < tilt) & (tilt < high)
                low = np.where(inside & (slope < 0), tilt, low)
                high = np.where(inside & ~(slope < 0), tilt, high)
                # Newton's step on 1/mean - 1/time, which is nearly straight close to a pole.
                steepness = rows.variance / rows.mean**2 + time_variance / time**2
                newton = tilt + (1 / rows.mean - 1 / time) / steepness
                newton = np.where((low < newton) & (newton < high), newton, (low + high) / 2)
                guesses = np.where(inside, newton, guesses)
                open_rows &= ~(slope**2 < _EXPONENT_ACCURACY * curvature)
                open_rows &= (high - low > 1e-15 * high) & (exponents > np.log(SMALLEST))
            set_completed(len(law) - int(open_rows.sum()))
    bounds = np.maximum(np.exp(exponents), SMALLEST)
    return np.where((mean == 0) & (threshold > 0), 0, bounds)
