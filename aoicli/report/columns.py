"""What a column holds, so that a report need not know which command made it."""

from dataclasses import dataclass
from enum import Enum, auto


class Role(Enum):
    KEY = auto()  # It tells one row from another.
    LABEL = auto()  # The name to show in place of a key.
    VALUE = auto()
    LOW = auto()  # With HIGH, the ends of a value's interval.
    HIGH = auto()
    ERROR = auto()  # A value's standard error.
    OVERALL = auto()  # A value for all nodes together, which each row repeats.


class Kind(Enum):
    NAME = auto()  # Of a node. It comes from the user's file, so it may hold anything.
    WORD = auto()
    VERDICT = auto()
    FRACTION = auto()
    COUNT = auto()
    TIME = auto()
    SQUARED_TIME = auto()
    DENSITY = auto()  # Of a time.
    RATE = auto()
    PER_TIME = auto()  # As a rate, but shown with all the digits that the user gave.
    PROBABILITY = auto()
    NUMBER = auto()


@dataclass(frozen=True)
class Column:
    name: str
    role: Role = Role.VALUE
    kind: Kind = Kind.NUMBER
    # The column that this one labels, bounds, or is to be compared with.
    of: str | None = None
    # Whether it is above 0 at any node that can be stale, so that a 0 there has underflowed.
    positive: bool = False

    @property
    def is_text(self) -> bool:
        return self.kind in (Kind.NAME, Kind.WORD, Kind.VERDICT, Kind.FRACTION)
