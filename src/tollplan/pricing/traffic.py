"""The one interface through which methods see the traffic.

It takes prices, and answers by price. Links, classes, routes and periods stay behind it.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial

import numpy as np

from tollplan._arrays import Floats
from tollplan._control import Control, Stopped
from tollplan.assignment.equilibrium import Flows
from tollplan.assignment.periods import Equilibria
from tollplan.assignment.sensitivity import toll_gradient
from tollplan.pricing.optimality import Conditions, optimality_conditions
from tollplan.pricing.penalty import RevenuePenalty
from tollplan.pricing.problem import TollProblem

__all__ = ["Flows", "Traffic"]

_TIGHTEST_GAP = 1e-13
_MAX_ITERATIONS = 60
_WORTH_STEPS = 6


class Traffic:
    """Warm assignments for one task, which raise `Stopped` once its control says so.

    An `accuracy` bounds the flows' excess cost, as a share of the possible saving.
    """

    def __init__(self, problem: TollProblem, control: Control | None = None) -> None:
        self.problem, self.control = problem, control or Control()
        self._toll_weight = problem.network.toll_weight * problem.network.pce
        self._saving_share = problem.possible_saving / problem.untolled.social_cost
        # The last worth of revenue, and how fast a change in it closes its own error.
        self._worth = 0.0 if problem.penalty is None else problem.penalty.multiplier
        self._closing = 2.0

    def assign(self, prices: Floats, accuracy: float, rho: float | None = None) -> Flows:
        """The user equilibrium, or with `rho` the flows that minimise F + ρ·f."""
        tolls = self.problem.points.link_tolls(prices)
        return self._unless_stopped(self._solve(tolls, accuracy, rho))

    def delay(self, prices: Floats, accuracy: float) -> float:
        """What methods minimise: the excess delay at equilibrium, and any penalty on revenue."""
        return self.delay_of(prices, self.assign(prices, accuracy))

    def delay_of(self, prices: Floats, flows: Flows) -> float:
        """The same, for the equilibrium that `assign` gave."""
        problem, penalty = self.problem, self.problem.penalty
        delay = problem.excess_delay(flows.social_cost)
        if penalty is None:
            return delay
        # Scaled, so that it is about as curved as the excess delay alone.
        return (delay + penalty.value(problem.revenue(prices, flows))) / (1 + penalty.multiplier)

    def verified(self, prices: Floats) -> Flows:
        """The very equilibrium by which these prices would be scored."""
        problem, control = self.problem, self.control
        tolls = problem.points.link_tolls(prices)
        return problem.equilibria(control.threads).solve(tolls, gap=problem.verify_gap)

    def paying_flow(self, flows: Flows) -> Floats:
        """The derivative of Beckmann's function by each price."""
        return self._paying(flows.class_flow, 1.0)

    def smoothed(self, prices: Floats, rho: float, accuracy: float) -> tuple[float, Floats]:
        """ψ(z) = min over v of F(v) + ρ·(f(z, v) − V(z)), as an excess delay, and its gradient.

        It is smooth, lies below the true excess delay, and tends to it as ρ grows.
        """
        if self.problem.penalty is not None:
            return self._smoothed_with(self.problem.penalty, prices, rho, accuracy)
        selfish, blended = self._assign_both(prices, rho, accuracy)
        value = blended.social_cost + rho * (blended.beckmann - selfish.beckmann)
        saving = self.problem.possible_saving
        gradient = self._paying(blended.class_flow - selfish.class_flow, rho / saving)
        return (value - self.problem.optimal.social_cost) / saving, gradient

    def gradient(self) -> Floats:
        """The derivative of social cost by each price, at the last user equilibrium."""
        day = self._selfish
        by_link = np.array([toll_gradient(solver) for solver in day.periods])
        return self.problem.points.sum_links((day.weights[:, None] * by_link).ravel())

    def optimality(self, prices: Floats, every: bool = False) -> Conditions:
        """The conditions for the system optimum that the prices break, or `every` one in sight."""
        return optimality_conditions(self.problem, prices, every, self.control.threads)

    @cached_property
    def _selfish(self) -> Equilibria:
        return self.problem.equilibria(self.control.threads)

    @cached_property
    def _blended(self) -> Equilibria:
        return self.problem.equilibria(self.control.threads, optimal=True)

    def _paying(self, class_flow: Floats, factor: float) -> Floats:
        return self.problem.points.sum_links(np.dot(factor * self._toll_weight, class_flow))

    def _smoothed_with(
        self, penalty: RevenuePenalty, prices: Floats, rho: float, accuracy: float
    ) -> tuple[float, Floats]:
        """ψ with the penalty on the blended flows' revenue, found by way of its slope there.

        A worth λ of revenue takes λ·u·v from the blend, so tolls weigh less in it. ρ grows to keep
        their weight above 0.
        """
        problem, network, saving = self.problem, self.problem.network, self.problem.possible_saving
        # In time: what a toll of 1 on a car equivalent is worth to the planner, at a worth of 1.
        unit = saving / penalty.floor * network.toll_multipliers / network.pce
        most = float(np.max(saving / penalty.floor / network.pce / network.time_per_money))
        rho = rho * (1 + penalty.multiplier * most) + penalty.most_worth * most
        accuracy *= 1 + penalty.multiplier
        selfish, last = self.assign(prices, accuracy / rho), None
        for _ in range(_WORTH_STEPS):
            worth = self._worth
            self._blended.weigh_tolls(np.maximum(network.toll_weight - worth * unit / rho, 0.0))
            blended = self.assign(prices, accuracy / (1.0 + rho), rho)
            revenue = problem.revenue(prices, blended)
            error = worth - penalty.worth(revenue)
            if last is not None and worth != last[0]:
                self._closing = max((error - last[1]) / (worth - last[0]), 1.0)
            self._worth, last = worth - error / self._closing, (worth, error)
            if error**2 < 0.1 * accuracy * penalty.stiffness:
                break
        # The blend's Beckmann function lacks what was taken from its tolls.
        excess = blended.social_cost - problem.optimal.social_cost
        value = (excess + rho * (blended.beckmann - selfish.beckmann)) / saving
        value += worth * revenue / penalty.floor + penalty.value(revenue, worth)
        gradient = self._paying(blended.class_flow - selfish.class_flow, rho / saving)
        gradient -= worth / penalty.floor * problem.payers(blended)
        return value / (1 + penalty.multiplier), gradient / (1 + penalty.multiplier)

    def _assign_both(self, prices: Floats, rho: float, accuracy: float) -> tuple[Flows, Flows]:
        """Only sweeps share threads, so two assignments side by side use them better."""
        tolls = self.problem.points.link_tolls(prices)
        settle = partial(self._solve, tolls, accuracy / rho, None)
        blend = partial(self._solve, tolls, accuracy / (1.0 + rho), rho)
        if self.control.threads == 1 or not self.problem.effort.assigns_in_pairs:
            return self._unless_stopped(settle()), self._unless_stopped(blend())
        with ThreadPoolExecutor(1) as pool:
            blended = pool.submit(blend)
            return self._unless_stopped(settle()), self._unless_stopped(blended.result())

    def _solve(self, tolls: Floats, accuracy: float, rho: float | None) -> Flows:
        solver = self._selfish if rho is None else self._blended
        return solver.solve(
            tolls,
            weight=0.0 if rho is None else 1.0 / (1.0 + rho),
            gap=max(accuracy * self._saving_share, _TIGHTEST_GAP),
            max_iterations=_MAX_ITERATIONS,
            certify=False,
            stop=self.control.stopped,
        )

    def _unless_stopped(self, flows: Flows) -> Flows:
        if self.control.stopped():
            raise Stopped
        return flows
