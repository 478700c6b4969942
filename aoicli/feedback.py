"""How long work reports itself without knowing about terminals. Silent unless someone listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

SetCompleted = Callable[[float], None]

_LONG_SECONDS = 10
_SECONDS_IN = {"days": 86_400, "h": 3600, "min": 60, "s": 1}


class Listener:
    """Receives progress. This base class ignores it."""

    def task(self, description: str, total: float | None) -> AbstractContextManager[SetCompleted]:
        return nullcontext(lambda completed: None)

    def announce(self, message: str) -> None:
        pass


_listeners = [Listener()]


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send all progress to `listener` within the block."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.pop()


def task(description: str, total: float | None = None) -> AbstractContextManager[SetCompleted]:
    """Open a progress bar. The block receives a function that sets the amount completed."""
    return _listeners[-1].task(description, total)


def announce(message: str) -> None:
    """Explain a wait. Anything that bears on the result belongs in its notices instead."""
    _listeners[-1].announce(message)


class Forecast:
    """Announces work that will keep the user waiting, and again if it turns out far longer."""

    def __init__(self, advice: str) -> None:
        self._advice = advice
        self._worth_saying: float = _LONG_SECONDS

    def expect(self, work: float, what: str) -> None:
        """`work` is in about nanoseconds of one core. It is counted, not timed."""
        seconds = work / 1e9
        if seconds >= self._worth_saying:
            self._worth_saying = 4 * seconds
            unit = next(unit for unit, each in _SECONDS_IN.items() if seconds >= 2 * each)
            time = f"{seconds / _SECONDS_IN[unit]:,.0f} {unit}"
            announce(f"{what} will take roughly {time} of one core; {self._advice}")
