"""How long work reports itself without knowing about terminals. Silent unless someone listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

SetCompleted = Callable[[float], None]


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
