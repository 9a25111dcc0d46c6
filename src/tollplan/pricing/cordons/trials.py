"""Tries boundaries on the traffic of a problem that has a price for each link."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan._control import Control, Stopped
from tollplan._json import Json
from tollplan.pricing.cordons.cells import key_of
from tollplan.pricing.cordons.rules import Design
from tollplan.pricing.cordons.scanning import best_levels, refine
from tollplan.pricing.effort import FINE_ACCURACY, Scanning
from tollplan.pricing.points import TollPoints
from tollplan.pricing.price_map import PriceMap
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Solution
from tollplan.pricing.traffic import Traffic

TIE = 1e-4  # Of two excess delays this close, that with fewer crossings wins.
_RHO = 5.0
# A rough price is sought in strides of this factor, at most so many, and then to this share.
_STRIDE, _STRIDES, _ROUGHLY = 1.5, 5, 0.2
PER_CROSSING = TIE / 10  # Steers a search to the simpler of equal boundaries.


@dataclass(frozen=True, eq=False)
class Trial:
    """A boundary at some prices, one for each layer."""

    inside: Mask
    prices: Floats
    delay: float
    crossings: int

    def packed(self) -> Json:
        nodes = np.flatnonzero(self.inside).tolist()
        return [nodes, self.prices.tolist(), self.delay, self.crossings]

    @staticmethod
    def unpacked(design: Design, saved: Json) -> "Trial":
        nodes, prices, delay, crossings = saved
        return Trial(design.mask(nodes), np.array(prices), delay, crossings)


class Judge:
    """What a design makes of trials on one problem."""

    def __init__(self, problem: TollProblem, design: Design) -> None:
        self.problem, self.design = problem, design
        self.layers = len(problem.points.price_map.site_prices)
        penalty = problem.penalty
        worth, lack = (0.0, 0.0) if penalty is None else (penalty.multiplier, penalty.value(0.0))
        self.untolled_delay = (1 + lack) / (1 + worth)
        self._crossing_cost = design.crossing_cost / problem.possible_saving / (1 + worth)
        self.steering_cost = self._crossing_cost + PER_CROSSING

    def unpriced(self, inside: Mask) -> Trial:
        """A boundary that charges nothing yet."""
        crossings = self.design.crossings(inside)
        return Trial(inside, np.zeros(self.layers), self.untolled_delay, crossings)

    def cost(self, trial: Trial) -> float:
        """What the design minimises."""
        return trial.delay + self._crossing_cost * trial.crossings

    def score(self, trial: Trial) -> float:
        """What a search minimises."""
        return trial.delay + self.steering_cost * trial.crossings

    def winner(self, trials: Iterable[Trial], bound: float = np.inf) -> Trial:
        """Of those tied with the best and no dearer than a bound, that with fewest crossings."""
        ranked = sorted(trials, key=self.cost)
        tied = min(self.cost(ranked[0]) + TIE, bound)
        return min((one for one in ranked if self.cost(one) <= tied), key=lambda one: one.crossings)

    def shortlist(self, trials: Iterable[Trial], count: int) -> list[Trial]:
        """The winner, and the best others up to a count. No boundary comes twice."""
        ranked, distinct = sorted(trials, key=self.score), dict[int, Trial]()
        for trial in [self.winner(ranked), *ranked] if ranked else ():
            distinct.setdefault(key_of(trial.inside), trial)
        return list(distinct.values())[:count]

    def weights(self, inside: Mask) -> Floats:
        """What each link costs at a price of 1."""
        design, weights = self.design, np.zeros(len(self.problem.network.links))
        roads = design.charged(inside) & ~design.free
        weights[design.link[roads]] = design.weight[roads]
        return weights

    def tolls(self, inside: Mask, prices: Floats) -> Floats:
        """The problem's prices for a cordon's."""
        return np.outer(prices, self.weights(inside)).ravel()

    def tariff(self, inside: Mask) -> TollPoints:
        """The rules on a cordon's prices."""
        design, layers = self.design, np.arange(self.layers)
        cap = design.ceiling[design.charged(inside) & ~design.free].min(initial=np.inf)
        rules = np.full(self.layers, cap), layers < 0, design.min_toll, design.step
        return TollPoints(PriceMap.of_points(layers), layers.astype(object), *rules)

    def price_range(self, inside: Mask) -> tuple[float, float]:
        """A cordon's typical price, and one above any use."""
        weights = self.weights(inside)
        usual = float(weights @ weights / weights.sum()) if weights.any() else 1.0
        return self.problem.typical_price / usual, self.problem.highest_prices.max() / usual

    def social_cost(self, delay: float) -> float:
        return self.problem.optimal.social_cost + delay * self.problem.possible_saving

    def solution(self, trials: list[Trial], control: Control, **details: Json) -> Solution:
        """A task's answer: the first trial as link tolls, and all of them in its details."""
        tolls, delay = self.problem.points.lowest, 1.0
        if trials:
            tolls, delay = self.tolls(trials[0].inside, trials[0].prices), trials[0].delay
        details["trials"] = [trial.packed() for trial in trials]
        reason = control.stopped() or "converged"
        return Solution(tolls, self.social_cost(delay), reason, details=details)

    def trials(self, solution: Solution) -> list[Trial]:
        return [Trial.unpacked(self.design, one) for one in solution.details["trials"]]


class Bench(Judge):
    """One task's traffic."""

    def __init__(self, problem: TollProblem, design: Design, control: Control) -> None:
        super().__init__(problem, design)
        self.traffic = Traffic(problem, control)

    def tried(self, inside: Mask, prices: Floats, accuracy: float) -> Trial:
        """A boundary at the allowed prices nearest to some."""
        prices = self.tariff(inside).snap(prices)
        delay = self.traffic.delay(self.tolls(inside, prices), accuracy)
        return Trial(inside, prices, delay, self.design.crossings(inside))

    def slope(self, tolls: Floats) -> Floats:
        """The smoothed gradient of the excess delay, of shape (layers, links)."""
        return self.traffic.smoothed(tolls, _RHO, FINE_ACCURACY)[1].reshape(self.layers, -1)

    def rescaled(self, trial: Trial, accuracy: float) -> Trial:
        """A trial at the best multiple of its prices, roughly."""
        trials = {1.0: trial}

        def delay(factor: float) -> float:
            if factor not in trials:
                trials[factor] = self.tried(trial.inside, factor * trial.prices, accuracy)
            return trials[factor].delay

        stride, factor = _STRIDE if delay(_STRIDE) < trial.delay else 1 / _STRIDE, 1.0
        for _ in range(_STRIDES):
            if delay(factor * stride) >= delay(factor):
                break
            factor *= stride
        return trials[refine(delay, [factor / _STRIDE, factor, factor * _STRIDE], _ROUGHLY)]

    def scanned(self, inside: Mask, prices: Floats, plan: Scanning) -> Trial:
        """A boundary at the best prices that a scan of each finds, or at these."""
        tariff, weights = self.tariff(inside), self.weights(inside)
        typical, highest = self.price_range(inside)
        bounds = typical, tariff.floor, min(highest + tariff.floor, tariff.ceiling[0])

        def delay(layer: int, level: float, accuracy: float) -> float:
            prices = best.prices.copy()
            prices[layer] = level
            return self.traffic.delay(np.outer(prices, weights).ravel(), accuracy)

        def snap(level: float) -> float:
            return float(tariff.snap(np.full(self.layers, level))[0])

        best = self.tried(inside, prices, plan.fine_accuracy)
        for layer in range(self.layers):
            for level in best_levels(partial(delay, layer), snap, bounds, plan):
                prices = np.where(np.arange(self.layers) == layer, level, best.prices)
                trial = self.tried(inside, prices, plan.fine_accuracy)
                best = trial if trial.delay < best.delay else best
        return best


@dataclass(frozen=True, eq=False)
class Price:
    """Find one boundary's best prices. Where it leaks, it charges what it may."""

    design: Design
    inside: Mask
    prices: Floats

    def run(self, problem: TollProblem, control: Control) -> Solution:
        bench, trials = Bench(problem, self.design, control), []
        with suppress(Stopped):
            trials.append(bench.scanned(self.inside, self.prices, problem.effort.scan))
        return bench.solution(trials, control)
