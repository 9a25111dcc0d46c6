"""Smooths social cost by comparing the equilibrium with a blend of it and the system optimum.

With F the social cost, f Beckmann's function and V its minimum, the smoothed form is
ψ(z) = min over v of F(v) + ρ·(f(z, v) − V(z)). It lies below the true value, and its gradient is
ρ times the difference between the two sets of paying flows.
"""

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing import tuning
from tollplan.pricing.objectives.penalty import RevenuePenalty
from tollplan.pricing.traffic import Flows, Traffic


class Blending:
    """ψ on one task's traffic, with any penalty on the blend's revenue."""

    def __init__(self, traffic: Traffic, penalty: RevenuePenalty | None) -> None:
        self.traffic = traffic
        self.penalty = penalty
        # The penalty's slope, and the secant that updates it. Both carry over to the next call.
        self._slope = 0.0 if penalty is None else penalty.multiplier
        self._secant = 2.0

    def __call__(
        self, prices: Floats, rho: float, accuracy: float, cost: Floats | None = None
    ) -> tuple[float, Floats]:
        """`cost` is a further part of F, for a car equivalent of each class on each link."""
        if self.penalty is None:
            return self._at(rho, cost, *self.traffic.assign_both(prices, rho, accuracy, cost))
        return self._penalised(self.penalty, prices, rho, accuracy, cost)

    def _at(
        self, rho: float, cost: Floats | None, user_equilibrium: Flows, blended: Flows
    ) -> tuple[float, Floats]:
        problem = self.traffic.problem
        total = blended.social_cost + rho * (blended.beckmann - user_equilibrium.beckmann)
        if cost is not None:
            total += float(problem.network.pce @ np.sum(cost * blended.class_flow, axis=1))
        gradient = self.traffic.paying_flow(blended, rho / problem.scale, less=user_equilibrium)
        return (total - problem.least_cost) / problem.scale, gradient

    def _penalised(
        self,
        penalty: RevenuePenalty,
        prices: Floats,
        rho: float,
        accuracy: float,
        cost: Floats | None,
    ) -> tuple[float, Floats]:
        """A slope λ of the penalty takes λ × revenue from the blend, so tolls weigh less in it.

        ρ grows to keep their weight above 0. Secant steps find the λ of the blend's own revenue.
        """
        traffic = self.traffic
        problem = self.traffic.problem
        network = self.traffic.problem.network
        unit = problem.scale / penalty.floor  # The time that a unit of revenue is worth, at λ = 1.
        # Tolls weigh least on those who value time most.
        spread = np.array([group.value_of_time_spread for group in network.classes])
        highest = np.exp(tuning.FLOOR_SPREAD_REACH * spread) / network.time_per_money
        most = float(np.max(unit * highest / network.pce))
        rho = rho * (1 + penalty.multiplier * most) + penalty.steepest * most
        user_equilibrium = traffic.assign(prices, accuracy / rho)
        last = None
        for _ in range(tuning.FLOOR_SECANT_STEPS):
            slope = self._slope
            credited = (0.0 if cost is None else cost) - slope * unit * traffic.revenue_by_link(
                prices
            )
            blended = traffic.assign(prices, accuracy / (1.0 + rho), rho, credited)
            revenue = problem.revenue(prices, blended)
            error = slope - penalty.slope(revenue)
            if last is not None and slope != last[0]:
                self._secant = max((error - last[1]) / (slope - last[0]), 1.0)
            self._slope = slope - error / self._secant
            last = (slope, error)
            if error**2 < 0.1 * accuracy * penalty.stiffness:
                break
        value, gradient = self._at(rho, cost, user_equilibrium, blended)
        gradient -= slope / penalty.floor * problem.payers(blended)
        return value + penalty.value(revenue, slope), gradient
