"""The pricing problem that every method solves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from threading import RLock
from typing import ClassVar

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan.assignment.analysis.access_streets import access_streets
from tollplan.assignment.equilibrium import Equilibrium, Flows
from tollplan.assignment.periods import Equilibria, period_flows, with_idle_links
from tollplan.assignment.state.costs import SLOPE
from tollplan.assignment.state.groups import is_sliced_without_tolls
from tollplan.assignment.state.slices import Slicing, coarse_slices, fine_slices, refining_slices
from tollplan.network.model import Network
from tollplan.pricing.effort import Effort
from tollplan.pricing.points import TollPoints

VERIFY_GAP = 1e-10
# A smaller share of the total than this is within the error of two solves to `VERIFY_GAP`.
_NOISE = 1e-8


@dataclass(frozen=True, eq=False)
class TollProblem:
    """A network, its candidate toll points, and the two equilibria between which tolls move it.

    With periods, whatever is by link is by period and link, as in `Equilibria`.
    """

    network: Network
    points: TollPoints
    untolled: Flows
    optimal: Flows
    effort_multiple: float = 1.0
    slices: Slicing = field(default_factory=Slicing)
    verify_gap: ClassVar[float] = VERIFY_GAP
    # The two equilibria with their solvers, by `_baseline_key`. Pickles leave them out, being large
    # and reproducible to the bit.
    _baselines: dict[Slicing, "_Baseline"] = field(default_factory=dict, repr=False)
    threads: int = 1  # For the baselines that are yet to be solved.
    _lock: RLock = field(default_factory=RLock, repr=False)

    @staticmethod
    def build(
        network: Network,
        points: TollPoints,
        *,
        threads: int = 1,
        effort: float = 1.0,
        stop: Callable[[], object] | None = None,
    ) -> "TollProblem":
        """Solve the untolled equilibrium and the system optimum."""
        slices = fine_slices(network)
        baseline = _solve_both(network, slices, threads, stop)
        known = {_baseline_key(network, slices): baseline}
        return TollProblem(
            network, points, baseline.untolled, baseline.optimal, effort, slices, known, threads
        )

    def on(self, network: Network, points: TollPoints, effort: float = 1.0) -> "TollProblem":
        """The same traffic under other toll multipliers, or with area charges. Nothing is solved.

        With areas its solvers start cold, so it serves for scoring, but not for a search's model.
        """
        old = self._baseline()
        more = len(network.links) - len(self.network.links)
        untolled = with_idle_links(old.untolled, more, network.period_weights)
        optimal = with_idle_links(old.optimal, more, network.period_weights)
        user_equilibrium = old.user_equilibrium.on(network)
        system_optimum = (
            user_equilibrium
            if old.system_optimum is old.user_equilibrium
            else old.system_optimum.on(network)
        )
        moved = replace(
            old,
            untolled=untolled,
            optimal=optimal,
            user_equilibrium=user_equilibrium,
            system_optimum=system_optimum,
        )
        return TollProblem(
            network,
            points,
            untolled,
            optimal,
            effort,
            self.slices,
            {self._key: moved},
            self.threads,
        )

    @cached_property
    def access_streets(self) -> Mask:
        """By link of one period: the minor roads whose traffic is nearly all one zone's."""
        return access_streets(self.network, self._baseline().solved, self.untolled)

    def untolled_solver(self) -> Equilibrium:
        """The solver of a problem without periods, at the untolled equilibrium. Only read it."""
        return self._baseline().solved.periods[0]

    @cached_property
    def plain(self) -> "TollProblem":
        """The problem with one value of time for each class, and without noise."""
        return self._sliced(Slicing())

    @cached_property
    def coarse(self) -> "TollProblem":
        """The problem with as few slices as a search needs. Without slices it is this one."""
        return self._sliced(coarse_slices(self.network))

    @cached_property
    def refining(self) -> "TollProblem":
        """The problem on which a search sets its last prices. Without slices it is this one."""
        return self._sliced(refining_slices(self.network, self.slices))

    def _sliced(self, slices: Slicing) -> "TollProblem":
        if slices == self.slices:
            return self
        baseline = replace(self, slices=slices)._baseline()
        return replace(self, slices=slices, untolled=baseline.untolled, optimal=baseline.optimal)

    def each_period(self) -> list["TollProblem"]:
        """The problem of each period alone, or this one if there are none."""
        if not self.network.periods:
            return [self]
        points = self.points.of_one_period()
        day = self._baseline()
        problems = []
        for period, network in enumerate(self.network.each_period()):
            flows = period_flows(day.untolled)[period], period_flows(day.optimal)[period]
            of_period = _Baseline(
                *flows,
                user_equilibrium=day.user_equilibrium.of_period(period),
                system_optimum=day.system_optimum.of_period(period),
                solved=day.solved.of_period(period),
                curvature_ratio=day.curvature_ratio,
            )
            known = {_baseline_key(network, self.slices): of_period}
            problems.append(TollProblem(network, points, *flows, 1.0, self.slices, known))
        return problems

    def with_points(self, points: TollPoints) -> "TollProblem":
        """The same traffic under other points."""
        return replace(self, points=points)

    @property
    def possible_saving(self) -> float:
        return self.untolled.social_cost - self.optimal.social_cost

    @cached_property
    def least_cost(self) -> float:
        """The social cost from which a search measures: the optimum's, if tolls can help.

        If they cannot, a search for revenue still needs a scale, and takes a hundredth of all cost.
        """
        return self.optimal.social_cost - (0 if self.can_help else 0.01 * self.untolled.social_cost)

    @cached_property
    def scale(self) -> float:
        """The time in which objectives and accuracies are measured."""
        return self.untolled.social_cost - self.least_cost or 1.0

    @property
    def can_help(self) -> bool:
        """Whether the optimum is better than the untolled equilibrium by more than noise."""
        return self.possible_saving > _NOISE * self.untolled.social_cost

    @cached_property
    def externality(self) -> Floats:
        """The delay and harm that one more car on each link causes to others at the optimum."""
        harm = np.concatenate([period.external_time for period in self.network.each_period()])
        return self.optimal.link_flow * self.optimal.time_slope + harm

    @cached_property
    def typical_delay(self) -> float:
        """The scale of time: a mean of the externalities on the links where flow ought to move."""
        raised = np.abs(self.untolled.link_flow - self.optimal.link_flow) * self.externality
        if not raised.any():
            return self.scale / float(self.untolled.link_flow.sum())
        return float(raised @ self.externality / raised.sum())

    @cached_property
    def curvature_ratio(self) -> float:
        """How many times as much the planner's cost curves as Beckmann's function: 5 for BPR."""
        return self._baseline().curvature_ratio

    def smoothed_share(self, rho: float) -> float:
        """What is left of the excess delay after smoothing at some ρ, where both are quadratic."""
        return rho / (rho + self.curvature_ratio)

    @cached_property
    def price_per_time(self) -> float:
        """The price that costs an average paying traveller one unit of time."""
        demand, weight = self.network.demand, self.network.toll_weight
        paying = np.bincount(demand.user_class, demand.trips, len(weight)) * (weight > 0)
        # Exact sums, since a search would magnify the rounding that the classes' order causes.
        return math.fsum(paying) / math.fsum(paying * weight) if paying.any() else 1.0

    @property
    def typical_price(self) -> float:
        return self.typical_delay * self.price_per_time

    @cached_property
    def typical_prices(self) -> Floats:
        """The scale of each price. It differs from `typical_price` for a charge by distance."""
        return self.typical_price / self.points.price_map.usual_weight

    @cached_property
    def marginal_prices(self) -> Floats:
        """Each point's mean externality, as a price. These are first-best if every link is one."""
        mean = self.points.price_map.fit(self.externality) * self.price_per_time
        return np.minimum(mean, self.points.ceiling)

    def highest_prices(self, at_least: float = 0.0) -> Floats:
        """The caps, or else a price far above any use."""
        most = 100 * max(self.externality.max() * self.price_per_time, self.typical_price)
        most = max(most, at_least)
        points = self.points
        return np.minimum(points.ceiling, most / points.price_map.usual_weight + points.least_price)

    @cached_property
    def effort(self) -> Effort:
        return Effort.for_network(self.network, self.slices.per_zone).scaled(self.effort_multiple)

    def excess_delay(self, social_cost: float) -> float:
        """The relative excess delay (R.E.D.) of a social cost."""
        if not self.can_help:
            return 0.0
        return max(social_cost - self.optimal.social_cost, 0.0) / self.possible_saving

    def revenue(self, prices: Floats, flows: Flows) -> float:
        """What the new tolls raise."""
        return float(prices @ self.payers(flows))

    def payers(self, flows: Flows) -> Floats:
        """What a unit of each price raises."""
        return self.points.sum_links(self.network.toll_multipliers @ flows.class_flow)

    def passages(self, links: Mask, flows: Flows) -> float:
        """The vehicles on some links, without those that are exempt from tolls."""
        return float(np.sum((self.network.toll_multipliers > 0) @ flows.class_flow[:, links]))

    def equilibria(self, threads: int = 1, *, optimal: bool = False) -> Equilibria:
        """Solvers of one's own, warm at the untolled equilibrium or at the optimum."""
        baseline = self._baseline(threads)
        solvers = (baseline.system_optimum if optimal else baseline.user_equilibrium).copy(threads)
        for solver in solvers.periods:
            solver.slices = self.slices
        return solvers

    def _baseline(self, threads: int = 1) -> "_Baseline":
        threads = max(threads, self.threads)
        with self._lock:
            if self._key not in self._baselines:
                if self._key.is_for_refining:
                    coarse = self.coarse._baseline(threads)
                    baseline = _solve_untolled(self.network, self.slices, threads, coarse)
                else:
                    baseline = _solve_both(self.network, self.slices, threads, None)
                self._baselines[self._key] = baseline
        return self._baselines[self._key]

    @cached_property
    def _key(self) -> Slicing:
        return _baseline_key(self.network, self.slices)

    def __reduce__(self) -> tuple[object, ...]:
        ends = self.untolled, self.optimal
        return TollProblem, (self.network, self.points, *ends, self.effort_multiple, self.slices)


@dataclass(frozen=True, eq=False)
class _Baseline:
    untolled: Flows
    optimal: Flows
    user_equilibrium: Equilibria
    # At the optimum. Where no search will read its routes, `user_equilibrium` stands in.
    system_optimum: Equilibria
    # Whose routes are the untolled ones: `user_equilibrium`, unless that is cold.
    solved: Equilibria
    curvature_ratio: float


def _baseline_key(network: Network, slices: Slicing) -> Slicing:
    return slices if is_sliced_without_tolls(network) else Slicing()


def _solve_both(
    network: Network, slices: Slicing, threads: int, stop: Callable[[], object] | None
) -> _Baseline:
    user_equilibrium = Equilibria.of(network, threads, slices)
    untolled = user_equilibrium.solve(gap=VERIFY_GAP, stop=stop)
    system_optimum = user_equilibrium.copy(threads)
    optimal = system_optimum.solve(weight=1.0, gap=VERIFY_GAP, stop=stop)
    ratio = _curvature_ratio(system_optimum, optimal, len(network.links))
    if is_sliced_without_tolls(network) and slices not in (Slicing(), coarse_slices(network)):
        # Only a search's model needs the optimum's routes, and these are large.
        system_optimum = user_equilibrium
    return _Baseline(untolled, optimal, user_equilibrium, system_optimum, user_equilibrium, ratio)


def _solve_untolled(network: Network, slices: Slicing, threads: int, other: _Baseline) -> _Baseline:
    """For draws of noise that only refine prices. The possible saving is that of `other` draws."""
    user_equilibrium = Equilibria.of(network, threads, slices)
    untolled = user_equilibrium.solve(gap=VERIFY_GAP)
    difference = untolled.social_cost - other.untolled.social_cost
    optimal = replace(other.optimal, route_preference=other.optimal.route_preference + difference)
    return _Baseline(
        untolled,
        optimal,
        user_equilibrium,
        user_equilibrium,
        user_equilibrium,
        other.curvature_ratio,
    )


def _curvature_ratio(system_optimum: Equilibria, optimal: Flows, links: int) -> float:
    slopes = [
        period.arcs.state[period.layout.link_arc[:links], SLOPE]
        for period in system_optimum.periods
    ]
    weight = optimal.link_flow**2
    of_drivers = float(weight @ optimal.time_slope)
    of_planner = float(weight @ (slopes / system_optimum.weights[:, None]).ravel())
    return of_planner / of_drivers if of_drivers else 2.0
