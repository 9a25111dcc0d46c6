"""The greatest net benefit: each traveller's time at their own value, less the scheme's costs."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan.network.cordons import crossing_links
from tollplan.network.model import Network
from tollplan.pricing import tuning
from tollplan.pricing.objectives.base import Candidate, Objective, Smoothing
from tollplan.pricing.objectives.blending import Blending
from tollplan.pricing.objectives.penalty import RevenuePenalty
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.traffic import Flows, Traffic

_LEAST_VALUE = 0.01  # Below this, values are squeezed so that they keep their order and their sign.


@dataclass(frozen=True, kw_only=True)
class NetBenefit(Objective):
    """How far the net benefit is below a `ceiling`, in possible savings at the mean value of time.

    Where a unit of time is worth the same for every car equivalent, the net benefit is the fall in
    social cost less the scheme's costs. Otherwise a toll also gains by giving the quick roads to
    those who value them most.
    """

    name = "net-benefit"
    collection_cost: float  # Of a passage, in money.
    money_per_time: float  # The mean value of time.
    is_uniform: bool
    ceiling: float = 1.0
    boundary_charge: str | None = None  # See `for_boundaries`.

    @staticmethod
    def of(
        problem: TollProblem, gantry_cost: float, collection_cost: float, with_ceiling: bool = True
    ) -> "NetBenefit":
        """The objective for a problem. A gantry's cost is in time, for the modelled demand."""
        network = problem.network
        objective = NetBenefit(
            gantry_cost=gantry_cost,
            collection_cost=collection_cost,
            money_per_time=network.money_per_time,
            is_uniform=not (
                network.has_spread or np.ptp(network.time_per_money) or (network.pce != 1).any()
            ),
        )
        if objective.is_uniform or not with_ceiling:
            return objective
        problem = problem.coarse
        tolls = problem.externality * objective.money_per_time
        marginal = problem.equilibria().solve(tolls, gap=1e-6)
        gain = (
            net_benefit(problem, marginal, 0.0, tolls > 0)
            / objective.money_per_time
            / problem.scale
        )
        return replace(objective, ceiling=tuning.BENEFIT_HEADROOM * max(gain, 1.0))

    def benefit(self, problem: TollProblem, prices: Floats, flows: Flows) -> float:
        return net_benefit(problem, flows, self.collection_cost, self._collected(problem, prices))

    def value(self, problem: TollProblem, prices: Floats, flows: Flows) -> float:
        benefit = self.benefit(problem, prices, flows) / self.money_per_time / problem.scale
        value = self.ceiling - benefit + self._gantries_value(problem, prices)
        if self.is_uniform or value >= _LEAST_VALUE:
            return max(value, 0.0)
        return _LEAST_VALUE**2 / (2 * _LEAST_VALUE - value)

    def smoothing(self, traffic: Traffic, penalty: RevenuePenalty | None = None) -> Smoothing:
        if self.is_uniform:
            return partial(self._blended, Blending(traffic, penalty))
        fixed_harm = np.hstack(
            [_fixed_harm(period) for period in traffic.problem.network.each_period()]
        )
        return partial(self._nudged, traffic, penalty, fixed_harm)

    def can_gain(self, problem: TollProblem) -> bool:
        return problem.can_help or not self.is_uniform

    def site_costs(self, problem: TollProblem) -> Floats:
        points = problem.points
        payers = (problem.network.toll_multipliers > 0) @ problem.untolled.class_flow
        passages = points.price_map.sum_sites(points.sum_links(payers) * ~points.is_cordon)
        costs = self.collection_cost / self.money_per_time * passages
        costs += self.gantry_cost * points.site_gantries
        return np.asarray(costs / problem.scale)

    def focused_on(self, problem: TollProblem, scheme: Candidate) -> "NetBenefit":
        """A few points may gain a hundredth of what tolls everywhere would, and still pay."""
        gain = self.ceiling - scheme.objective + self._gantries_value(problem, scheme.prices)
        share = tuning.GAIN_HEADROOM * gain / max(scheme.objective, _LEAST_VALUE)
        return replace(self, fineness=min(max(share, tuning.LEAST_FINENESS), 1.0))

    def for_plain_problem(self) -> "NetBenefit":
        return replace(self, is_uniform=True, ceiling=1.0)

    def for_boundaries(self, charge: str) -> "NetBenefit":
        return replace(self, boundary_charge=charge)

    def _gantries_value(self, problem: TollProblem, prices: Floats) -> float:
        """The search for a boundary counts its gantries itself."""
        if self.boundary_charge is not None or not self.gantry_cost:
            return 0.0
        return self.gantry_value(problem) * problem.points.gantries(prices)

    def _collected(self, problem: TollProblem, prices: Floats) -> Mask:
        """The links on which a passage is charged."""
        charged = problem.points.collected(prices)
        links = problem.network.links
        if self.boundary_charge != "distance":
            return charged
        # The tolls are then on the roads inside a cordon, and the gantries are round them.
        by_period = charged.reshape(-1, len(links))
        inside = np.zeros(len(problem.network.nodes), dtype=bool)
        roads = by_period.any(axis=0)
        inside[links.tail[roads]] = inside[links.head[roads]] = True
        return np.outer(by_period.any(axis=1), crossing_links(links, inside, "distance")).ravel()

    def _collection(self, problem: TollProblem, prices: Floats) -> Floats:
        """What it costs to collect from a car equivalent, in money, by class and link."""
        network = problem.network
        by_class = self.collection_cost * (network.toll_multipliers > 0) / network.pce
        return np.asarray(by_class[:, None] * self._collected(problem, prices))

    def _blended(
        self, blending: Blending, prices: Floats, rho: float, accuracy: float
    ) -> tuple[float, Floats]:
        """Smoothing shrinks the social cost, so the scheme's costs shrink with it."""
        problem = blending.traffic.problem
        share = problem.smoothed_share(rho)
        cost = None
        if self.collection_cost:
            cost = share / self.money_per_time * self._collection(problem, prices)
        value, gradient = blending(prices, rho, accuracy, cost)
        return value + share * self._gantries_value(problem, prices), gradient

    def _nudged(
        self,
        traffic: Traffic,
        penalty: RevenuePenalty | None,
        fixed_harm: Floats,
        prices: Floats,
        rho: float,
        accuracy: float,
    ) -> tuple[float, Floats]:
        """No convex blend has this objective. So the value is the true one, shrunk as ψ would be.

        Flows respond to costs symmetrically. The gradient by all prices is therefore the change in
        the paying flows when each link's cost is nudged by what one more car on it costs society.
        A larger nudge looks further, past the next kink.
        """
        problem = traffic.problem
        share = traffic.problem.smoothed_share(rho)
        size = max(1 / (rho + problem.curvature_ratio), tuning.LEAST_NUDGE)
        accuracy *= tuning.NUDGE_ACCURACY / share
        user_equilibrium = traffic.assign(prices, accuracy / (1 + rho / problem.curvature_ratio))
        value = self.value(problem, prices, user_equilibrium)
        gradient = np.zeros(len(prices))
        paid = traffic.revenue_by_link(prices)
        delay = (
            (1 / problem.network.time_per_money)
            @ user_equilibrium.valued_flow
            * user_equilibrium.time_slope
        )
        nudge = delay + fixed_harm + self._collection(problem, prices) - paid
        nudge /= self.money_per_time
        if penalty is not None:
            revenue = problem.revenue(prices, user_equilibrium)
            slope = penalty.slope(revenue) / penalty.floor
            value = value + penalty.value(revenue)
            gradient = -slope * problem.payers(user_equilibrium)
            nudge -= slope * problem.scale * paid
            size /= 1 + slope * problem.scale * self.money_per_time
        nudged = traffic.nudged(prices, accuracy * size * problem.curvature_ratio, size * nudge)
        gradient += traffic.paying_flow(nudged, 1 / size / problem.scale, less=user_equilibrium)
        return share * value, share * gradient


def net_benefit(
    problem: TollProblem, flows: Flows, collection_cost: float, collected: Mask
) -> float:
    """What the appraisal adds up to, before gantries. Tolls, new and old, are transfers."""
    benefit = problem.untolled.valued_cost - flows.valued_cost
    network = problem.network
    if network.external_cost is not None:
        change = (flows.link_flow - problem.untolled.link_flow).reshape(-1, len(network.links))
        benefit -= float(np.sum(change @ network.external_cost))
    return benefit - (collection_cost and collection_cost * problem.passages(collected, flows))


def _fixed_harm(network: Network) -> Floats:
    """The external cost of a car equivalent, less its existing tolls, by class and link."""
    worth = network.existing_toll_weight / network.time_per_money / network.pce
    external = 0.0 if network.external_cost is None else network.external_cost
    return np.asarray(external - worth[:, None] * network.existing_tolls)
