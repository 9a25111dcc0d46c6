"""The ways in which a chain gets its first scheme."""

from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing import tuning
from tollplan.pricing.auto.exchange import Exchange
from tollplan.pricing.levels.descent import SmoothedScheme


@dataclass(frozen=True, eq=False)
class Grown:
    """Grow greedily past the budget, and prune back: early choices can then be undone."""

    prices: Floats
    noise: float
    is_deep: bool = False  # Whether it grows far, for high tolls that work only together.

    def build(self, exchange: Exchange) -> SmoothedScheme:
        fit = exchange.refit(np.maximum(self.prices, exchange.points.lowest))
        budget = exchange.evaluator.max_tolls
        beyond = int(tuning.GROWTH_OVERSHOOT * budget) + 1
        if self.is_deep:
            beyond = max(beyond, min(tuning.DEEP_OVERSHOOT * budget, budget + tuning.DEEP_SITES))
        size = exchange.points.count(fit.prices)
        while size < beyond:
            size = min(max(int(size * tuning.GROWTH_RATIO), size + 1, beyond // 8), beyond)
            fit = exchange.grow(fit, size, self.noise)
            exchange.offer(fit)
        if not fit.prices.any():
            # A toll that only sorts travellers among equal routes has no slope at a price of 0.
            fit = exchange.refit(_one_marginal_toll(exchange))
        return exchange.prune(fit)


def _one_marginal_toll(exchange: Exchange) -> Floats:
    problem = exchange.problem
    site = exchange.points.price_map.site
    merit = (
        problem.marginal_prices
        * problem.payers(problem.untolled)
        * exchange.random.random(len(site))
    )
    return np.where(site == site[merit.argmax()], problem.marginal_prices, 0.0)


@dataclass(frozen=True, eq=False)
class Merged:
    """Keep the best of the sites of two schemes."""

    prices: Floats
    other: Floats

    def build(self, exchange: Exchange) -> SmoothedScheme:
        return exchange.prune(exchange.refit((self.prices + self.other) / 2))


Builder = Grown | Merged
