"""Tries boundaries on the traffic of a problem that has a price for each link."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan._control import Control, Stopped
from tollplan.pricing import tuning
from tollplan.pricing.cordons.boundary_rules import BoundaryRules
from tollplan.pricing.cordons.cells import key_of
from tollplan.pricing.cordons.scanning import best_levels, refine
from tollplan.pricing.effort import FINE_ACCURACY, Scanning
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.objectives.base import Candidate, Objective
from tollplan.pricing.points import TollPoints
from tollplan.pricing.price_map import PriceMap
from tollplan.pricing.problem import TollProblem

_IDLE_COST = 1e30  # Far above that of any other.


@dataclass(frozen=True, eq=False)
class BoundaryTrial:
    """A boundary at some prices, one for each slot. Its `value` leaves out its gantries."""

    inside: Mask
    prices: Floats
    value: float
    excess_delay: float
    crossings: int
    gantries: int
    revenue: float = 0.0
    is_idle: bool = False  # Whether nobody would pay it, as round a zone that has no trips.


@dataclass(frozen=True, eq=False)
class BoundaryTrials:
    """A task's answer: its best trials, best first, and the keys of all boundaries that it met."""

    best: tuple[BoundaryTrial, ...]
    tried: tuple[int, ...] = ()


class BoundaryRanking:
    """How trials compare, under one objective and one set of rules."""

    def __init__(self, problem: TollProblem, objective: Objective, design: BoundaryRules) -> None:
        self.problem = problem
        self.objective = objective
        self.design = design
        self.slots = len(problem.points.price_map.site_prices)
        self.untolled = objective.untolled(problem)
        self.gantry_value = objective.gantry_value(problem)
        flow = problem.untolled.link_flow.reshape(-1, len(problem.network.links)).sum(axis=0)
        self._has_traffic = flow > 1e-9 * flow.max()  # Less is the solver's rounding.

    def unpriced(self, inside: Mask) -> BoundaryTrial:
        """A boundary that charges nothing yet."""
        return self._trial(inside, np.zeros(self.slots), self.untolled)

    def is_idle(self, inside: Mask) -> bool:
        """Whether a boundary charges none of today's traffic, so that no price could matter."""
        design = self.design
        is_used = self._has_traffic[self.design.link]
        if design.charge == "area":
            return not is_used[inside[design.tail] | inside[design.head]].any()
        return not is_used[design.charged(inside)].any()

    def _trial(self, inside: Mask, prices: Floats, scheme: Candidate) -> BoundaryTrial:
        counts = self.design.crossings(inside), self.design.gantries(inside)
        figures = scheme.objective, scheme.excess_delay, *counts, scheme.revenue
        return BoundaryTrial(inside, prices, *figures, self.is_idle(inside))

    def cost(self, trial: BoundaryTrial) -> float:
        """What the design minimises: the value with the cost of the gantries.

        An idle boundary is the cheapest to build, and would end a search before any other pays.
        """
        return trial.value + self.gantry_value * trial.gantries + _IDLE_COST * trial.is_idle

    def score(self, trial: BoundaryTrial) -> float:
        """What its search minimises: the same, with a slight preference for few crossings."""
        return self.cost(trial) + tuning.PER_CROSSING * trial.crossings

    def winner(self, trials: Iterable[BoundaryTrial], bound: float = np.inf) -> BoundaryTrial:
        """Of those tied with the best and no dearer than a bound, that with fewest crossings."""
        ranked = sorted(trials, key=self.cost)
        limit = min(self.cost(ranked[0]) + tuning.BOUNDARY_TIE, bound)
        tied = (trial for trial in ranked if self.cost(trial) <= limit)
        return min(tied, key=lambda trial: trial.crossings)

    def shortlist(self, trials: Iterable[BoundaryTrial], count: int) -> list[BoundaryTrial]:
        """The winner, and the best others up to a count. No boundary comes twice."""
        ranked = sorted(trials, key=self.score)
        distinct: dict[int, BoundaryTrial] = {}
        for trial in [self.winner(ranked), *ranked] if ranked else ():
            distinct.setdefault(key_of(trial.inside), trial)
        return list(distinct.values())[:count]

    def leaders(self, trials: list[BoundaryTrial], count: int) -> list[BoundaryTrial]:
        """Those to go on from, best first.

        A large boundary pays for its gantries only once it is improved. So if one gains far more
        than the best before that cost, it comes second.
        """
        ranked = self.shortlist(trials, count)
        largest = min(ranked, key=lambda trial: trial.value)
        gains = [self.untolled.objective - trial.value for trial in (ranked[0], largest)]
        if largest is not ranked[0] and gains[1] > tuning.FAR_MORE_GAIN * gains[0]:
            return [ranked[0], largest, *(trial for trial in ranked[1:] if trial is not largest)]
        return ranked


class BoundaryEvaluator(BoundaryRanking):
    """One task's traffic, on which it tries boundaries."""

    def __init__(
        self, problem: TollProblem, objective: Objective, design: BoundaryRules, control: Control
    ) -> None:
        super().__init__(problem, objective, design)
        self.by_link = Evaluator(problem, objective, len(problem.points), control)
        self.offered: list[BoundaryTrial] = []  # The best so far, which a stop must not lose.

    def weights(self, inside: Mask) -> Floats:
        """What each link costs at a price of 1."""
        design = self.design
        weights = np.zeros(len(self.problem.network.links))
        roads = design.charged(inside) & ~design.free
        weights[design.link[roads]] = design.weight[roads]
        return weights

    def tolls(self, inside: Mask, prices: Floats) -> Floats:
        """The problem's prices for a cordon's."""
        return np.outer(prices, self.weights(inside)).ravel()

    def tariff(self, inside: Mask) -> TollPoints:
        """The rules on a cordon's prices."""
        design = self.design
        slots = np.arange(self.slots)
        cap = design.ceiling[design.charged(inside) & ~design.free].min(initial=np.inf)
        rules = np.full(self.slots, cap), slots < 0, design.min_toll, design.step
        return TollPoints(PriceMap.of_points(slots), slots.astype(object), *rules)

    def price_range(self, inside: Mask) -> tuple[float, float]:
        """A cordon's typical price, and one above any use."""
        weights = self.weights(inside)
        usual = float(weights @ weights / weights.sum()) if weights.any() else 1.0
        return self.problem.typical_price / usual, self.by_link.highest_prices.max() / usual

    def tried(self, inside: Mask, prices: Floats, accuracy: float) -> BoundaryTrial:
        """A boundary at the allowed prices nearest to some. If it is valid, it is offered."""
        prices = self.tariff(inside).snap(prices)
        self._peek(inside, prices, accuracy)
        trial = self._trial(inside, prices, self.by_link.last())
        if trial.value < self.by_link.to_beat and self.design.breach(inside) is None:
            self.offered = [trial]
            self.by_link.keep_last()
        return trial

    def _peek(self, inside: Mask, prices: Floats, accuracy: float) -> float:
        """On its approximation, an area would gain by charging twice the trips that enter twice."""
        if self.design.charge == "area":
            return self.by_link.take(*self.by_link.traffic.assign_area(inside, prices, accuracy))
        return self.by_link.objective_at(self.tolls(inside, prices), accuracy)

    def slope(self, tolls: Floats) -> Floats:
        """The smoothed gradient of the objective, of shape (slots, links)."""
        gradient = self.by_link.smoothed(tolls, tuning.BOUNDARY_RHO, FINE_ACCURACY)[1]
        return gradient.reshape(self.slots, -1)

    def rescaled(self, trial: BoundaryTrial, accuracy: float) -> BoundaryTrial:
        """A trial at the best multiple of its prices, roughly."""
        trials = {1.0: trial}
        ratio = tuning.RESCALE_STRIDE

        def value(factor: float) -> float:
            if factor not in trials:
                trials[factor] = self.tried(trial.inside, factor * trial.prices, accuracy)
            return trials[factor].value

        stride = ratio if value(ratio) < trial.value else 1 / ratio
        factor = 1.0
        for _ in range(tuning.RESCALE_STRIDES):
            if value(factor * stride) >= value(factor):
                break
            factor *= stride
        bracket = [factor / ratio, factor, factor * ratio]
        return trials[refine(value, bracket, tuning.RESCALE_PRECISION)]

    def scanned(self, inside: Mask, prices: Floats, plan: Scanning) -> BoundaryTrial:
        """A boundary at the best prices that a scan of each finds, or at these."""
        tariff = self.tariff(inside)
        typical, highest = self.price_range(inside)
        bounds = typical, tariff.least_price, min(highest + tariff.least_price, tariff.ceiling[0])

        def value(slot: int, level: float, accuracy: float) -> float:
            prices = best.prices.copy()
            prices[slot] = level
            return self._peek(inside, prices, accuracy)

        def snap(level: float) -> float:
            return float(tariff.snap(np.full(self.slots, level))[0])

        best = self.tried(inside, prices, plan.fine_accuracy)
        for slot in range(self.slots):
            for level in best_levels(partial(value, slot), snap, bounds, plan):
                prices = np.where(np.arange(self.slots) == slot, level, best.prices)
                trial = self.tried(inside, prices, plan.fine_accuracy)
                best = trial if trial.value < best.value else best
        return best


@dataclass(frozen=True, eq=False)
class PriceBoundary:
    """Find one boundary's best prices. Where it leaks, it charges what it may."""

    design: BoundaryRules
    trial: BoundaryTrial

    def run(self, problem: TollProblem, objective: Objective, control: Control) -> BoundaryTrial:
        evaluator = BoundaryEvaluator(problem, objective, self.design, control)
        with suppress(Stopped):
            return evaluator.scanned(self.trial.inside, self.trial.prices, problem.effort.scan)
        return (evaluator.offered or [self.trial])[0]
