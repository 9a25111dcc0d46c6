"""What every method is given and what it returns.

A method splits its work into tasks. A task's result depends only on the task, the problem and the
objective, so tasks can run on any machine, and a resumed run can skip those that are done.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Protocol, Self, TypeVar

from tollplan._arrays import Floats
from tollplan._control import Control
from tollplan.pricing.objectives.base import Candidate, Objective
from tollplan.pricing.objectives.social_cost import SocialCost
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.tuning import SAME_VALUE

NOT_REACHED = "revenue_not_reached"  # A stop reason.
UNFINISHED = ("interrupted", "time_limit")  # Two more.

Answer = TypeVar("Answer", covariant=True)
Found = TypeVar("Found", bound="Solution")


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution(Candidate):
    """A method's best candidate, and how the method came by it."""

    stop_reason: str = "converged"
    history: tuple[Mapping[str, float], ...] = ()
    near_best_schemes: int | None = None  # How many were about as good.
    site_share: Floats | None = None  # By point: the share of those that use its site.
    runners_up: tuple[Floats, ...] = ()  # Other good schemes, which may do better on finer slices.
    proven: bool | None = None  # Whether no scheme has fewer points, if that was sought.
    falls_short: bool = False  # Of a floor on revenue.
    # Whether a search that went on until its deadline had by then done its usual work.
    did_planned_work: bool = False

    @classmethod
    def of(cls, candidate: Candidate, stop_reason: str = "converged") -> Self:
        return cls(*_figures(candidate).values(), stop_reason=stop_reason)

    def moved_to(self, candidate: Candidate) -> Self:
        """The same record of a search, with other prices and their figures."""
        return replace(self, **_figures(candidate))


def _figures(candidate: Candidate) -> dict[str, Any]:
    return {key.name: getattr(candidate, key.name) for key in fields(Candidate)}


class Task(Protocol[Answer]):
    """A frozen dataclass that holds all that its work depends on. It answers with another."""

    def run(self, problem: TollProblem, objective: Objective, control: Control) -> Answer:
        """Do the work. Once told to stop, return the best so far at once."""


@dataclass(frozen=True, eq=False)
class Search:
    """What a search seeks, and its controls. Subclasses run tasks elsewhere, or remember them."""

    objective: Objective = field(default_factory=SocialCost)
    seed: int = 0
    start: Floats | None = None
    is_probe: bool = False  # Whether it only tries out a budget, for a search that is to follow.
    control: Control = field(default_factory=Control)
    progress: Callable[[float], None] = lambda fraction_done: None

    def part(self, begin: float, end: float) -> Self:
        """The controls for the work between two shares of this search, and its time."""
        deadline = self.control.deadline
        now = time.monotonic()
        if deadline is not None:
            deadline = now + (deadline - now) * (end - begin) / (1 - begin)
        return replace(
            self.until(deadline), progress=lambda done: self.progress(begin + done * (end - begin))
        )

    def equal_part(self, number: int, count: int) -> Self:
        """The controls for one of several equal parts in a row."""
        return self.part(number / count, (number + 1) / count)

    def until(self, deadline: float | None) -> Self:
        """The same controls with another deadline."""
        return replace(self, control=replace(self.control, deadline=deadline))

    def watching(self, problem: TollProblem, budgets: Mapping[str, int]) -> Self:
        """The same controls, keeping the best scheme so far for each of some named budgets."""
        return self

    def run(self, problem: TollProblem, tasks: Sequence[Task[Answer]]) -> list[Answer]:
        """Do independent tasks, and give their results in order."""
        return [task.run(problem, self.objective, self.control) for task in tasks]

    def best_of(self, problem: TollProblem, results: Sequence[Found]) -> Found:
        """The best of several results. Among equals, the first with the fewest tolls."""
        least = min(result.objective for result in results) + SAME_VALUE
        best = min(
            (result for result in results if result.objective <= least),
            key=lambda result: problem.points.count(result.prices),
        )
        return replace(best, stop_reason=self.control.stopped() or best.stop_reason)

    def no_tolls(self, problem: TollProblem, stop_reason: str) -> Solution:
        """The least that the rules allow, with the figures of doing nothing."""
        nothing = replace(self.objective.untolled(problem), prices=problem.points.lowest)
        return Solution.of(nothing, stop_reason)


# A method: it takes a problem and a budget.
Find = Callable[[TollProblem, int, Search], Solution]
