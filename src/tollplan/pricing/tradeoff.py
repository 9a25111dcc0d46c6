"""The default method over several budgets, each starting from its neighbour's scheme."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tollplan.pricing.auto import Rounds
from tollplan.pricing.chains import score
from tollplan.pricing.levels import SMALL_WORK
from tollplan.pricing.model import overall_curvature
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Found, Search
from tollplan.pricing.trials import SAME_DELAY, no_tolls

# All budgets together get about this many times the sweeps of one search.
_SWEEP_EFFORT = 2.0
_PROBE_EFFORT = 0.3


def sweep(problem: TollProblem, budgets: Sequence[int], search: Search) -> list[Found]:
    """A scheme for each budget, in the order given. A larger budget's is never worse."""
    if not problem.can_help:
        return [no_tolls(problem) for _ in budgets]
    curvature, rising = overall_curvature(problem), sorted(set(budgets))
    least = 0.5 if problem.sweep_work < SMALL_WORK else 0.15
    effort = float(np.clip(_SWEEP_EFFORT / len(rising), least, 1.0))
    schemes: dict[int, Found] = {}
    best: Found | None = None
    start = search.start
    for turn, budget in enumerate(rising):
        if best is None or problem.excess_delay(best.total) >= SAME_DELAY:
            rounds = Rounds(problem, budget, search.turn(turn, len(rising)), curvature, effort)
            if start is not None and problem.points.count(start) <= budget:
                found, start = rounds.run(start), None
            else:
                found = rounds.run(start if best is None else best.prices)
            if best is not None and best.total <= found.total:
                found = replace(best, stop_reason=found.stop_reason)
            best = found
        schemes[budget] = best
    return [schemes[budget] for budget in budgets]


def smallest_budget(problem: TollProblem, target: float, search: Search) -> Found:
    """The scheme with the fewest points found whose excess delay is at most `target`.

    The budget doubles until it suffices, and is then bisected. If none does, the best scheme.
    """
    points = problem.points
    if not problem.can_help or (target >= 1 and not points.lowest.any()):
        return replace(no_tolls(problem), stop_reason="target_reached")
    curvature, target = overall_curvature(problem), max(target, SAME_DELAY)
    effort = 2 * _PROBE_EFFORT if problem.sweep_work < SMALL_WORK else _PROBE_EFFORT
    probing = replace(search, progress=lambda fraction: None)
    too_few, best = max(int(points.required.sum()) - 1, 0), None
    met, budget = False, min(too_few + 4, len(points))
    if search.start is not None:
        task = {"prices": search.start, "max_tolls": len(points)}
        (best,) = replace(search, watch=replace(search.watch, deadline=None)).run(
            problem, score, [task]
        )
        met = problem.excess_delay(best.total) <= target
        budget = min(budget, max(points.count(best.prices), 1)) if met else budget
    for probe in range(1, 64):
        start = None if best is None else best.prices
        found = Rounds(problem, budget, probing, curvature, effort).run(start, anytime=False)
        search.progress(probe / (probe + 4))
        if problem.excess_delay(found.total) <= target:
            met, best = True, found
        else:
            too_few = budget
            if best is None or (not met and found.total < best.total):
                best = found
        count = points.count(best.prices)
        closed = count - too_few <= 1 if met else budget == len(points)
        if closed or search.watch.stopped() or found.stop_reason == "time_limit":
            break
        budget = (too_few + count) // 2 if met else min(2 * budget, len(points))
    assert best is not None
    reason = ("target_reached" if met else "work_limit") if closed else "time_limit"
    return replace(best, stop_reason=search.watch.stopped() or reason)
