import numpy as np
from scipy import stats

from aoicli.compiler.simd import WORDS, aligned
from aoicli.engines.sampling.kernels.draws import (
    REDRAW_BEYOND,
    draw_bits,
    draw_exponentials,
    draw_uniforms,
    new_stream,
)
from tests.engines.sampling.helpers import assert_follows


def exponentials(count, *key):
    draws = aligned(count)
    draw_exponentials(new_stream(*key), draws)
    return draws.astype(float)


def test_bits_versus_numpys_sfc64():
    stream, bits = new_stream(3), aligned((100, WORDS), np.uint64)
    states = stream.reshape(4, WORDS).T.copy()
    draw_bits(stream, bits[:40].ravel())
    draw_bits(stream, bits[40:].ravel())
    for lane, state in enumerate(states):
        peer = np.random.SFC64()
        peer.state = {**peer.state, "state": {"state": state}}
        assert np.array_equal(bits[:, lane], peer.random_raw(100))


def test_uniforms_are_the_leading_bits():
    bits, uniforms = aligned(512, np.uint64), aligned(512, np.float64)
    draw_bits(new_stream(4), bits)
    draw_uniforms(new_stream(4), uniforms)
    assert np.array_equal(uniforms, (bits >> 12) / 2**52)


def test_logarithm_versus_numpys():
    bits = aligned(512, np.uint64)
    draw_bits(new_stream(4), bits)
    expected = -np.log((bits.view(np.uint32) >> 1) / 2**31)
    kept = expected < REDRAW_BEYOND
    assert np.allclose(exponentials(1024, 4)[kept], expected[kept], rtol=4e-7, atol=6e-8)


def test_draws_are_exponential_out_into_the_redrawn_tail():
    draws = exponentials(2**24, 5)
    assert draws.min() > 0
    assert_follows(draws[:200_000], "expon")
    excess = draws[draws > REDRAW_BEYOND] - REDRAW_BEYOND
    assert stats.binomtest(len(excess), len(draws), np.exp(-REDRAW_BEYOND)).pvalue > 1e-4
    assert_follows(excess, "expon")


def test_lanes_and_streams_are_uncorrelated():
    count = 2**14
    columns = np.hstack([exponentials(16 * count, 6, key).reshape(count, 16) for key in (0, 1)])
    assert np.abs(np.corrcoef(columns.T) - np.eye(32)).max() < 5 / np.sqrt(count)
