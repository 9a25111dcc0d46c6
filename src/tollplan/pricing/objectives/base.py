"""What every objective provides, and the figures by which schemes are compared."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tollplan._arrays import Floats
from tollplan.network.model import time_divisor
from tollplan.pricing.objectives.penalty import RevenuePenalty
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.traffic import Flows, Traffic

# Takes prices, ρ and an accuracy. Gives ψ, the smoothed objective, and its gradient by price.
Smoothing = Callable[[Floats, float, float], tuple[float, Floats]]


@dataclass(frozen=True, eq=False)
class Candidate:
    """Prices for every point, and what a search's own equilibrium makes of them.

    These figures only guide the search. Reported ones come from a fresh assignment.
    """

    prices: Floats
    objective: float  # What the method minimises.
    excess_delay: float  # Against its own problem's baselines, since each set of draws has others.
    revenue: float
    penalty: float = 0.0  # The part of `objective` that a floor on revenue has added.

    def rank(self, min_revenue: float) -> tuple[float, float]:
        """Lower is better: any shortfall of revenue counts first, then the plain objective."""
        return max(min_revenue - self.revenue, 0.0), self.objective - self.penalty


@dataclass(frozen=True, kw_only=True)
class Objective(ABC):
    """What a search minimises, in multiples of the problem's `scale`. No value is below 0."""

    # Whether the prices that give the system optimum are the best there can be.
    favours_first_best: ClassVar[bool] = False
    name: ClassVar[str]
    gantry_cost: float = 0.0  # In time, for the modelled demand.
    fineness: float = 1.0  # A factor on every tolerance of a search. See `focused_on`.

    @abstractmethod
    def value(self, problem: TollProblem, prices: Floats, flows: Flows) -> float:
        """The objective at the equilibrium `flows` under some prices."""

    @abstractmethod
    def smoothing(self, traffic: Traffic, penalty: RevenuePenalty | None = None) -> Smoothing:
        """A smooth stand-in for the value and any penalty, which tends to them as ρ grows."""

    def benefit(self, problem: TollProblem, prices: Floats, flows: Flows) -> float:
        """What a scheme brings before its gantries, in the unit in which results give that."""
        return (problem.untolled.social_cost - flows.social_cost) / time_divisor(problem.network)

    def can_gain(self, problem: TollProblem) -> bool:
        """Whether any tolls could be better than none."""
        return problem.can_help

    def site_costs(self, problem: TollProblem) -> Floats:
        """By site: about how much the value jumps when the site gets any price above 0."""
        return np.zeros(problem.points.price_map.site_count)

    def focused_on(self, problem: TollProblem, scheme: Candidate) -> "Objective":
        """The same values, with tolerances that are fine enough to improve a scheme."""
        return self

    def for_plain_problem(self) -> "Objective":
        """A stand-in that ψ can smooth, for the search that proposes schemes without slices."""
        return self

    def for_boundaries(self, charge: str) -> "Objective":
        """The objective where each link has a price, and all of them together are one cordon."""
        return self

    def candidate(self, problem: TollProblem, prices: Floats, flows: Flows) -> Candidate:
        """The figures of a scheme, given its equilibrium."""
        value = self.value(problem, prices, flows)
        revenue = problem.revenue(prices, flows)
        return Candidate(prices.copy(), value, problem.excess_delay(flows.social_cost), revenue)

    def untolled(self, problem: TollProblem) -> Candidate:
        """The figures of doing nothing."""
        return self.candidate(problem, 0 * problem.points.lowest, problem.untolled)

    def gantry_value(self, problem: TollProblem) -> float:
        """What one more gantry costs, in the unit of values."""
        return self.gantry_cost / problem.scale

    def highest_prices(self, problem: TollProblem) -> Floats:
        """Prices above any use, which keep a search from running away."""
        return problem.highest_prices()
