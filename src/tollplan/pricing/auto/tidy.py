"""Takes out of a finished scheme the tolls, and the parts of tolls, that do nothing."""

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing import tuning
from tollplan.pricing.auto.exchange import Exchange
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.levels.descent import Descent
from tollplan.pricing.levels.dropping import drop_singly, save_gantries
from tollplan.pricing.levels.polish import polish
from tollplan.pricing.tuning import SAME_VALUE


def drop_idle_tolls(evaluator: Evaluator, prices: Floats, curvature: Floats) -> None:
    """Drop points from a valid scheme while its objective stays the same."""
    fully = evaluator.problem.effort.is_tiny
    limit = evaluator.value(prices) + SAME_VALUE
    if evaluator.has_site_costs:
        save_gantries(evaluator)
        limit = evaluator.to_beat + SAME_VALUE
    limit = drop_singly(
        evaluator, curvature, limit, len(evaluator.points) if fully else tuning.TIDY_PATIENCE
    )
    exchange = Exchange(evaluator, tuning.SHARP_RHO, np.random.default_rng(0))
    exchange.descent = Descent(evaluator, curvature, tuning.SHARP_RHO)
    while fully and any(_drop_and_refit(exchange, limit, noise) for noise in (0.0, 1.5, 3.0)):
        pass
    _lower_prohibitive_prices(evaluator, limit)


def _drop_and_refit(exchange: Exchange, limit: float, noise: float) -> bool:
    """A toll is also idle if the others could do its work. Returns whether one was dropped."""
    evaluator, descent = exchange.evaluator, exchange.descent
    prices = evaluator.best.prices
    if not prices[~evaluator.points.required].any():
        return False
    evaluator.max_tolls = evaluator.points.count(prices) - 1
    evaluator.to_beat = limit
    try:
        fit = exchange.drop(descent.at(prices), evaluator.max_tolls, noise)
        support = evaluator.points.support(fit.prices)
        fit = descent.run(fit, support, 15)
        if fit.value < limit:  # ψ is a lower bound, so there is hope.
            polish(evaluator, fit.prices, support, descent.curvature, tuning.SHARP_RHO)
    finally:
        evaluator.to_beat = evaluator.best.objective
    return evaluator.best.prices is not prices


def _lower_prohibitive_prices(evaluator: Evaluator, limit: float) -> None:
    """A price that has driven off all who can leave may be far higher than it needs to be."""
    points = evaluator.points
    suspects = np.flatnonzero(evaluator.best.prices)
    if not evaluator.problem.effort.is_tiny:
        flow = points.sum_links(
            evaluator.traffic.assign(evaluator.best.prices, SAME_VALUE).link_flow
        )
        untolled = points.sum_links(evaluator.problem.untolled.link_flow)
        suspects = suspects[(flow <= 1e-6 * untolled)[suspects]][: tuning.TIDY_PATIENCE]
    for point in suspects:
        factor = 0.8
        for _ in range(12):
            lower = evaluator.best.prices.copy()
            lower[point] = max(factor * lower[point], points.least_price)
            lower = points.snap(lower)
            if lower[point] < evaluator.best.prices[point] and evaluator.value(lower) <= limit:
                evaluator.keep_last()
                factor = factor**2
            elif factor < 0.8:
                factor = 0.8
            else:
                break
