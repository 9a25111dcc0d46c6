"""Brute force, as in the paper: every set of points, a coarse grid, then Powell's method."""

from collections.abc import Iterator
from itertools import accumulate, combinations, islice, product

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.network.model import Network
from tollplan.pricing.model import overall_curvature
from tollplan.pricing.points import TollPoints
from tollplan.pricing.powell import powell
from tollplan.pricing.problem import TollProblem, sweep_work
from tollplan.pricing.rounding import round_prices
from tollplan.pricing.search import Found, Search, Task, Watch
from tollplan.pricing.trials import SAME_DELAY, Trials, best_of, no_tolls

_LEVELS = (1, 12, 6, 4, 3, 2)  # How many prices the grid has, by the size of the set.
_POWELL_EVALUATIONS = 60  # For each point of a set.
_MAX_WORK = 3e11
_CLOSE = 0.03  # A rough result this near the best excess delay is taken to convergence.
_RESTARTS = 5
_SETS_PER_TASK = 50
_TASKS_PER_ROUND = 4


def exhaustive(problem: TollProblem, max_tolls: int, search: Search) -> Found:
    """Try every set. Ends early only on reaching the system optimum, which nothing can beat."""
    if not problem.can_help:
        return no_tolls(problem)
    tasks = [
        {"size": size, "first": first, "max_tolls": max_tolls}
        for size, count in enumerate(_count_sets(problem.points, max_tolls))
        for first in range(0, count, _SETS_PER_TASK)
    ]
    results: list[Found] = []
    for done in range(0, len(tasks), _TASKS_PER_ROUND):
        search.progress(done / len(tasks))
        rough = search.run(problem, _try_sets, tasks[done : done + _TASKS_PER_ROUND])
        leading = min(problem.excess_delay(found.total) for found in results + rough)
        close = [one for one in rough if problem.excess_delay(one.total) <= leading + _CLOSE]
        finals = [{"prices": found.prices, "max_tolls": max_tolls} for found in close]
        results += rough + search.run(problem, _converge, finals)
        results = [best_of(problem, results, search.watch)]
        if search.watch.stopped() or problem.excess_delay(results[0].total) < SAME_DELAY:
            break
    return results[0]


def too_large(network: Network, points: TollPoints, max_tolls: int) -> Iterator[str]:
    """Complain, with the count, if there are too many sets to try."""
    sets = _count_sets(points, max_tolls)
    assignments = sum(
        count * (_levels(size) ** size + _POWELL_EVALUATIONS * size)
        for size, count in enumerate(sets, int(points.required.sum()))
    )
    limit = int(_MAX_WORK / sweep_work(network))
    if assignments > limit:
        yield (
            f"method exhaustive: {len(_optional(points)):,} candidates make {_spell(sets[-1])} "
            f"sets of {len(sets) - 1}. With the smaller sets they need about "
            f"{_spell(assignments)} assignments; the limit on this network is {limit:,}. "
            "Lower --max-tolls, give fewer --candidates, or use --method auto."
        )


def _count_sets(points: TollPoints, max_tolls: int) -> list[int]:
    """How many sets there are of 0, 1, 2 and more optional points."""
    optional = len(_optional(points))
    sizes = range(min(max_tolls - int(points.required.sum()), optional))
    return list(accumulate(sizes, lambda n, size: n * (optional - size) // (size + 1), initial=1))


def _optional(points: TollPoints) -> Ints:
    return np.flatnonzero(~points.required & (points.ceiling > 0))


def _levels(size: int) -> int:
    return _LEVELS[min(size, len(_LEVELS) - 1)]


def _try_sets(problem: TollProblem, task: Task, watch: Watch) -> Found:
    trials, points = Trials(problem, task["max_tolls"], watch), problem.points
    curvature = overall_curvature(problem) if points.floor else None

    def work() -> None:
        sets = combinations(_optional(points), task["size"])
        for picked in islice(sets, task["first"], task["first"] + _SETS_PER_TASK):
            chosen = np.union1d(np.array(picked, dtype=int), np.flatnonzero(points.required))
            start = _best_on_grid(trials, chosen)
            prices, delay, _ = powell(
                trials, start, chosen, _POWELL_EVALUATIONS * len(chosen), 1e-3
            )
            if curvature is not None and delay < trials.best_delay:
                round_prices(trials, prices, chosen, curvature, 20)

    return trials.attempt(work)


def _converge(problem: TollProblem, task: Task, watch: Watch) -> Found:
    """Run Powell's method to the end, restarting it where a kink has stalled its directions."""
    trials, chosen = (
        Trials(problem, task["max_tolls"], watch),
        problem.points.support(task["prices"]),
    )

    def work() -> None:
        trials.delay(task["prices"])
        # Above the price that empties a link the delay is flat, so look below it too.
        for share in (1.0, 0.75, 0.5):
            powell(trials, share * task["prices"][chosen], chosen, 100 * len(chosen))
        prices, delay = trials.best_prices, trials.best_delay
        for _ in range(_RESTARTS):
            prices, after, _ = powell(trials, prices[chosen], chosen, 500 * len(chosen), 1e-8)
            if after > delay - SAME_DELAY / 10:
                break
            delay = after

    return trials.attempt(work)


def _best_on_grid(trials: Trials, chosen: Ints) -> Floats:
    problem, points, count = trials.problem, trials.points, _levels(len(chosen))
    # A finer grid is wider too: two levels are 0.3 and 0.8 typical prices.
    shares = np.geomspace(0.7 / count**1.2, 0.5 * count**0.7, count)
    levels = points.floor + problem.typical_price * shares

    def delay(corner: tuple[float, ...]) -> float:
        prices = points.lowest.copy()
        prices[chosen] = corner
        return trials.delay(points.snap(prices))

    return np.minimum(min(product(levels, repeat=len(chosen)), key=delay), points.ceiling[chosen])


def _spell(count: int) -> str:
    return f"{count:,}" if count < 10**18 else f"over 10^{int((count.bit_length() - 1) * 0.30102)}"
