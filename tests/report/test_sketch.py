import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aoicli.report.sketch import sketch


def test_a_ramp():
    assert sketch([0, 2], [0, 1], width=13, height=3, ascii_only=True) == [
        "1 +       .:#",
        "  |    .:####",
        "  | .:#######",
        "0 ++---+----+",
        "   0   1    2",
    ]


def test_a_mass_function_has_a_bar_for_each_count():
    assert sketch([0, 1, 2], [0.5, 0.25, 0.125], width=17, height=2, ascii_only=False) == [
        "0.5 ┤███",
        "    │███ ███ ▄▄▄",
        "  0 └─┬───┬───┬──",
        "      0   1   2",
    ]


def test_a_narrow_peak_is_not_missed():
    x = np.linspace(0, 1, 1000)
    assert "█" in sketch(x, x == x[333], width=40, height=5, ascii_only=False)[0]


@pytest.mark.parametrize(("x", "y"), [([], []), ([1], [1]), ([1, 2], [0, 0]), ([1, 1], [1, 2])])
def test_nothing_to_draw(x, y):
    assert sketch(x, y, width=80, height=10, ascii_only=False) == []


@given(
    st.lists(st.tuples(st.floats(0, 1e100) | st.integers(0, 5), st.floats(0, 1e100)), min_size=2),
    st.integers(0, 120),
    st.booleans(),
)
def test_any_curve_fits_its_width(points, width, ascii_only):
    lines = sketch(*zip(*points, strict=True), width=width, height=6, ascii_only=ascii_only)
    assert len(lines) in (0, 8)
    assert all(len(line) <= width and (line.isascii() or not ascii_only) for line in lines)
