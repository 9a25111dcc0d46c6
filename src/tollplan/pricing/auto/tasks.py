"""The tasks of the default method."""

from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats
from tollplan._control import Control
from tollplan.pricing.auto.builders import Builder, Grown
from tollplan.pricing.auto.exchange import Exchange
from tollplan.pricing.auto.splicing import splice
from tollplan.pricing.auto.thinning import thin_out
from tollplan.pricing.auto.tidy import drop_idle_tolls
from tollplan.pricing.effort import Plan, Polish
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.levels.descent import Descent, Fit
from tollplan.pricing.levels.polish import polish
from tollplan.pricing.model import Model, model_around, model_of
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import SAME_DELAY, Solution
from tollplan.pricing.traffic import Traffic

# A swap may lose about this share of one site's part of ψ, to leave a local optimum.
_TEMPERATURE = 0.3
# Where a rough polish begins. With more smoothing it forgets, and with less it stalls.
_POLISH_RHO = 4.0
_SHARPENING_RHOS, _RENEWAL = (0.25, 8.0), 1.25


@dataclass(frozen=True, eq=False)
class Chain:
    """Build a scheme, swap its sites, and set its prices well enough to rank it."""

    max_tolls: int
    builder: Builder
    rho: float
    plan: Plan
    seed: int

    def run(self, problem: TollProblem, control: Control) -> Solution:
        evaluator = Evaluator(problem, self.max_tolls, control)

        def work() -> None:
            exchange = Exchange(
                evaluator, self.rho, np.random.default_rng(self.seed), self.plan.accuracy
            )
            fit = _anneal(exchange, self.builder.build(exchange), self.plan.swaps)
            _polish(evaluator, fit.prices, max(_POLISH_RHO, 2 * self.rho), self.plan.rough)

        return evaluator.attempt(work)


@dataclass(frozen=True, eq=False)
class Sharpen:
    """Build one scheme, then renew a part of it at ever less smoothing.

    It is the whole search, or its first scheme, where the default work pays for no population.
    """

    max_tolls: int
    prices: Floats
    steps: int
    polish: Polish

    def run(self, problem: TollProblem, control: Control) -> Solution:
        evaluator, random = Evaluator(problem, self.max_tolls, control), np.random.default_rng(0)
        rhos = np.geomspace(*_SHARPENING_RHOS, self.steps + 2).tolist()

        def work() -> None:
            fit = Grown(self.prices, noise=0.0).build(Exchange(evaluator, rhos[0], random))
            if (model := model_of(problem)).lacks_most_sites:
                # The warm solvers go first, to leave their memory to the model in the making.
                evaluator.traffic = Traffic(problem, control)
                model = model_around(problem, fit.prices, fit.gradient)
            for rho in rhos[1:-1]:
                exchange = Exchange(evaluator, rho, random, model=model)
                fit = exchange.descent.at(fit.prices)
                larger = exchange.grow(fit, int(_RENEWAL * self.max_tolls) + 1, noise=0.0)
                fit = min(fit, exchange.drop(larger, self.max_tolls), key=lambda one: one.value)
            _polish(evaluator, fit.prices, rhos[-1], self.polish, model)

        return evaluator.attempt(work)


@dataclass(frozen=True, eq=False)
class Splice:
    """Take into a scheme the parts of others that make it better."""

    max_tolls: int
    prices: Floats
    donors: tuple[Floats, ...]
    polish: Polish
    seed: int

    def run(self, problem: TollProblem, control: Control) -> Solution:
        evaluator = Evaluator(problem, self.max_tolls, control)

        def work() -> None:
            random = np.random.default_rng(self.seed)
            prices = splice(evaluator, self.prices, self.donors, random)
            evaluator.delay(prices, 1e-4 * evaluator.best_delay)
            if problem.points.count(prices) < self.max_tolls:
                exchange = Exchange(evaluator, _POLISH_RHO, random)
                prices = exchange.grow(exchange.descent.at(prices), self.max_tolls).prices
            if not np.array_equal(prices, self.prices):  # Those are polished already.
                _polish(evaluator, prices, _POLISH_RHO, self.polish)

        return evaluator.attempt(work)


@dataclass(frozen=True, eq=False)
class Thin:
    """Start with tolls everywhere. It needs no dense algebra, so it serves the largest budgets."""

    max_tolls: int
    rho: float
    polish: Polish

    def run(self, problem: TollProblem, control: Control) -> Solution:
        evaluator = Evaluator(problem, self.max_tolls, control)

        def work() -> None:
            prices = thin_out(Descent(evaluator, model_of(problem).curvature, self.rho, 3e-3))
            _polish(evaluator, prices, self.rho, self.polish)

        return evaluator.attempt(work)


@dataclass(frozen=True, eq=False)
class Score:
    """Take a valid scheme as it is."""

    max_tolls: int
    prices: Floats

    def run(self, problem: TollProblem, control: Control) -> Solution:
        evaluator = Evaluator(problem, self.max_tolls, control)
        return evaluator.attempt(lambda: evaluator.delay(self.prices))


@dataclass(frozen=True, eq=False)
class Finish:
    """Polish the levels of a scheme."""

    max_tolls: int
    prices: Floats
    rho: float
    polish: Polish

    def run(self, problem: TollProblem, control: Control) -> Solution:
        evaluator = Evaluator(problem, self.max_tolls, control)
        return evaluator.attempt(lambda: _polish(evaluator, self.prices, self.rho, self.polish))


@dataclass(frozen=True, eq=False)
class Tidy:
    """Drop a scheme's idle tolls."""

    max_tolls: int
    prices: Floats

    def run(self, problem: TollProblem, control: Control) -> Solution:
        evaluator = Evaluator(problem, self.max_tolls, control)
        return evaluator.attempt(
            lambda: drop_idle_tolls(evaluator, self.prices, model_of(problem).curvature)
        )


def _polish(
    evaluator: Evaluator, prices: Floats, rho: float, plan: Polish, model: Model | None = None
) -> None:
    if evaluator.best_delay > SAME_DELAY / 10:
        free = evaluator.points.support(prices)
        model = model or model_of(evaluator.problem)
        polish(evaluator, prices, free, model.curvature, rho, plan)


def _anneal(exchange: Exchange, fit: Fit, swaps: int) -> Fit:
    evaluator, best = exchange.evaluator, fit
    for _ in range(swaps):
        if evaluator.best_delay < SAME_DELAY:
            break
        swapped = exchange.swap(fit)
        slack = _TEMPERATURE / evaluator.max_tolls * exchange.random.exponential()
        if swapped.value < fit.value * (1 + slack):
            fit = swapped
        if fit.value < best.value:
            best = fit
    return best
