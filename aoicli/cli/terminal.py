"""Messages and progress bars, on standard error."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from aoicli.feedback import Listener, SetCompleted
from aoicli.wording import printable

_COLOURS = {"error": "1;31", "note": "33"}
_QUIET_SECONDS = 0.4


def say(kind: str, *messages: str) -> None:
    """Write an error or a note to standard error."""
    lead = f"{kind}:"
    if _is_interactive() and not os.environ.get("NO_COLOR"):
        lead = f"\x1b[{_COLOURS[kind]}m{lead}\x1b[0m"
    for message in messages:
        lines = "\n".join(map(printable, message.split("\n")))
        print(lead, lines, file=sys.stderr, flush=True)


def _is_interactive() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


@dataclass(eq=False)
class _Task:
    description: str
    total: float | None
    completed: float = 0
    started: float = field(default_factory=time.monotonic)

    def set_completed(self, completed: float) -> None:
        self.completed = completed


class Terminal(Listener):
    """Progress bars, on a terminal only, and only for work that keeps the user waiting."""

    def __init__(self) -> None:
        self._tasks: list[_Task] = []
        self._live: Any = None
        self._lock = threading.RLock()

    @contextmanager
    def task(self, description: str, total: float | None) -> Iterator[SetCompleted]:
        task = _Task(description, total)
        outermost = not self._tasks and _is_interactive()
        timer = threading.Timer(_QUIET_SECONDS, self._show)
        self._tasks.append(task)
        try:
            if outermost:
                timer.start()
            yield task.set_completed
        finally:
            timer.cancel()
            with self._lock:
                self._tasks.remove(task)
                if outermost and self._live:
                    self._live.stop()
                    self._live = None

    def announce(self, message: str) -> None:
        with self._lock:
            if self._live:
                self._live.console.print(f"note: {message}", markup=False, highlight=False)
            else:
                say("note", message)

    def _show(self) -> None:
        from rich.console import Console
        from rich.live import Live

        with self._lock:
            if self._tasks and not self._live:
                self._live = Live(
                    console=Console(stderr=True),
                    get_renderable=self._bars,
                    refresh_per_second=8,
                    transient=True,
                    redirect_stdout=False,
                    redirect_stderr=False,
                )
                self._live.start(refresh=True)

    def _bars(self) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        grid = Table.grid(padding=(0, 1))
        for task in list(self._tasks):
            seconds = time.monotonic() - task.started
            if seconds < _QUIET_SECONDS:
                continue
            if task.total:
                done = f"{task.completed / task.total:.0%}"
            else:
                done = f"{task.completed:,.0f}" if task.completed else ""
            bar = ProgressBar(task.total or None, task.completed, width=30)
            description = task.description[:1].upper() + task.description[1:]
            grid.add_row(Text(description), bar, done, Text(f"{seconds:.0f} s", "dim"))
        return grid
