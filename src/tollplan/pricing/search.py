"""What every method is given and what it returns.

A method splits its work into tasks. A task's result depends on the problem and the task alone, so
tasks can run on any machine, and a resumed run can skip those that are done.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any

from tollplan._arrays import Floats
from tollplan.pricing.problem import TollProblem


@dataclass(frozen=True, eq=False)
class Found:
    """Prices for every point, and the planner's cost at the equilibrium under them.

    `total` guides the search. Reported figures come from a fresh assignment instead.
    """

    prices: Floats
    total: float
    stop_reason: str = "converged"
    history: tuple[Mapping[str, float], ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)  # Whatever JSON can hold.


@dataclass(frozen=True, eq=False)
class Watch:
    """How running work learns that it must end, and shows what it has so far."""

    threads: int = 1
    deadline: float | None = None  # On the clock of `time.monotonic`.
    interrupt: Event = field(default_factory=Event)
    # Takes each scheme that obeys the price rules, with its total. Any thread may call it. The
    # receiver checks the budget.
    offer: Callable[[Floats, float], None] = lambda prices, total: None

    def stopped(self) -> str | None:
        """Why work must end now, or None."""
        if self.interrupt.is_set():
            return "interrupted"
        if self.deadline is not None and time.monotonic() >= self.deadline:
            return "time_limit"
        return None


Task = Mapping[str, Any]  # Values are what JSON can hold, or NumPy arrays.
Job = Callable[[TollProblem, Task, Watch], Found]  # A module-level function.


@dataclass(frozen=True, eq=False)
class Search:
    """The controls of one run. Subclasses run tasks elsewhere, or remember them."""

    seed: int = 0
    start: Floats | None = None
    parameters: Any = None  # The method's own, such as `PbcdParameters`.
    watch: Watch = field(default_factory=Watch)
    progress: Callable[[float], None] = lambda fraction_done: None

    def turn(self, turn: int, turns: int) -> "Search":
        """The controls for one of several searches in a row, with its share of the time left."""
        deadline, now = self.watch.deadline, time.monotonic()
        if deadline is not None:
            deadline = now + (deadline - now) / (turns - turn)
        return replace(
            self,
            watch=replace(self.watch, deadline=deadline),
            progress=lambda fraction: self.progress((turn + fraction) / turns),
        )

    def run(self, problem: TollProblem, job: Job, tasks: Sequence[Task]) -> list[Found]:
        """Do independent tasks, and give their results in order.

        A job that is told to stop returns its best scheme at once, with the reason.
        """
        return [job(problem, task, self.watch) for task in tasks]


Method = Callable[[TollProblem, int, Search], Found]
