"""How long solving may take where sampling could answer instead.

Work is in units of about a nanosecond. It is counted and never timed, so that the choice of method
is the same on every machine.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from aoicli.errors import LimitError
from aoicli.spelling import option

CONTOUR_POINTS = 100  # About how many points of the transform one contour takes.


def too_slow() -> str:
    """The end of a sentence that names what was to be solved."""
    return f"would take longer to solve than to sample ({option('method', 'stages')} never samples)"


class Prices(NamedTuple):
    """The work for each transition of a chain."""

    real_pass: float  # For the moments, or a step towards a saddle point.
    point: float  # For the transform at one point of a contour.


LISTED_PRICES = Prices(14, 2)
TABLE_PRICES = Prices(10, 6)


def table_work(nodes: int) -> int:
    """The transitions that the flat table of a stage counts as."""
    return (nodes << nodes) // 4


@dataclass
class Effort:
    """The work `left`, and about how many `points` of the transform the question will need.

    The forecast lets a stage be refused before it is listed. The count is what holds the limit.
    """

    left: float = math.inf
    points: int = 0
    _forecast: float = 0

    @property
    def limited(self) -> bool:
        return self.left < math.inf

    def affordable(self, prices: Prices, listing: float = 0) -> float:
        """How many more transitions can be listed at the price `listing`, and then evaluated."""
        return max(self.left - self._forecast, 0) / (listing + self._evaluating(prices))

    def expect(self, prices: Prices, transitions: int) -> None:
        """Set aside the work of evaluating a chain."""
        self._forecast += transitions * self._evaluating(prices)

    def count(self, work: float) -> None:
        """Record work that is already done."""
        self.left = max(self.left - work, 0)

    def evaluate(self, work: float) -> None:
        """Record work on a law before it starts, or refuse it."""
        if work > self.left:
            raise LimitError(f"this question {too_slow()}")
        self.count(work)
        self._forecast = max(self._forecast - work, 0)

    def _evaluating(self, prices: Prices) -> float:
        # Each contour also needs several passes to find its saddle.
        return (2 + self.points / 20) * prices.real_pass + self.points * prices.point
