"""Drops the prices of a finished scheme that bring nothing, or less than they cost."""

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.pricing import tuning
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.tuning import SAME_VALUE


def drop_singly(evaluator: Evaluator, curvature: Floats, limit: float, patience: int) -> float:
    """Drop each price of the best scheme in turn if its value stays within a limit.

    The weakest go first, until `patience` in a row prove useful. Returns the limit, which falls
    with the value.
    """
    points = evaluator.points
    prices = evaluator.best.prices
    useful = 0
    optional = np.flatnonzero((prices > 0) & ~points.required)
    merit = curvature * prices**2 / 2 - evaluator.site_costs[points.price_map.site]
    for point in optional[np.argsort(merit[optional], kind="stable")]:
        fewer = evaluator.best.prices.copy()
        fewer[point] = 0.0
        if evaluator.value(fewer) <= limit:
            evaluator.keep_last()
            limit = min(limit, evaluator.to_beat + SAME_VALUE)
            useful = 0
        elif (useful := useful + 1) >= patience:
            break
    return limit


def save_gantries(evaluator: Evaluator) -> None:
    """Drop each site of the best scheme that does not pay, or that one in series can replace."""
    points = evaluator.points
    slots = points.price_map.site_prices
    sites = points.sites(evaluator.best.prices)
    flow = _site_flows(evaluator, evaluator.best.prices)
    optional = sites[~points.required[slots[0, sites]]]
    revenue = points.price_map.sum_sites(evaluator.best.prices) * flow
    for site in optional[np.argsort(revenue[optional], kind="stable")][: tuning.GANTRY_TRIALS]:
        prices = evaluator.best.prices
        fewer = prices.copy()
        fewer[slots[:, site]] = 0.0
        returning = _site_flows(evaluator, fewer) - flow
        evaluator.value(fewer)
        for partner in _in_series(returning, site, points.sites(fewer)):
            merged = fewer.copy()
            share = min(flow[site] / flow[partner], 1.0)
            merged[slots[:, partner]] += share * prices[slots[:, site]]
            evaluator.value(points.snap(merged))
        if evaluator.best.prices is not prices:
            flow = _site_flows(evaluator, evaluator.best.prices)


def _in_series(returning: Floats, site: int, others: Ints) -> Ints:
    """The other site, if there is one, that most of the traffic which a toll deters would pass."""
    partners = others[returning[others] > tuning.SERIES_SHARE * max(returning[site], 0.0)]
    return partners[np.argsort(-returning[partners], kind="stable")[:1]]


def _site_flows(evaluator: Evaluator, prices: Floats) -> Floats:
    points = evaluator.points
    flows = evaluator.traffic.assign(prices, evaluator.problem.effort.tight_accuracy)
    return np.maximum(points.price_map.sum_sites(points.sum_links(flows.link_flow)), 1e-300)
