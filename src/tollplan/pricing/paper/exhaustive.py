"""Brute force, as in the paper: every set of points, a coarse grid, then Powell's method."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, combinations, islice, product

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.network.model import Network
from tollplan.pricing.curvature import overall_curvature
from tollplan.pricing.effort import Effort
from tollplan.pricing.evaluator import Evaluator, SchemeTask
from tollplan.pricing.levels.rounding import round_prices
from tollplan.pricing.paper.powell import powell
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Search, Solution
from tollplan.pricing.tuning import SAME_VALUE

_LEVELS = (1, 12, 6, 4, 3, 2)  # How many prices the grid has, by the size of the set.
_POWELL_EVALUATIONS = 60  # For each point of a set.
_CLOSE = 0.03  # A rough result this near the best excess delay is taken to convergence.
_RESTARTS = 5
_SETS_PER_TASK = 50
_TASKS_PER_ROUND = 4


def exhaustive(problem: TollProblem, max_tolls: int, search: Search) -> Solution:
    """Try every set. Ends early only on reaching the system optimum, which nothing can beat."""
    tasks = [
        TrySets(max_tolls, size, first)
        for size, count in enumerate(_count_sets(problem.points, max_tolls))
        for first in range(0, count, _SETS_PER_TASK)
    ]
    results: list[Solution] = []
    for done in range(0, len(tasks), _TASKS_PER_ROUND):
        search.progress(done / len(tasks))
        rough = search.run(problem, tasks[done : done + _TASKS_PER_ROUND])
        leading = min(solution.objective for solution in results + rough)
        close = [solution for solution in rough if solution.objective <= leading + _CLOSE]
        finals = [Converge(max_tolls, solution.prices) for solution in close]
        results += rough + search.run(problem, finals)
        results = [search.best_of(problem, results)]
        if search.control.stopped() or results[0].objective < SAME_VALUE:
            break
    return results[0]


def too_large(network: Network, points: TollPoints, max_tolls: int) -> Iterator[str]:
    """Complain, with the count, if there are too many sets to try."""
    sets = _count_sets(points, max_tolls)
    assignments = sum(
        count * (_levels(size) ** size + _POWELL_EVALUATIONS * size)
        for size, count in enumerate(sets, int(points.required.sum()))
    )
    limit = Effort.for_network(network).exhaustive_assignments
    if assignments > limit:
        yield (
            f"method exhaustive: {len(_optional(points)):,} candidates make {_spell(sets[-1])} "
            f"sets of {len(sets) - 1}. With the smaller sets they need about "
            f"{_spell(assignments)} assignments; the limit on this network is {limit:,}. "
            "Lower `max_tolls`, give fewer `candidates`, or use `method='auto'`."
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


@dataclass(frozen=True, eq=False)
class TrySets(SchemeTask):
    """Price roughly some consecutive sets of `size` optional points."""

    size: int
    first: int

    def work(self, evaluator: Evaluator) -> None:
        points = evaluator.points
        curvature = overall_curvature(evaluator.problem) if points.least_price else None
        sets = combinations(_optional(points), self.size)
        for picked in islice(sets, self.first, self.first + _SETS_PER_TASK):
            chosen = np.union1d(np.array(picked, dtype=int), np.flatnonzero(points.required))
            start = _best_on_grid(evaluator, chosen)
            evaluations = _POWELL_EVALUATIONS * len(chosen)
            prices, value, _ = powell(evaluator, start, chosen, evaluations, 1e-3)
            if curvature is not None and value < evaluator.to_beat:
                round_prices(evaluator, prices, chosen, curvature, 20)


@dataclass(frozen=True, eq=False)
class Converge(SchemeTask):
    """Run Powell's method to the end, restarting it where a kink has stalled its directions."""

    prices: Floats

    def work(self, evaluator: Evaluator) -> None:
        chosen = evaluator.points.support(self.prices)
        evaluator.value(self.prices)
        # Above the price that empties a link the objective is flat, so look below it too.
        for share in (1.0, 0.75, 0.5):
            powell(evaluator, share * self.prices[chosen], chosen, 100 * len(chosen))
        prices = evaluator.best.prices
        value = evaluator.to_beat
        for _ in range(_RESTARTS):
            prices, after, _ = powell(evaluator, prices[chosen], chosen, 500 * len(chosen), 1e-8)
            if after > value - SAME_VALUE / 10:
                break
            value = after


def _best_on_grid(evaluator: Evaluator, chosen: Ints) -> Floats:
    problem = evaluator.problem
    points = evaluator.points
    count = _levels(len(chosen))
    # A finer grid is wider too: two levels are 0.3 and 0.8 typical prices.
    shares = np.geomspace(0.7 / count**1.2, 0.5 * count**0.7, count)
    levels = points.least_price + problem.typical_price * shares

    def value(corner: tuple[float, ...]) -> float:
        prices = points.lowest.copy()
        prices[chosen] = corner
        return evaluator.value(points.snap(prices))

    return np.minimum(min(product(levels, repeat=len(chosen)), key=value), points.ceiling[chosen])


def _spell(count: int) -> str:
    return f"{count:,}" if count < 10**18 else f"over 10^{int((count.bit_length() - 1) * 0.30102)}"
