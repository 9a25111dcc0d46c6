"""The one interface through which methods and objectives see the traffic.

It takes prices, and answers by price. Links, classes, routes and demand stay behind it.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan._control import Control
from tollplan.assignment.analysis.sensitivity import day_gradient
from tollplan.assignment.flows import Flows
from tollplan.assignment.periods import Equilibria
from tollplan.network.areas import with_one_area
from tollplan.pricing import tuning
from tollplan.pricing.optimality import Conditions, optimality_conditions
from tollplan.pricing.problem import TollProblem

__all__ = ["Flows", "Traffic"]


class Traffic:
    """Warm assignments for one task, which raise `Stopped` once its control says so.

    An `accuracy` bounds the flows' excess cost, as a share of the problem's scale times `fineness`.
    """

    def __init__(
        self, problem: TollProblem, control: Control | None = None, fineness: float = 1.0
    ) -> None:
        self.problem = problem
        self.control = control or Control()
        self._toll_weight = problem.network.toll_weight * problem.network.pce
        self._gap_per_accuracy = fineness * problem.scale / problem.untolled.social_cost
        self._area: tuple[Mask, Equilibria] | None = None  # The last, and its solvers.

    def assign(
        self, prices: Floats, accuracy: float, rho: float | None = None, cost: Floats | None = None
    ) -> Flows:
        """The user equilibrium, or with `rho` the *blend*: the least social cost + ρ × Beckmann.

        `cost` is by class and link, for a car equivalent. The blend counts it as social cost.
        """
        tolls = self.problem.points.link_tolls(prices)
        return self._unless_stopped(self._solve(tolls, accuracy, rho, cost))

    def assign_both(
        self, prices: Floats, rho: float, accuracy: float, cost: Floats | None = None
    ) -> tuple[Flows, Flows]:
        """Both of those. Only sweeps share threads, so side by side they use them better."""
        tolls = self.problem.points.link_tolls(prices)
        settle = partial(self._solve, tolls, accuracy / rho, None, None)
        blend = partial(self._solve, tolls, accuracy / (1.0 + rho), rho, cost)
        if self.control.threads == 1 or not self.problem.effort.assigns_in_pairs:
            return self._unless_stopped(settle()), self._unless_stopped(blend())
        with ThreadPoolExecutor(1) as pool:
            blended = pool.submit(blend)
            return self._unless_stopped(settle()), self._unless_stopped(blended.result())

    def nudged(self, prices: Floats, accuracy: float, cost: Floats) -> Flows:
        """The user equilibrium if drivers also heeded a small cost, by class and link."""
        tolls = self.problem.points.link_tolls(prices)
        return self._unless_stopped(self._settle(self._nudged, tolls, accuracy, 0.0, cost))

    def assign_area(self, inside: Mask, levels: Floats, accuracy: float) -> tuple[Floats, Flows]:
        """The exact equilibrium under one area's price in each slot, and that scheme as prices.

        The problem must have departure links, and a price for each link.
        """
        problem = self.problem
        threads = self.control.threads
        network = with_one_area(problem.network, inside)
        if self._area is None or not np.array_equal(self._area[0], inside):
            self._area = inside, problem.equilibria(threads).on(network).divided()
        prices = np.zeros((len(levels), len(network.links)))
        prices[:, network.areas[0].link] = levels
        tolls = problem.points.link_tolls(prices.ravel())
        flows = self._settle(self._area[1], tolls, accuracy, 0.0, None)
        return prices.ravel(), self._unless_stopped(flows)

    def revenue_by_link(self, prices: Floats) -> Floats:
        """What a car equivalent pays, by class and link."""
        network = self.problem.network
        return np.outer(
            network.toll_multipliers / network.pce, self.problem.points.link_tolls(prices)
        )

    def verified(self, prices: Floats) -> Flows:
        """The very equilibrium by which these prices would be scored."""
        problem = self.problem
        control = self.control
        tolls = problem.points.link_tolls(prices)
        return problem.equilibria(control.threads).solve(tolls, gap=problem.verify_gap)

    def paying_flow(self, flows: Flows, factor: float = 1.0, less: Flows | None = None) -> Floats:
        """The derivative of Beckmann's function by each price, `less` that of other flows."""
        vehicles = flows.weighted_flow - (0.0 if less is None else less.weighted_flow)
        return self.problem.points.sum_links(np.dot(factor * self._toll_weight, vehicles))

    def gradient(self, prices: Floats) -> Floats:
        """The derivative of social cost by each price. They must be the last that were assigned."""
        points = self.problem.points
        return points.sum_links(day_gradient(self._selfish, points.link_tolls(prices)))

    def optimality(self, prices: Floats, every: bool = False) -> Conditions:
        """The conditions for the system optimum that the prices break, or `every` one in sight."""
        return optimality_conditions(self.problem, prices, every, self.control.threads)

    @cached_property
    def _selfish(self) -> Equilibria:
        return self.problem.equilibria(self.control.threads).divided()

    @cached_property
    def _nudged(self) -> Equilibria:
        return self._selfish.copy(self.control.threads)

    @cached_property
    def _blended(self) -> Equilibria:
        return self.problem.equilibria(self.control.threads, optimal=True).divided()

    def _solve(
        self, tolls: Floats, accuracy: float, rho: float | None, cost: Floats | None
    ) -> Flows:
        if rho is None:
            return self._settle(self._selfish, tolls, accuracy, 0.0, None)
        weight = 1.0 / (1.0 + rho)
        return self._settle(
            self._blended, tolls, accuracy, weight, None if cost is None else weight * cost
        )

    def _settle(
        self,
        solvers: Equilibria,
        tolls: Floats,
        accuracy: float,
        weight: float,
        cost: Floats | None,
    ) -> Flows:
        if cost is not None:  # Classes that share routes can only heed their mean.
            cost = solvers.periods[0].layout.groups.mean(self.problem.network, cost)
        return solvers.solve(
            tolls,
            weight=weight,
            surcharge=cost,
            gap=max(accuracy * self._gap_per_accuracy, tuning.TIGHTEST_GAP),
            max_iterations=tuning.WARM_ITERATIONS,
            certify=False,
            stop=self.control.stopped,
        )

    def _unless_stopped(self, flows: Flows) -> Flows:
        self.control.raise_if_stopped()
        return flows
