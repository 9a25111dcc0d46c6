"""Takes out of a finished scheme the tolls, and the parts of tolls, that do nothing."""

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing.descent import Descent
from tollplan.pricing.exchange import Exchange
from tollplan.pricing.levels import SMALL_WORK, polish
from tollplan.pricing.trials import SAME_DELAY, Trials

_RHO = 30.0
# The search for idle tolls ends after this many in a row have proved useful.
_PATIENCE = 8


def drop_idle_tolls(trials: Trials, curvature: Floats) -> None:
    """Drop points from the best scheme while its excess delay stays the same."""
    small = trials.problem.sweep_work < SMALL_WORK
    limit = trials.delay(trials.best_prices) + SAME_DELAY
    _drop_singly(trials, curvature, limit, len(trials.points) if small else _PATIENCE)
    exchange = Exchange(Descent(trials, curvature, _RHO), np.random.default_rng(0))
    while small and any(_drop_and_refit(exchange, limit, noise) for noise in (0.0, 1.5, 3.0)):
        pass
    _lower_prohibitive_prices(trials, limit)


def _drop_and_refit(exchange: Exchange, limit: float, noise: float) -> bool:
    """A toll is also idle if the others could do its work. Returns whether one was dropped."""
    trials, descent = exchange.trials, exchange.descent
    prices, delay = trials.best_prices, trials.best_delay
    if not prices[~trials.points.required].any():
        return False
    trials.max_tolls, trials.best_delay = trials.points.count(prices) - 1, limit
    try:
        fit = exchange.resize(descent.at(prices), trials.max_tolls, noise)
        support = trials.points.support(fit.prices)
        fit = descent.run(fit, support, 15)
        if fit.value < limit:  # ψ is a lower bound, so there is hope.
            polish(trials, fit.prices, support, descent.curvature, _RHO)
    finally:
        if trials.best_prices is prices:
            trials.best_delay = delay
    return trials.best_prices is not prices


def _lower_prohibitive_prices(trials: Trials, limit: float) -> None:
    """A price that has driven off all who can leave may be far higher than it needs to be."""
    points = trials.points
    suspects = np.flatnonzero(trials.best_prices)
    if trials.problem.sweep_work >= SMALL_WORK:
        flow = points.sum_links(trials.assign(trials.best_prices, SAME_DELAY).link_flow)
        untolled = points.sum_links(trials.problem.untolled.link_flow)
        suspects = suspects[(flow <= 1e-6 * untolled)[suspects]][:_PATIENCE]
    for point in suspects:
        factor = 0.8
        for _ in range(12):
            lower = trials.best_prices.copy()
            lower[point] = max(factor * lower[point], points.floor)
            lower = points.snap(lower)
            if lower[point] < trials.best_prices[point] and (delay := trials.delay(lower)) <= limit:
                trials.keep(lower, delay)
                factor = factor**2
            elif factor < 0.8:
                factor = 0.8
            else:
                break


def _drop_singly(trials: Trials, curvature: Floats, limit: float, patience: int) -> None:
    prices = trials.best_prices
    optional = np.flatnonzero((prices > 0) & ~trials.points.required)
    useful = 0
    for point in optional[np.argsort((curvature * prices**2)[optional], kind="stable")]:
        fewer = trials.best_prices.copy()
        fewer[point] = 0.0
        if (delay := trials.delay(fewer)) <= limit:
            trials.keep(fewer, delay)
            useful = 0
        elif (useful := useful + 1) >= patience:
            return
