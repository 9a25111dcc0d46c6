"""Elastic demand as the kernels see it, and how far the trips are from their curves.

The objective gains the benefit of the trips forgone, whatever the weight. Its minimum has each
pair's last trip worth what it costs.
"""

from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan._jit import kernel
from tollplan.assignment.state.graph import NO_ARC, Origins
from tollplan.network.demand_curves import area_forgone, ratio_at, share_at, steepness

# Trips follow their curve's tangent until cost or trips change by this share. Powers are slow.
_TANGENT_RANGE = 0.02


class DemandCurves(NamedTuple):
    """Arrays are by row of `Origins.trips`, which holds the present trips, in car equivalents."""

    # Whether the untolled costs are known. Until then trips are fixed, and each sweep writes the
    # least costs to `inverse_demand`.
    anchored: bool
    curve: int
    most_rows: int  # Of one origin.
    given_total: float  # The given trips at their given costs.
    elasticity: Floats  # 0 where trips are fixed.
    given_trips: Floats
    given_cost: Floats
    way_out: Ints  # (origins,) The only connector out of the zone, or `NO_ARC`.
    way_in: Ints  # The only connector into the destination, or `NO_ARC`.
    inverse_demand: Floats  # The cost at which the curve gives the present trips.
    slope: Floats  # −dq/dc there.
    # If it is not empty, each sweep writes the least costs here, and leaves the trips' excess to
    # the caller.
    least_cost: Floats = np.zeros(0)


@kernel
def cost_of_way(cost: Floats, arc: int) -> float:
    return 0.0 if arc == NO_ARC else cost[arc]


@kernel
def follow_curve(elastic: DemandCurves, row: int, trips: float) -> None:
    """Bring a row's inverse demand and slope up to date with its trips."""
    elasticity = elastic.elasticity[row]
    given = elastic.given_trips[row]
    share = trips / given
    cost = elastic.given_cost[row]
    ratio = ratio_at(elastic.curve, elasticity, share)
    elastic.inverse_demand[row] = ratio * cost
    elastic.slope[row] = given / cost * steepness(elastic.curve, elasticity, share, ratio)


@kernel
def wanted_change(
    elastic: DemandCurves, row: int, trips: float, cost: float
) -> tuple[float, float]:
    """The change that would put a row's trips on their curve at some cost, and its excess cost.

    That excess is the whole cost of the trips in question. Like that of routes, it is of first
    order in the error.
    """
    inverse_demand = elastic.inverse_demand[row]
    surplus = inverse_demand - cost
    change = surplus * elastic.slope[row]
    is_far = (abs(surplus) > _TANGENT_RANGE * inverse_demand) | (
        abs(change) > _TANGENT_RANGE * trips
    )
    if is_far and elastic.elasticity[row] > 0.0:
        share = share_at(elastic.curve, elastic.elasticity[row], cost / elastic.given_cost[row])
        given = elastic.given_trips[row]
        # A steep curve can ask for so many that taking them back would leave only rounding.
        change = min(share * given - trips, max(trips, given))
        change = change if change * surplus > 0.0 else 0.0
    return change, abs(change) * max(cost, inverse_demand)


@kernel
def trip_excess(
    origins: Origins, elastic: DemandCurves, origin: int, cost: Floats, label: Floats
) -> float:
    """The excess cost of an origin's trips, given its nodes' least costs."""
    excess = 0.0
    start = cost_of_way(cost, elastic.way_out[origin])
    for row in range(origins.trip_start[origin], origins.trip_start[origin + 1]):
        least = start + label[origins.destination[row]] + cost_of_way(cost, elastic.way_in[row])
        if len(elastic.least_cost):
            elastic.least_cost[row] = least
        elif elastic.anchored:
            excess += wanted_change(elastic, row, origins.trips[row], least)[1]
        else:
            elastic.inverse_demand[row] = least
    return excess


@kernel
def benefit_forgone(elastic: DemandCurves, trips: Floats, by_row: Floats) -> float:
    """The area under the inverse curves, up to the given trips. `by_row` may be empty."""
    total = 0.0
    for row in range(len(trips) if elastic.anchored else 0):
        elasticity = elastic.elasticity[row]
        if elasticity > 0.0:
            given = elastic.given_trips[row]
            cost = elastic.given_cost[row]
            share = trips[row] / given
            ratio = elastic.inverse_demand[row] / cost
            forgone = given * cost * area_forgone(elastic.curve, elasticity, share, ratio)
            total += forgone
            if len(by_row):
                by_row[row] = forgone
    return total
