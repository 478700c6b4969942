"""A curve drawn in a few lines of terminal text."""

import numpy as np
from numpy.typing import ArrayLike

# Cells filled from the bottom, from empty to full.
_BLOCKS = " ▁▂▃▄▅▆▇█"
_ASCII_BLOCKS = " .:#"
_FEWEST_COLUMNS = 10
_COLUMNS_A_TICK = 14


def sketch(x: ArrayLike, y: ArrayLike, *, width: int, height: int, ascii_only: bool) -> list[str]:
    """The area under y ≥ 0 in `height` lines, then two for the x axis; none wider than `width`.

    Consecutive whole numbers x are drawn as bars. With too few points or columns, no lines.
    """
    x, y = np.asarray(x, float), np.asarray(y, float)
    finite = np.isfinite(x) & np.isfinite(y)
    x, first = np.unique(x[finite], return_index=True)
    y = np.maximum(y[finite][first], 0)
    if len(x) < 2 or not y.any() or height < 2:
        return []
    top = f"{y.max():.3g}"
    columns = width - len(top) - 2
    if columns < _FEWEST_COLUMNS:
        return []
    heights, ticks = (_bars if _fits_as_bars(x, columns) else _curve)(x, y, columns)

    blocks = _ASCII_BLOCKS if ascii_only else _BLOCKS
    side, side_tick, corner, base, base_tick = "|++-+" if ascii_only else "│┤└─┬"
    steps = len(blocks) - 1
    levels = np.round(heights / y.max() * height * steps).astype(int)
    lines = []
    for row in reversed(range(height)):
        edge = f"{top} {side_tick}" if row == height - 1 else f"{'':{len(top)}} {side}"
        lines.append(edge + "".join(blocks[n] for n in np.clip(levels - row * steps, 0, steps)))

    axis, labels = [base] * len(heights), ""
    for column, value in ticks:
        label = f"{value:.10g}"
        start = min(len(top) + 2 + column - len(label) // 2, width - len(label))
        if start > len(labels):
            axis[column], labels = base_tick, labels.ljust(start) + label
    lines += [f"{'0':>{len(top)}} {corner}{''.join(axis)}", labels]
    return [line.rstrip() for line in lines]


def _fits_as_bars(x: np.ndarray, columns: int) -> bool:
    return len(x) <= columns and x[0] % 1 == 0 and bool(np.all(np.diff(x) == 1))


def _bars(x: np.ndarray, y: np.ndarray, columns: int) -> tuple[np.ndarray, list[tuple[int, float]]]:
    each = min(columns // len(x), 6)
    filled = np.arange(each) < max(each - 1, 1)
    values = x if each > 2 else [value for value in _round_values(x, columns) if value % 1 == 0]
    ticks = [(int(value - x[0]) * each + (each - 1) // 2, value) for value in values]
    return np.outer(y, filled).ravel(), ticks


def _curve(
    x: np.ndarray, y: np.ndarray, columns: int
) -> tuple[np.ndarray, list[tuple[int, float]]]:
    def column_of(values: np.ndarray) -> np.ndarray:
        return np.round((values - x[0]) / (x[-1] - x[0]) * (columns - 1)).astype(int)

    heights = np.interp(np.linspace(x[0], x[-1], columns), x, y)
    heights[column_of(x)[y.argmax()]] = y.max()  # A narrow peak must not fall between columns.
    values = _round_values(x, columns)
    return heights, list(zip(column_of(values).tolist(), values.tolist(), strict=True))


def _round_values(x: np.ndarray, columns: int) -> np.ndarray:
    """Multiples of 1, 2 or 5 times a power of ten, within the range of x."""
    least = (x[-1] - x[0]) / (1 + columns / _COLUMNS_A_TICK) / 1.5
    unit = 10.0 ** np.floor(np.log10(least))
    step = unit * next(factor for factor in (1, 2, 5, 10) if factor * unit >= least)
    values = step * np.arange(np.ceil(x[0] / step), np.floor(x[-1] / step) + 1)
    return np.clip(values, x[0], x[-1]) + 0.0
