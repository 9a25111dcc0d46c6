"""One equilibrium of routes, periods and transit.

Each period's solver follows straight demand curves: the tangents of the shifts at some costs. After
every iteration the periods tell their least costs, which measure the gap of the trips and give the
next tangents. So trips and routes settle together, in about as many iterations as either needs.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import cast

import numpy as np

from tollplan._arrays import Floats
from tollplan.assignment.demand.response import ShiftingDemand
from tollplan.assignment.demand.shifts import Choices, Shifts, choose, cost_of_errors, surplus_lost
from tollplan.assignment.flows import Flows
from tollplan.assignment.iterations import Iterations

# Runs something for each period, side by side if there are threads for it.
ForEach = Callable[[Callable[[Iterations], None], Iterable[Iterations]], object]

# The trips' excess overstates the error in the totals about ten times as much as the routes' does.
# So a gap that need not be certified counts this share of it.
_ESTIMATED = 0.1
# Plain steps do until two in a row leave this share of the error. Then so many are mixed.
_SLOW, _MEMORY = 0.2, 3
_RIDGE = 0.01  # Each step is from a single iteration, and so too noisy for an exact fit.


def solve_together(
    shifts: Shifts,
    periods: Sequence[Iterations],
    max_iterations: int,
    certify: bool,
    stop: Callable[[], object] | None,
    for_each: ForEach,
) -> list[Flows]:
    """Iterate until every period is within its gap."""
    demands = [cast(ShiftingDemand, period.solver.demand) for period in periods]
    markets = shifts.markets
    cost = np.zeros(shifts.ends[-1])
    last_tangents = np.concatenate([demand.curves.given_cost for demand in demands])
    mixing = _Anderson(last_tangents, shifts.reach, markets.given_cost)
    for demand, period_cost in zip(demands, shifts.by_period(cost), strict=True):
        demand.report_costs_to(period_cost)

    def measure() -> Choices:
        choices = choose(markets, cost)
        wanted = zip(periods, demands, *map(shifts.by_period, (choices.trips, cost)), strict=True)
        for period, demand, trips, new_cost in wanted:
            excess = cost_of_errors(demand.origins.trips, trips, new_cost)
            period.add_excess(excess if certify else _ESTIMATED * excess)
        return choices

    def set_tangents(choices: Choices, point: Floats) -> None:
        parts = map(shifts.by_period, (choices.trips, point, choices.slope, shifts.reach))
        for demand, *period_parts in zip(demands, *parts, strict=True):
            demand.follow_lines(*period_parts)

    while True:
        ending = len(periods[0].gaps) >= max_iterations or bool(stop and stop())
        for_each(partial(Iterations.advance, ending=ending), periods)
        choices = measure()
        unsure = [period for period in periods if period.is_unsure]
        if unsure and all(period.is_within_gap for period in periods):
            for_each(Iterations.certify, unsure)
            choices = measure()
        for period in periods:
            period.record()
        if ending or all(period.is_within_gap for period in periods):
            break
        next_point = mixing.next_point(cost, markets.weight * choices.slope)
        set_tangents(choices if next_point is cost else choose(markets, next_point), next_point)

    set_tangents(choices, cost)
    lost = surplus_lost(markets, choices)[markets.market] * markets.given_trips
    ends = shifts.by_period(lost), shifts.by_period(cost), shifts.transit_trips(choices)
    for demand, own_loss, own_cost, transit in zip(demands, *ends, strict=True):
        demand.settle(own_loss, own_cost, transit)
    return [period.flows() for period in periods]


class _Anderson:
    """Anderson's mixing, for the costs at which the tangents are taken.

    Each period answers to the others' last costs. Where trips shift readily, that is slow.
    """

    def __init__(self, point: Floats, reach: Floats, untolled_cost: Floats) -> None:
        self._point = point
        self._reach = reach
        self._untolled_cost = untolled_cost
        self._sizes = np.inf, np.inf
        self._history: list[tuple[Floats, Floats]] = []  # Images, and their residuals.

    def next_point(self, image: Floats, weight: Floats) -> Floats:
        """`image` is what the last point led to, and is itself the next where that will do."""
        residual = step = image - self._point
        # Congestion may take back a long step, but not by much more than the trip's whole time. To
        # those who value time least, a toll can weigh thousands of times as much as that.
        stride = np.maximum(self._reach, np.abs(residual) - self._untolled_cost)
        size = float(residual @ (residual * weight))
        before, last = self._sizes
        self._sizes = last, size
        if self._history or size > _SLOW**2 * before:
            earlier = self._history[-_MEMORY:] if size <= last else []
            self._history = [*earlier, (image.copy(), residual)]
        if len(self._history) > 1:
            moves, changes = (np.diff(part, axis=0) for part in zip(*self._history, strict=True))
            weighted = changes * weight
            gram = weighted @ changes.T
            gram += np.diag(_RIDGE * np.diag(gram) + 1e-300)
            step = residual - np.linalg.solve(gram, weighted @ residual) @ moves
        elif (np.abs(residual) <= stride).all():
            self._point = image.copy()
            return image
        self._point = self._point + np.clip(step, -stride, stride)
        return self._point
