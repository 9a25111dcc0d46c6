"""Trips that move among the periods of a group, and to and from transit.

A *market* is the travellers who choose among the same periods: one class, pair and slice of values
of time, in one group. They share out by a logit model that pivots on the given trips, and their
total follows the demand curve. Rows are those of all periods' solvers, end to end.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan._jit import allocating_kernel, kernel
from tollplan.assignment.demand.elastic import DemandCurves
from tollplan.assignment.state.graph import Layout
from tollplan.errors import InputError
from tollplan.network.demand_curves import (
    CURVES,
    LEAST_ELASTICITY,
    LINEAR,
    POWER,
    area_forgone,
    share_at,
    steepness,
)
from tollplan.network.model import UNITS_PER_HOUR, Demand, Network

# The power curve has no end of trips at no cost, and a large fall in one period's cost can take the
# cost of travel as a whole below 0. Under this share of the mean cost, trips are held level.
_LEAST_RATIO = 0.01
_TRACE = 1e-15  # A smaller share is lost in rounding.
# Where one period has nearly all of a market's trips, its tangent is nearly flat. Its line then has
# at least this share of the sensitivity, so that each trip has a finite worth.
_LEAST_SLOPE = 1e-3


class Markets(NamedTuple):
    """What never changes. Trips are in car equivalents. The symbols are the manual's."""

    curve: int
    market: Ints  # By row, as are the next three.
    weight: Floats
    given_trips: Floats
    given_cost: Floats
    by_road: Floats  # By market, as are the rest: the weighted given trips,
    by_transit: Floats
    mean_cost: Floats
    elasticity: Floats
    sensitivity: Floats  # μ, or 0 where trips are fixed.


class Choices(NamedTuple):
    """What travellers would do at some costs."""

    trips: Floats  # By row.
    slope: Floats  # By row: how fast they fall as their own period's cost rises.
    rise: Floats  # By market: Δ, the rise in the cost of travel as a whole.
    transit_factor: Floats  # By market: transit's trips over its given ones.


class Shifts:
    """The markets of some periods' layouts. It never changes, so copies of solvers share it."""

    def __init__(
        self, day: Network, layouts: Sequence[Layout], untolled_costs: Sequence[Floats]
    ) -> None:
        periods = day.each_period()
        self.layouts = tuple(layouts)
        names = [period.group for period in day.periods] or [""]
        groups = [names.index(name) for name in names]
        keys = [
            _keys(day, group, period.demand) for group, period in zip(groups, periods, strict=True)
        ]
        every = np.sort(np.concatenate(keys), kind="stable")
        self._pairs = every[np.diff(every, prepend=-1) > 0]

        def by_row(by_demand_row: Sequence[np.ndarray]) -> np.ndarray:
            parts = zip(by_demand_row, layouts, strict=True)
            return np.concatenate([values[layout.demand_row] for values, layout in parts])

        pair = by_row([np.searchsorted(self._pairs, period_keys) for period_keys in keys])
        number = np.concatenate([layout.by_row(layout.slices.number) for layout in layouts])
        slices = np.zeros(len(self._pairs), dtype=np.int64)
        np.maximum.at(slices, pair, number + 1)
        market = ((np.cumsum(slices) - slices)[pair] + number).astype(np.uint32)
        self._pair = np.repeat(np.arange(len(slices)), slices)  # By market, as is the next.
        self._slice_share = np.zeros(len(self._pair))
        self._slice_share[market] = np.concatenate(
            [layout.by_row(layout.slices.share) for layout in layouts]
        )
        self.ends = np.cumsum([len(layout.demand_row) for layout in layouts])

        self._transit = [
            self._among_pairs(day, group, period.transit)
            for group, period in zip(groups, periods, strict=True)
        ]
        pce = day.pce[self._pairs // len(day.zones) ** 2 % len(day.classes)]
        transit = pce * np.dot(
            day.period_weights, [transit_rows for transit_rows, _ in self._transit]
        )
        weight = np.repeat(day.period_weights, np.diff(self.ends, prepend=0))
        trips = np.concatenate([layout.origins.trips for layout in layouts])
        cost = np.concatenate(untolled_costs)
        by_road = np.bincount(market, weight * trips)
        mean_cost = _ratio(np.bincount(market, weight * trips * cost), by_road)
        elasticity = _one_each(market, by_row([period.elasticities for period in periods]))
        assert day.time_unit is not None
        per_time = day.shift_sensitivity * 60 / UNITS_PER_HOUR[day.time_unit]
        self.markets = Markets(
            CURVES.index(day.demand_curve),
            market=market,
            weight=weight,
            given_trips=trips,
            given_cost=cost,
            by_road=np.asarray(by_road, dtype=float),
            by_transit=transit[self._pair] * self._slice_share,
            mean_cost=mean_cost,
            elasticity=elasticity * (elasticity > LEAST_ELASTICITY),
            sensitivity=(per_time + _ratio(elasticity, mean_cost)) * (mean_cost > 0),
        )
        # By row: the change in cost that changes its odds by a factor of e. Infinite if fixed.
        with np.errstate(divide="ignore"):
            self.reach: Floats = 1 / self.markets.sensitivity[market]

    def by_period(self, by_row: Floats) -> list[Floats]:
        """Views of each period's rows."""
        return [by_row[begin:end] for begin, end in zip([0, *self.ends], self.ends, strict=False)]

    def transit_trips(self, choices: Choices) -> list[float]:
        """Each period's, as the cars that they would fill."""
        factor = np.bincount(self._pair, self._slice_share * choices.transit_factor)
        return [float(transit_rows @ factor) + captive for transit_rows, captive in self._transit]

    def _among_pairs(
        self, day: Network, group: int, transit: Demand | None
    ) -> tuple[Floats, float]:
        """Transit trips by pair, and those between zones that have no car trips."""
        if transit is None:
            return np.zeros(len(self._pairs)), 0.0
        keys = _keys(day, group, transit)
        pair = np.searchsorted(self._pairs, keys) % len(self._pairs)
        has_cars = self._pairs[pair] == keys
        by_pair = np.bincount(pair, transit.trips * has_cars, len(self._pairs)).astype(float)
        return by_pair, float(transit.trips[~has_cars].sum())


def _keys(day: Network, group: int, demand: Demand) -> Ints:
    travellers = group * len(day.classes) + demand.user_class.astype(np.int64)
    return (travellers * len(day.zones) + demand.origin) * len(day.zones) + demand.destination


def _ratio(above: np.ndarray, below: np.ndarray) -> Floats:
    return np.asarray(np.divide(above, below, out=np.zeros(len(above)), where=below > 0))


def _one_each(market: Ints, elasticity: Floats) -> Floats:
    by_market = np.zeros(market.max() + 1)
    by_market[market] = elasticity
    if (by_market[market] != elasticity).any():
        raise InputError(
            "with `shift_sensitivity`, a pair's elasticity must be the same in all periods of a "
            "group, but `elasticity` differs from the one that a period's demand table gives"
        )
    return by_market


@allocating_kernel
def choose(markets: Markets, cost: Floats) -> Choices:
    """The choices at a cost for each row."""
    market = markets.market
    sensitivity = markets.sensitivity
    count = len(markets.by_road)
    choices = Choices(np.zeros(len(cost)), np.zeros(len(cost)), np.zeros(count), np.ones(count))
    # Odds are taken against the option whose cost has risen least, so that none overflows.
    least = np.zeros(count)
    for market_number in range(count):
        least[market_number] = 0.0 if markets.by_transit[market_number] > 0.0 else np.inf
    for row, market_number in enumerate(market):
        least[market_number] = min(least[market_number], cost[row] - markets.given_cost[row])
    change = np.zeros(count)  # In the weighted sum of the odds, from the given trips.
    for row, market_number in enumerate(market):
        relative_change = math.expm1(
            sensitivity[market_number]
            * (least[market_number] + markets.given_cost[row] - cost[row])
        )
        choices.trips[row] = markets.given_trips[row] * (1.0 + relative_change)
        change[market_number] += markets.weight[row] * markets.given_trips[row] * relative_change

    # The factor from odds to trips, and how much of a row's slope each unit of its odds takes off.
    factor = np.ones(count)
    relief = np.zeros(count)
    for market_number in range(count):
        if sensitivity[market_number] > 0.0:
            transit = markets.by_transit[market_number]
            mean = markets.mean_cost[market_number]
            relative_change = (
                math.expm1(sensitivity[market_number] * least[market_number])
                if transit > 0.0
                else 0.0
            )
            given = markets.by_road[market_number] + transit
            odds = max(
                (change[market_number] + transit * relative_change) / given, _TRACE - 1.0
            )  # Less 1.
            choices.rise[market_number] = (
                least[market_number] - math.log1p(odds) / sensitivity[market_number]
            )
            _, share, slope = _on_curve(
                markets, market_number, 1.0 + choices.rise[market_number] / mean
            )
            factor[market_number] = share / (1.0 + odds)
            choices.transit_factor[market_number] = factor[market_number] * (1.0 + relative_change)
            of_total = slope / mean / share if share > 0.0 else 0.0
            relief[market_number] = (sensitivity[market_number] - of_total) / given / (1.0 + odds)
    for row, market_number in enumerate(market):
        rate = (
            sensitivity[market_number]
            - relief[market_number] * markets.weight[row] * choices.trips[row]
        )
        choices.trips[row] *= factor[market_number]
        choices.slope[row] = choices.trips[row] * max(rate, 0.0)
    return choices


@allocating_kernel
def surplus_lost(markets: Markets, choices: Choices) -> Floats:
    """By market, for each given trip by road: the integral of all its trips over the rise."""
    lost = np.zeros(len(choices.rise))
    for position, rise in enumerate(choices.rise):
        if markets.sensitivity[position] > 0.0:
            mean = markets.mean_cost[position]
            elasticity = markets.elasticity[position]
            area = rise
            if elasticity > 0.0:
                ratio, share, _ = _on_curve(markets, position, 1.0 + rise / mean)
                under = area_forgone(markets.curve, elasticity, share, ratio)
                area = mean * (under + share - 1.0) + share * rise
            lost[position] = area * (1.0 + markets.by_transit[position] / markets.by_road[position])
    return lost


@kernel
def cost_of_errors(trips: Floats, wanted: Floats, cost: Floats) -> float:
    """The excess cost of trips that are not those wanted. See `wanted_change`."""
    excess = 0.0
    for row in range(len(trips)):
        excess += abs(wanted[row] - trips[row]) * cost[row]
    return excess


@kernel
def draw_lines(
    curves: DemandCurves, present: Floats, trips: Floats, cost: Floats, slope: Floats, reach: Floats
) -> None:
    """Make a solver's curves straight lines through some trips and costs."""
    for row in range(len(trips)):
        # A line is held as a point and an elasticity, so that point needs some trips and cost.
        line_trips = max(trips[row], _TRACE * present[row], _TRACE**4)
        line_cost = max(cost[row], _TRACE * reach[row]) if reach[row] < np.inf else cost[row]
        falling = max(slope[row], _LEAST_SLOPE * max(line_trips, present[row]) / reach[row])
        curves.given_trips[row] = line_trips
        curves.given_cost[row] = line_cost
        curves.slope[row] = falling
        curves.elasticity[row] = falling * line_cost / line_trips
        curves.inverse_demand[row] = (
            line_cost + (line_trips - present[row]) / falling if falling else line_cost
        )


@kernel
def _on_curve(markets: Markets, point: int, ratio: float) -> tuple[float, float, float]:
    """The nearest ratio of costs within the curve's range, its share of trips, and its slope."""
    curve = markets.curve
    elasticity = markets.elasticity[point]
    within = ratio
    if elasticity == 0.0:
        return ratio, 1.0, 0.0
    if curve == POWER:
        within = max(ratio, _LEAST_RATIO)
    elif curve == LINEAR:
        within = min(ratio, 1.0 + 1.0 / elasticity)
    share = share_at(curve, elasticity, within)
    return within, share, steepness(curve, elasticity, share, within) if within == ratio else 0.0
