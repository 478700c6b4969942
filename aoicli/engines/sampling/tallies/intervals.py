"""Two-sided confidence intervals.

SciPy takes longer to load than a small run takes, so the common cases do without it.
"""

import math
from statistics import NormalDist

import numpy as np

from aoicli.arrays import Bools, Floats
from aoicli.estimates import Estimate

# A variance from fewer samples is too uncertain to stop on, or to judge a tail by.
FEWEST_TRUSTED_SAMPLES = 100
_HALVINGS = 100
# From here on, the series for Student's quantile is good to ten digits at any confidence.
_MANY_DEGREES = 5000
# A binomial count lies this many deviations from its mean, and this much more, with no chance.
_DEVIATIONS, _ROOM = 12, 60


def normal_score(confidence: float) -> float:
    """The half-width of a normal interval, in standard errors."""
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def half_width(standard_error: Floats, samples: int, confidence: float) -> Floats:
    """Student's half-width. One sample bounds nothing."""
    if samples < 2:
        return np.full_like(standard_error, math.inf)
    return _student_score(samples - 1, confidence) * standard_error


def _student_score(degrees: int, confidence: float) -> float:
    if degrees < _MANY_DEGREES:
        from scipy import special

        return -float(special.stdtrit(degrees, (1 - confidence) / 2))
    z = normal_score(confidence)  # Abramowitz and Stegun, formula 26.7.5.
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
    )
    return sum(term / degrees**power for power, term in enumerate(terms))


def proportion(hits: Floats, samples: int, confidence: float) -> Estimate:
    """Clopper and Pearson's interval, which holds however few the hits."""
    risk = (1 - confidence) / 2
    # Inverting the beta function is slow, and a large table repeats its counts.
    distinct, where = np.unique(hits, return_inverse=True)
    misses, log_end = samples - distinct, math.log(risk) / samples
    low = np.where(distinct > 0, math.exp(log_end), 0)
    high = np.where(misses > 0, -math.expm1(log_end), 1)
    if (mixed := (distinct > 0) & (misses > 0)).any():
        from scipy import special

        low[mixed] = special.betaincinv(distinct[mixed], misses[mixed] + 1, risk)
        high[mixed] = special.betainccinv(distinct[mixed] + 1, misses[mixed], risk)
    share, where = hits / samples, where.reshape(hits.shape)
    return Estimate(share, low[where], high[where], np.sqrt(share * (1 - share) / samples))


def mean_share(totals: Floats, samples: int, confidence: float) -> Estimate:
    """As `proportion`, for samples that lie anywhere from 0 to 1. It is Chernoff's bound."""
    from scipy import special

    share, allowed = totals / samples, -math.log((1 - confidence) / 2) / samples
    inside, outside = np.array([share, share]), np.array([0 * share, 0 * share + 1])
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        divergence = special.rel_entr(share, middle) + special.rel_entr(1 - share, 1 - middle)
        inside, outside = np.where(divergence <= allowed, [middle, outside], [inside, middle])
    return Estimate(share, *outside)


def bracketing_ranks(level: float, samples: int, confidence: float) -> tuple[int, int]:
    """The order statistics, counted from 1, between which a quantile lies.

    A rank of 0 or `samples + 1` means that the samples do not bound that side.
    """
    risk = (1 - confidence) / 2
    # The number of samples below the quantile is binomial. Each chance follows from the last.
    reach = _DEVIATIONS * math.sqrt(samples * level * (1 - level)) + _ROOM
    least, most = max(int(samples * level - reach), 0), min(int(samples * level + reach), samples)
    counts = np.arange(least, most)
    with np.errstate(divide="ignore"):
        steps = np.log((samples - counts) / (counts + 1) * (level / max(1 - level, 2**-54)))
    logs = np.append(0, np.cumsum(steps))
    chances = np.exp(logs - logs.max())
    allowed = risk * chances.sum()
    below, above = (int((np.cumsum(each) <= allowed).sum()) for each in (chances, chances[::-1]))
    return least + below, most + 1 - above


def with_known(estimate: Estimate, known: Bools, values: Floats | float) -> Estimate:
    """The estimate with exact `values`, and no interval round them, wherever they are `known`."""
    error = estimate.standard_error
    return Estimate(
        np.where(known, values, estimate.value),
        np.where(known, values, estimate.low),
        np.where(known, values, estimate.high),
        None if error is None else np.where(known, 0, error),
    )
