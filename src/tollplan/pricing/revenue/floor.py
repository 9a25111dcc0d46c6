"""The best scheme that raises a given revenue, by any method.

The method runs on an objective that penalises a shortfall, and then the prices on its sites are
moved until they just meet the floor. That also tells what revenue is worth, for the next run.
Under a time limit, a short first run without the floor shows whether it binds.
"""

from dataclasses import dataclass, replace

import numpy as np

from tollplan.pricing import tuning
from tollplan.pricing.objectives.revenue_floor import RevenueFloor
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.revenue.meeting import FloorSolution, MeetFloor
from tollplan.pricing.revenue.unavoidable import unavoidable_prices
from tollplan.pricing.search import NOT_REACHED, UNFINISHED, Find, Search, Solution


def with_revenue_floor(
    floor: float, find: Find, problem: TollProblem, max_tolls: int, search: Search
) -> FloorSolution:
    """The best scheme with at least this revenue, or else that with the most revenue."""
    runs = _Runs(floor, find, problem, max_tolls, search)
    begin = tuning.FLOOR_FIRST_SHARE
    free = runs.find(search.part(0.0, begin))
    best = runs.meet(free, 0.0)
    is_slack = np.array_equal(best.prices, free.prices) and best.revenue >= floor
    if not is_slack:
        best = runs.under_penalties(best)
    is_settled = runs.is_thorough and not search.control.stopped()

    if runs.was_cut_short and not search.control.stopped():
        # One more run gets all the time that is left, but for some to meet the floor after it.
        reserve = tuning.SLACK_FLOOR_RESERVE if is_slack else tuning.FLOOR_RESERVE
        rest = replace(search.part(begin, 1 - reserve * (1 - begin)), start=best.prices)
        runs.is_thorough = True
        last = runs.meet(runs.find(rest), 0.0) if is_slack else runs.improve(best, rest)
        best = min(last, best, key=lambda met: met.rank(floor))
        is_settled |= runs.is_thorough and not search.control.stopped()

    falls_short = best.revenue < floor
    reason = search.control.stopped() or ("time_limit" if runs.was_cut_short else runs.reason)
    if falls_short and is_settled:
        reason = NOT_REACHED
    return replace(best, stop_reason=reason, falls_short=falls_short)


@dataclass(eq=False)
class _Runs:
    """The runs of the method, and what the clock did to them."""

    floor: float
    method: Find
    problem: TollProblem
    max_tolls: int
    search: Search
    reason: str = ""  # Why the first run that had enough time ended.
    was_cut_short: bool = False  # Whether the last run could have used more time.
    is_thorough: bool = True  # Whether each did at least the work of a run with no time limit.

    def find(self, share: Search) -> Solution:
        solution = self.method(self.problem, self.max_tolls, share)
        self.was_cut_short = bool(share.control.stopped()) or solution.stop_reason in UNFINISHED
        self.is_thorough &= solution.did_planned_work or not self.was_cut_short
        if not self.was_cut_short:
            self.reason = self.reason or solution.stop_reason
        return solution

    def meet(self, solution: Solution, multiplier: float) -> FloorSolution:
        (met,) = self.search.run(self.problem, [MeetFloor(self.floor, multiplier, solution.prices)])
        record = solution.history, solution.near_best_schemes, solution.site_share
        return replace(met, history=record[0], near_best_schemes=record[1], site_share=record[2])

    def improve(self, start: FloorSolution, share: Search) -> FloorSolution:
        """Search from a scheme under its penalty, and meet the floor on the sites found."""
        objective = RevenueFloor(self.search.objective, start.next_penalty)
        solution = self.find(replace(share, objective=objective, start=start.prices))
        return self.meet(solution, start.next_penalty.multiplier)

    def under_penalties(self, first: FloorSolution) -> FloorSolution:
        """The best of a few runs, from this scheme and from sites that trips cannot avoid."""
        starts = [first]
        floor = self.floor
        if (unavoidable := unavoidable_prices(self.problem, self.max_tolls)) is not None:
            starts.append(self.meet(Solution(unavoidable, np.inf, np.inf, 0.0), 0.0))
        best = min(starts, key=lambda met: met.rank(floor))
        for attempt in range(tuning.FLOOR_SEARCHES):
            # Where time is short, one long run does better than several that are cut off.
            if self.search.control.stopped() or not starts or not self.is_thorough:
                break
            rest = self.search.part(tuning.FLOOR_FIRST_SHARE, 1.0)
            met = self.improve(starts.pop(0), rest.equal_part(attempt, tuning.FLOOR_SEARCHES + 1))
            if met.rank(floor) < best.rank(floor):
                if _is_much_better(met, best, floor):
                    starts.append(met)
                best = met
        return best


def _is_much_better(better: Solution, worse: Solution, floor: float) -> bool:
    """Whether a gain is large enough to search again from there."""
    if worse.revenue < floor:
        return better.revenue > 1.001 * worse.revenue
    return worse.objective - better.objective > 1e-3
