"""The limits on exact work: states, memory and effort."""

from dataclasses import dataclass, field

from aoicli.engines.exact.effort import Effort, too_slow
from aoicli.errors import LimitError
from aoicli.memory import available_memory
from aoicli.spelling import option

DEFAULT_LISTED_STATES = 5_000_000
# A state of a flat table costs about a fortieth of a listed one, so more of them are allowed.
DEFAULT_TABLE_STATES = 2**27

# What a chain costs at its peak, while it is assembled and while its transform is evaluated.
BYTES_PER_STATE = 96
BYTES_PER_TRANSITION = 32
BYTES_PER_TABLE_STATE = 16


class OverBudget(LimitError):
    """A stage does not fit. The message continues a sentence that names the stage."""


@dataclass
class Budget:
    max_states: int | None = None
    effort: Effort = field(default_factory=Effort)
    memory: float = field(default_factory=lambda: 0.7 * available_memory())
    listed: int = 0
    tabled: int = 0

    @property
    def listed_limit(self) -> int:
        return self.max_states or DEFAULT_LISTED_STATES

    @property
    def listed_left(self) -> int:
        return self.listed_limit - self.listed - (self.tabled if self.max_states else 0)

    def room(self, key_bytes: int, most_exits: int) -> tuple[int, int]:
        """How many states and transitions a chain may have, given the size of a state's key."""
        state_bytes = BYTES_PER_STATE + key_bytes
        typical = state_bytes + min(most_exits, 8) * BYTES_PER_TRANSITION
        states = max(0, min(self.listed_left, int(self.memory / typical), 2**31 - 2))
        transitions = int((self.memory - states * state_bytes) / BYTES_PER_TRANSITION)
        return states, max(0, min(transitions, states * min(most_exits, 24) + most_exits**2))

    def fits_table(self, states: int) -> bool:
        left = self.listed_left if self.max_states else DEFAULT_TABLE_STATES - self.tabled
        return states <= left and states * BYTES_PER_TABLE_STATE <= self.memory

    def spend(self, states: int, transitions: int) -> None:
        needed = states * BYTES_PER_STATE + transitions * BYTES_PER_TRANSITION
        if states > self.listed_left or needed > self.memory:
            raise self.refusal(min(states - 1, self.listed_left))
        self.listed += states
        self.memory -= needed

    def refusal(self, states_allowed: int, for_effort: bool = False) -> OverBudget:
        if for_effort:
            return OverBudget(too_slow())
        if states_allowed < self.listed_left:
            return OverBudget(f"needs more than the {self.memory / 2**30:.1f} GiB of memory free")
        limit = f"{self.listed_limit:,} states ({option('max_states')})"
        return OverBudget(f"goes past the limit of {limit}")
