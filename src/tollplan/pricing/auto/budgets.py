"""The default method over several budgets, each starting from its neighbour's scheme."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tollplan.pricing import tuning
from tollplan.pricing.auto.rounds import Rounds
from tollplan.pricing.evaluator import Score
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Find, Search, Solution
from tollplan.pricing.tuning import SAME_VALUE


def sweep_budgets(
    problem: TollProblem, budgets: Sequence[int], search: Search
) -> dict[int, Solution]:
    """A scheme for each budget. A larger budget's is never worse."""
    rising = sorted(set(budgets))
    least = problem.effort.least_budget_share
    effort = problem.effort.scaled(float(np.clip(tuning.SWEEP_EFFORT / len(rising), least, 1.0)))
    schemes: dict[int, Solution] = {}
    best: Solution | None = None
    start = search.start
    for stage, budget in enumerate(rising):
        if best is None or best.objective >= SAME_VALUE:
            rounds = Rounds(problem, budget, search.equal_part(stage, len(rising)), effort)
            if start is not None and problem.points.count(start) <= budget:
                solution = rounds.run(start)
                start = None
            else:
                solution = rounds.run(start if best is None else best.prices)
            if best is not None and best.objective <= solution.objective:
                solution = replace(best, stop_reason=solution.stop_reason)
            best = solution
        schemes[budget] = best
    return schemes


def probe(problem: TollProblem, max_tolls: int, search: Search) -> Solution:
    """A short search, for one of the many budgets that may be tried."""
    effort = problem.effort.scaled(problem.effort.probe_share)
    return Rounds(problem, max_tolls, search, effort, anytime=False).run(search.start)


def smallest_budget(
    target: float,
    may_fall_short: bool,
    find: Find,
    problem: TollProblem,
    max_tolls: int,
    search: Search,
) -> Solution:
    """The scheme with the fewest points found whose excess delay is at most `target`.

    The budget doubles until it suffices, and is then bisected. If none does, the best scheme.
    Where a scheme `may_fall_short` of a floor on revenue, only those that `find` gives can count.
    """
    points = problem.points
    if target >= 1 and not (points.lowest.any() or may_fall_short):
        return search.no_tolls(problem, "target_reached")
    target = max(target, SAME_VALUE)
    probing = replace(search, progress=lambda fraction: None)
    too_few = max(points.count(points.lowest) - 1, 0)
    best = None
    met = False
    budget = min(too_few + 4, max_tolls)
    if search.start is not None and not may_fall_short:
        (best,) = search.until(None).run(problem, [Score(max_tolls, search.start)])
        met = best.excess_delay <= target
        budget = min(budget, max(points.count(best.prices), 1)) if met else budget
    for stage in range(1, 64):
        start = search.start if best is None else best.prices
        solution = find(problem, budget, replace(probing, start=start))
        search.progress(stage / (stage + 4))
        if not solution.falls_short and solution.excess_delay <= target:
            met = True
            best = solution
        else:
            too_few = budget
            is_better = best is None or best.falls_short
            if best is None or (not met and (is_better or solution.objective < best.objective)):
                best = solution
        count = points.count(best.prices)
        closed = count - too_few <= 1 if met else budget == max_tolls
        if closed or search.control.stopped() or solution.stop_reason == "time_limit":
            break
        budget = (too_few + count) // 2 if met else min(2 * budget, max_tolls)
    assert best is not None
    reason = ("target_reached" if met else "work_limit") if closed else "time_limit"
    return replace(best, stop_reason=search.control.stopped() or reason)
