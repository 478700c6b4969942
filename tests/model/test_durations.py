"""Each distribution against SciPy's, and its draws against its own formulas."""

import numpy as np
import pytest
from scipy import integrate, stats

from aoicli.model.duration_text import parse_gap
from tests.engines.sampling.helpers import assert_follows

KNOWN = {
    "uniform(1, 3)": stats.uniform(1, 2),
    "exponential(2)": stats.expon(scale=2),
    "gamma(shape=4, mean=2)": stats.gamma(4, scale=0.5),
    "lognormal(median=2, p99=6)": stats.lognorm(np.log(3) / stats.norm.ppf(0.99), scale=2),
}
EVERY_KIND = [*KNOWN, "2", "measured(0, 1, 1, 4)"]
POINTS = np.array([0, 0.5, 1.5, 2.9, 12])


@pytest.mark.parametrize("text", KNOWN)
def test_formulas(text):
    ours, known = parse_gap(text), KNOWN[text]
    assert (ours.mean, ours.variance) == pytest.approx(known.stats(), rel=1e-12)
    assert ours.tail(POINTS) == pytest.approx(known.sf(POINTS), rel=1e-12)
    assert ours.density(POINTS) == pytest.approx(known.pdf(POINTS), rel=1e-12)
    assert ours.beyond(np.array([0.7, 1e-9])) == pytest.approx(known.isf([0.7, 1e-9]))
    excesses = [integrate.quad(known.sf, x, 200, points=[1, 3, 13], epsabs=0)[0] for x in POINTS]
    assert ours.excess(POINTS) == pytest.approx(excesses, rel=1e-8)
    assert_follows(ours.draw(np.random.default_rng(1), 20_000), known.cdf)


@pytest.mark.parametrize("text", EVERY_KIND)
def test_the_wait_is_that_from_a_random_instant_of_a_long_run(text):
    gap, rng = parse_gap(text), np.random.default_rng(1)
    sends = np.cumsum(gap.draw(rng, 500_000))
    instants = rng.uniform(0, sends[-1], 10_000)
    waits = sends[np.searchsorted(sends, instants)] - instants
    assert_follows(waits, gap.wait.cdf)
    assert_follows(gap.wait.draw(rng, 10_000), gap.wait.cdf)
    assert gap.wait.mean == pytest.approx(waits.mean(), abs=5 * (gap.wait.variance / 1e4) ** 0.5)
    assert gap.wait.norm(4) >= 0.999 * gap.wait.moment(4) ** 0.25


@pytest.mark.parametrize("text", EVERY_KIND)
def test_stacked_durations_draw_each_entry_from_its_own_law(text):
    one = parse_gap(text)
    other = one if "measured" in text else one.scaled(10)
    stack = one.stacked_with([other]).take(np.repeat([0, 1], 5_000))
    totals = stack.draw_totals(np.random.default_rng(1), np.tile([0, 6], 5_000)).reshape(2, -1, 2)
    assert not totals[:, :, 0].any()
    for duration, found in zip((one, other), totals[:, :, 1], strict=True):
        error = (6 * duration.variance / len(found)) ** 0.5
        assert found.mean() == pytest.approx(6 * duration.mean, abs=5 * error + 1e-12)
