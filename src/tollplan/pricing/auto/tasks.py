"""The tasks of the default method."""

from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing import tuning
from tollplan.pricing.alternatives import add_sites, best_alternative, best_factor
from tollplan.pricing.auto.builders import Builder, Grown
from tollplan.pricing.auto.exchange import Exchange
from tollplan.pricing.auto.splicing import splice
from tollplan.pricing.auto.subsets import Subsets
from tollplan.pricing.auto.thinning import thin_out
from tollplan.pricing.auto.tidy import drop_idle_tolls
from tollplan.pricing.effort import Polish, SearchPlan
from tollplan.pricing.evaluator import Evaluator, SchemeTask
from tollplan.pricing.levels.descent import Descent, SmoothedScheme
from tollplan.pricing.levels.polish import polish
from tollplan.pricing.quadratic_model import QuadraticModel, model_around, model_of
from tollplan.pricing.tuning import SAME_VALUE


@dataclass(frozen=True, eq=False)
class Chain(SchemeTask):
    """Build a scheme, swap its sites, and set its prices well enough to rank it."""

    builder: Builder
    rho: float
    plan: SearchPlan
    seed: int

    def work(self, evaluator: Evaluator) -> None:
        random = np.random.default_rng(self.seed)
        exchange = Exchange(evaluator, self.rho, random, self.plan.accuracy)
        fit = _anneal(exchange, self.builder.build(exchange), self.plan.swaps)
        _polish(evaluator, fit.prices, max(tuning.ROUGH_POLISH_RHO, 2 * self.rho), self.plan.rough)


@dataclass(frozen=True, eq=False)
class Sharpen(SchemeTask):
    """Build one scheme, then renew a part of it at ever less smoothing.

    It is the whole search, or its first scheme, where the default work pays for no population.
    """

    prices: Floats
    steps: int
    polish: Polish

    def work(self, evaluator: Evaluator) -> None:
        problem = evaluator.problem
        random = np.random.default_rng(0)
        rhos = np.geomspace(*tuning.SHARPENING_RHOS, self.steps + 2).tolist()
        fit = Grown(self.prices, noise=0.0).build(Exchange(evaluator, rhos[0], random))
        if (model := model_of(problem)).lacks_most_sites:
            evaluator.start_afresh()  # The model in the making needs the solvers' memory.
            model = model_around(problem, fit.prices, fit.gradient)
        for rho in rhos[1:-1]:
            exchange = Exchange(evaluator, rho, random, model=model)
            fit = exchange.descent.at(fit.prices)
            larger = exchange.grow(fit, int(tuning.RENEWAL * self.max_tolls) + 1, noise=0.0)
            fit = min(fit, exchange.drop(larger, self.max_tolls), key=lambda fit: fit.value)
        _polish(evaluator, fit.prices, rhos[-1], self.polish, model)


@dataclass(frozen=True, eq=False)
class Splice(SchemeTask):
    """Take into a scheme the parts of others that make it better."""

    prices: Floats
    donors: tuple[Floats, ...]
    polish: Polish
    seed: int

    def work(self, evaluator: Evaluator) -> None:
        random = np.random.default_rng(self.seed)
        prices = splice(evaluator, self.prices, self.donors, random)
        evaluator.value(prices, 1e-4 * evaluator.to_beat)
        if evaluator.points.count(prices) < self.max_tolls:
            exchange = Exchange(evaluator, tuning.ROUGH_POLISH_RHO, random)
            prices = exchange.grow(exchange.descent.at(prices), self.max_tolls).prices
        if not np.array_equal(prices, self.prices):  # Those are polished already.
            _polish(evaluator, prices, tuning.ROUGH_POLISH_RHO, self.polish)


@dataclass(frozen=True, eq=False)
class Thin(SchemeTask):
    """Start with tolls everywhere. It needs no dense algebra, so it serves the largest budgets."""

    rho: float
    polish: Polish

    def work(self, evaluator: Evaluator) -> None:
        descent = Descent(evaluator, model_of(evaluator.problem).curvature, self.rho, 3e-3)
        _polish(evaluator, thin_out(descent), self.rho, self.polish)


@dataclass(frozen=True, eq=False)
class Finish(SchemeTask):
    """Polish the prices of a scheme."""

    prices: Floats
    rho: float
    polish: Polish

    def work(self, evaluator: Evaluator) -> None:
        _polish(evaluator, self.prices, self.rho, self.polish)


@dataclass(frozen=True, eq=False)
class Appraise(SchemeTask):
    """Price a proposed scheme roughly: all prices together first, as a screenline needs."""

    prices: Floats
    polish: Polish

    def work(self, evaluator: Evaluator) -> None:
        points = evaluator.points

        def scaled(factor: float) -> Floats:
            return np.clip(factor * self.prices, points.lowest, points.ceiling)

        def value_at(factor: float) -> float:
            return evaluator.objective_at(scaled(factor), tuning.SHORTLIST_ACCURACY)

        _, factor = best_factor(value_at, 1.2, tuning.SCALING_STEPS)
        _polish(evaluator, scaled(factor), tuning.ROUGH_POLISH_RHO, self.polish)


@dataclass(frozen=True, eq=False)
class MoveSite(SchemeTask):
    """Put the best other site in the place of one, as the scoring of a result will."""

    prices: Floats
    site: int

    def work(self, evaluator: Evaluator) -> None:
        if (moved := best_alternative(evaluator, self.prices, self.site)) is not None:
            evaluator.value(moved, tuning.ALTERNATIVE_ACCURACY / 10)


@dataclass(frozen=True, eq=False)
class AddSites(SchemeTask):
    """Spend what is left of the budget. Each of some `parts` tries others of the model's picks."""

    prices: Floats
    part: int
    parts: int

    def work(self, evaluator: Evaluator) -> None:
        accuracy = tuning.SHORTLIST_ACCURACY
        gradient = evaluator.smoothed(self.prices, tuning.ALTERNATIVE_RHO, accuracy)[1]
        costs = np.zeros(len(evaluator.site_costs))
        subsets = Subsets(evaluator, model_of(evaluator.problem), self.prices, gradient, 2.0, costs)
        picks = subsets.grow(self.parts * tuning.ADDED_SITES, np.ones(len(costs)), 0.0)
        add_sites(evaluator, self.prices, gradient, picks[self.part :: self.parts])


@dataclass(frozen=True, eq=False)
class Tidy(SchemeTask):
    """Drop a scheme's idle tolls."""

    prices: Floats

    def work(self, evaluator: Evaluator) -> None:
        drop_idle_tolls(evaluator, self.prices, model_of(evaluator.problem).curvature)


def _polish(
    evaluator: Evaluator,
    prices: Floats,
    rho: float,
    plan: Polish,
    model: QuadraticModel | None = None,
) -> None:
    if evaluator.to_beat > SAME_VALUE / 10:
        free = evaluator.points.support(prices)
        model = model or model_of(evaluator.problem)
        polish(evaluator, prices, free, model.curvature, rho, plan)


def _anneal(exchange: Exchange, fit: SmoothedScheme, swaps: int) -> SmoothedScheme:
    evaluator = exchange.evaluator
    best = fit
    for _ in range(swaps):
        if evaluator.to_beat < SAME_VALUE:
            break
        swapped = exchange.swap(fit)
        slack = tuning.SWAP_TEMPERATURE / evaluator.max_tolls * exchange.random.exponential()
        slack *= evaluator.objective.fineness
        if swapped.value < fit.value * (1 + slack):
            fit = swapped
        if fit.value < best.value:
            best = fit
    return best
