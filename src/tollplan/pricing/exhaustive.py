"""Brute force, as in the paper: every set of points, a coarse grid, then Powell's method."""

from itertools import combinations, islice, product
from math import comb

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.errors import InputError
from tollplan.pricing.model import overall_curvature
from tollplan.pricing.powell import powell
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.rounding import round_prices
from tollplan.pricing.search import Found, Search, Task, Watch
from tollplan.pricing.trials import SAME_DELAY, Trials, best_of, no_tolls

_GRID = (0.0, 0.4, 1.0)  # Shares of the highest marginal price.
_POWELL_EVALUATIONS = 60  # For each point of a set.
_MAX_WORK = 3e11
_SETS_PER_TASK = 100
_TASKS_PER_ROUND = 4


def exhaustive(problem: TollProblem, max_tolls: int, search: Search) -> Found:
    """Try every set. Ends early only on reaching the system optimum, which nothing can beat."""
    if not problem.can_help:
        return no_tolls(problem)
    optional, size = _choice(problem, max_tolls)
    sets, points = comb(len(optional), size), size + int(problem.points.required.sum())
    assignments = sets * (len(_GRID) ** points + _POWELL_EVALUATIONS * points)
    limit = int(_MAX_WORK / problem.sweep_work)
    if assignments > limit:
        raise InputError(
            f"method exhaustive: {len(optional):,} candidates make {_spell(sets)} sets of {size}, "
            f"which need about {_spell(assignments)} assignments; the limit on this network is "
            f"{limit:,}. Lower --max-tolls, give fewer --candidates, or use --method auto."
        )
    tasks = [{"first": at, "max_tolls": max_tolls} for at in range(0, sets, _SETS_PER_TASK)]
    results: list[Found] = []
    for done in range(0, len(tasks), _TASKS_PER_ROUND):
        search.progress(done / len(tasks))
        results += search.run(problem, _try_sets, tasks[done : done + _TASKS_PER_ROUND])
        results = [best_of(problem, results, search.watch)]
        if search.watch.stopped() or problem.excess_delay(results[0].total) < SAME_DELAY:
            break
    return results[0]


def _choice(problem: TollProblem, max_tolls: int) -> tuple[Ints, int]:
    """The points to choose from, and how many. Smaller sets are those with a price of zero."""
    points = problem.points
    optional = np.flatnonzero(~points.required & (points.ceiling > 0))
    return optional, min(max_tolls - int(points.required.sum()), len(optional))


def _try_sets(problem: TollProblem, task: Task, watch: Watch) -> Found:
    trials, points = Trials(problem, task["max_tolls"], watch), problem.points
    optional, size = _choice(problem, task["max_tolls"])
    grid = np.array(_GRID) * max(problem.marginal_prices.max(initial=0), problem.typical_price)
    curvature = overall_curvature(problem) if points.floor else None
    seen: dict[bytes, float] = {}

    def grid_delay(chosen: Ints, levels: Floats) -> float:
        prices = points.lowest.copy()
        prices[chosen] = np.clip(levels, prices[chosen], points.ceiling[chosen])
        if (key := prices.tobytes()) not in seen:
            seen[key] = trials.delay(prices)
        return seen[key]

    def work() -> None:
        first = task["first"]
        for picked in islice(combinations(optional, size), first, first + _SETS_PER_TASK):
            chosen = np.union1d(np.array(picked, dtype=int), np.flatnonzero(points.required))
            corners = np.array(list(product(grid, repeat=len(chosen))))
            start = corners[np.argmin([grid_delay(chosen, levels) for levels in corners])]
            prices, delay = powell(trials, start, chosen, _POWELL_EVALUATIONS * len(chosen), 1e-3)
            if delay < trials.best_delay * 1.02 and delay < 1 - SAME_DELAY:
                prices, _ = powell(trials, prices[chosen], chosen, 500 * len(chosen), 1e-7)
                if curvature is not None:
                    round_prices(trials, prices, chosen, curvature, 20)

    return trials.attempt(work)


def _spell(count: int) -> str:
    return f"{count:,}" if count < 10**18 else f"over 10^{int((count.bit_length() - 1) * 0.30102)}"
