"""Tries prices on the traffic, and remembers the best scheme that obeys the rules."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats
from tollplan._control import Control, Stopped
from tollplan.pricing.objectives.base import Candidate, Objective
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Solution
from tollplan.pricing.traffic import Flows, Traffic


class Evaluator:
    """One task's traffic and its best scheme."""

    def __init__(
        self, problem: TollProblem, objective: Objective, max_tolls: int, control: Control
    ) -> None:
        self.problem = problem
        self.points = problem.points
        self.objective = objective
        self.max_tolls = max_tolls
        self.control = control
        self.highest_prices = objective.highest_prices(problem)
        self.site_costs = objective.site_costs(problem)
        self.has_site_costs = bool(self.site_costs.any())
        self.start_afresh()
        self.best = objective.untolled(problem)
        if self.points.lowest.any() or self.best.penalty:  # Doing nothing is not an option.
            self.best = Candidate(self.points.lowest, np.inf, np.inf, 0.0)
        self.to_beat = self.best.objective  # A valid scheme is kept if its value is below this.

    def start_afresh(self) -> None:
        """Let go of the warm solvers, and of their memory until the next assignment."""
        self.traffic = Traffic(self.problem, self.control, self.objective.fineness)
        self.smoothed = self.objective.smoothing(self.traffic)

    def objective_at(self, prices: Floats, accuracy: float) -> float:
        """The objective at the equilibrium under some prices."""
        return self.take(prices, self.traffic.assign(prices, accuracy))

    def take(self, prices: Floats, flows: Flows) -> float:
        """The objective at an equilibrium that the caller has solved. It counts as the last."""
        self._last = prices, flows
        return self.objective.value(self.problem, prices, flows)

    def value(self, prices: Floats, accuracy: float | None = None) -> float:
        """The same, and the scheme is kept if it is valid and the best yet."""
        accuracy = accuracy or self.problem.effort.tight_accuracy
        value = self.objective_at(prices, accuracy)
        if value < self.to_beat and self.points.allows(prices, self.max_tolls):
            # Where roads are nearly empty, a small gap still leaves a large error in the value.
            # A search would pick out the schemes that the error flatters.
            if accuracy > (tight := self.problem.effort.record_accuracy):
                value = self.objective_at(prices, tight)
            if value < self.to_beat:
                self.keep_last()
        return value

    def last(self) -> Candidate:
        """The scheme that was last tried."""
        return self.objective.candidate(self.problem, *self._last)

    def keep_last(self) -> None:
        """Take that scheme, which must be valid, as the best."""
        self.best = self.last()
        self.to_beat = self.best.objective
        self.control.offer(self.best)

    def solution(self, stop_reason: str = "converged") -> Solution:
        """The best scheme. If the control has stopped the work, its reason takes precedence."""
        with suppress(Stopped):
            if self.to_beat == np.inf and not self.control.stopped():
                self.value(self.best.prices)
        return Solution.of(self.best, self.control.stopped() or stop_reason)


@dataclass(frozen=True, eq=False)
class SchemeTask(ABC):
    """A task that tries prices until it ends or is stopped, and answers with the best."""

    max_tolls: int

    @abstractmethod
    def work(self, evaluator: Evaluator) -> str | None:
        """Try prices. It may return a stop reason other than "converged"."""

    def run(self, problem: TollProblem, objective: Objective, control: Control) -> Solution:
        evaluator = Evaluator(problem, objective, self.max_tolls, control)
        reason = None
        with suppress(Stopped):
            reason = self.work(evaluator)
        return evaluator.solution(reason or "converged")


@dataclass(frozen=True, eq=False)
class Score(SchemeTask):
    """Take a valid scheme as it is."""

    prices: Floats

    def work(self, evaluator: Evaluator) -> None:
        evaluator.value(self.prices)
