"""Takes out of a finished scheme the tolls that do nothing."""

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
    while small and trials.best_prices[~trials.points.required].any():
        # A toll may also be idle because others could do its work.
        prices, delay = trials.best_prices, trials.best_delay
        trials.max_tolls, trials.best_delay = trials.points.count(prices) - 1, limit
        try:
            fit = exchange.within_budget(exchange.descent.at(prices))
            if fit.value < limit:
                polish(trials, fit.prices, trials.points.support(fit.prices), curvature, _RHO)
        finally:
            if trials.best_prices is prices:
                trials.best_delay = delay
        if trials.best_prices is prices:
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
