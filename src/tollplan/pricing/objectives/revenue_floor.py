"""A floor on revenue, as a penalty on any objective."""

from dataclasses import dataclass, replace

from tollplan._arrays import Floats
from tollplan.pricing.objectives.base import Candidate, Objective, Smoothing
from tollplan.pricing.objectives.penalty import RevenuePenalty
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.traffic import Flows, Traffic


@dataclass(frozen=True)
class RevenueFloor(Objective):
    """An objective plus the penalty, divided so that it is about as curved as without."""

    inner: Objective
    penalty: RevenuePenalty

    def value(self, problem: TollProblem, prices: Floats, flows: Flows) -> float:
        penalty = self.penalty.value(problem.revenue(prices, flows))
        return (self.inner.value(problem, prices, flows) + penalty) / self._divisor

    def smoothing(self, traffic: Traffic, penalty: RevenuePenalty | None = None) -> Smoothing:
        undivided = self.inner.smoothing(traffic, self.penalty)

        def smoothed(prices: Floats, rho: float, accuracy: float) -> tuple[float, Floats]:
            value, gradient = undivided(prices, rho, accuracy * self._divisor)
            return value / self._divisor, gradient / self._divisor

        return smoothed

    def candidate(self, problem: TollProblem, prices: Floats, flows: Flows) -> Candidate:
        plain = self.inner.candidate(problem, prices, flows)
        value = self.value(problem, prices, flows)
        return replace(plain, objective=value, penalty=value - plain.objective)

    def site_costs(self, problem: TollProblem) -> Floats:
        return self.inner.site_costs(problem) / self._divisor

    def for_plain_problem(self) -> "RevenueFloor":
        return replace(self, inner=self.inner.for_plain_problem())

    def gantry_value(self, problem: TollProblem) -> float:
        return self.inner.gantry_value(problem) / self._divisor

    def highest_prices(self, problem: TollProblem) -> Floats:
        return problem.highest_prices(at_least=self.penalty.highest_price)

    @property
    def _divisor(self) -> float:
        return 1 + self.penalty.multiplier
