"""What running work is allowed, and how it is told to end."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event
from typing import Any


class Stopped(Exception):
    """The time is up, or the user has interrupted."""


@dataclass(frozen=True, eq=False)
class Control:
    """The threads and the time that a piece of work may take, and where it shows its progress."""

    threads: int = 1
    deadline: float | None = None  # On the clock of `time.monotonic`.
    interrupt: Event = field(default_factory=Event)
    # Takes each better solution, from any thread, so that a stop loses none.
    offer: Callable[[Any], None] = lambda solution: None
    # Off where each task takes so much memory that they had better share the threads in turn.
    side_by_side: bool = True

    def stopped(self) -> str | None:
        """Why work must end now, or None."""
        if self.interrupt.is_set():
            return "interrupted"
        if self.deadline is not None and time.monotonic() >= self.deadline:
            return "time_limit"
        return None

    def raise_if_stopped(self) -> None:
        if self.stopped():
            raise Stopped
