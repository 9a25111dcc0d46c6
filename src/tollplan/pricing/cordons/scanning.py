"""The prices of given cordons.

A cordon's benefit can have several peaks, as one price deters trips and a higher one diverts them.
So each price is scanned over its whole range, and the best few peaks are refined.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing import tuning
from tollplan.pricing.effort import Scanning
from tollplan.pricing.evaluator import Evaluator, SchemeTask
from tollplan.pricing.levels.given import PolishFrom
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Find, Search, Solution

_GOLDEN = (3 - 5**0.5) / 2


def with_price_scans(find: Find, problem: TollProblem, max_tolls: int, search: Search) -> Solution:
    """Scan the cordons' prices, let a method set all prices from there, and scan again."""
    start = problem.points.lowest if search.start is None else search.start
    (scanned,) = search.run(problem, [Scan(max_tolls, start)])
    if search.control.stopped():
        return scanned
    if problem.points.price_map.site_count > 1:
        solution = find(problem, max_tolls, replace(search, start=scanned.prices))
    elif problem.network.shift_sensitivity and len(problem.points) > 1:
        # Where trips shift, a rise in one period's price may lose although a rise in all gains.
        tasks = [PolishFrom(max_tolls, scanned.prices, rho) for rho in tuning.TARIFF_RHOS]
        solution = search.best_of(problem, search.run(problem, tasks))
    else:
        return scanned
    solution = solution if solution.objective <= scanned.objective else scanned
    (again,) = search.run(problem, [Scan(max_tolls, solution.prices)])
    return solution.moved_to(search.best_of(problem, [solution, again]))


@dataclass(frozen=True, eq=False)
class Scan(SchemeTask):
    """Set each cordon's price in turn, the other prices unchanged."""

    prices: Floats

    def work(self, evaluator: Evaluator) -> None:
        evaluator.value(self.prices)
        for price in np.flatnonzero(evaluator.points.is_cordon & (evaluator.points.ceiling > 0)):
            _scan(evaluator, int(price))


def _scan(evaluator: Evaluator, price: int) -> None:
    problem = evaluator.problem
    points = evaluator.points
    others = evaluator.best.prices

    def scheme(level: float) -> Floats:
        return points.snap(np.where(np.arange(len(others)) == price, level, others))

    for level in best_levels(
        lambda level, accuracy: evaluator.objective_at(scheme(level), accuracy),
        lambda level: float(scheme(level)[price]),
        (problem.typical_prices[price], points.least_price, evaluator.highest_prices[price]),
        problem.effort.scan,
    ):
        evaluator.value(scheme(level))


def best_levels(
    value: Callable[[float, float], float],
    snap: Callable[[float], float],
    scale: tuple[float, float, float],
    plan: Scanning,
) -> Iterator[float]:
    """The top of each of the best peaks of one price.

    `value` takes an allowed price and an accuracy. `scale` is the typical, least and highest price.
    """
    typical, floor, highest = scale
    known: dict[float, float] = {}

    def recall(level: float, accuracy: float = plan.accuracy) -> float:
        if (level := snap(level)) not in known:
            known[level] = value(level, accuracy)
        return known[level]

    lowest = min(max(tuning.SCAN_LOWEST * typical, floor), highest)
    steps = int(np.log(highest / lowest) / np.log(plan.ratio)) + 2
    for level in (0.0, *np.geomspace(lowest, highest, steps)):
        if recall(level) > min(known.values()) + tuning.SCAN_HOPELESS:
            break
    levels, values = np.array(sorted(known.items())).T
    padded = np.pad(values, 1, constant_values=np.inf)
    peaks = np.flatnonzero((values < padded[:-2]) & (values <= padded[2:]))
    for peak in peaks[np.argsort(values[peaks], kind="stable")[: plan.peaks]]:
        known.clear()
        bracket = levels[np.clip([peak - 1, peak, peak + 1], 0, len(levels) - 1)].tolist()
        yield snap(refine(partial(recall, accuracy=plan.fine_accuracy), bracket, plan.precision))


def refine(cost: Callable[[float], float], bracket: list[float], precision: float) -> float:
    """A golden-section search, until the bracket is a share of its top. The cost has kinks."""
    low, middle, high = bracket
    least = cost(middle)
    width = precision * high
    while high - low > width:
        far = low if middle - low > high - middle else high
        trial = middle + _GOLDEN * (far - middle)
        if (tried := cost(trial)) < least:
            low, high = (low, middle) if trial < middle else (middle, high)
            middle = trial
            least = tried
        else:
            low, high = (trial, high) if trial < middle else (low, trial)
    return middle
