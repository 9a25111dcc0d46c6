"""The best prices on given points: the paper's BCP problem."""

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.pricing.descent import Descent
from tollplan.pricing.model import overall_curvature
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.rounding import round_prices
from tollplan.pricing.search import Found, Search, Task, Watch
from tollplan.pricing.trials import SAME_DELAY, Trials, best_of, no_tolls

# Below this much work per iteration, a network is small enough for many starts and fine levels.
SMALL_WORK = 100_000
# Above this, it can afford only one start.
LARGE_WORK = 5_000_000


def set_levels(problem: TollProblem, max_tolls: int, search: Search) -> Found:
    """Price all of the problem's points, from several starts."""
    if not problem.can_help:
        return no_tolls(problem)
    starts = [(problem.points.lowest, 1.0)]
    if problem.sweep_work < LARGE_WORK:
        starts.append((problem.marginal_prices, 10.0))
    if problem.sweep_work < SMALL_WORK:
        random = np.random.default_rng(search.seed)
        for _ in range(6):
            starts.append((random.exponential(problem.typical_price, len(problem.points)), 30.0))
    if search.start is not None:
        starts.append((search.start, 30.0))
    tasks = [{"prices": prices, "rho": rho, "max_tolls": max_tolls} for prices, rho in starts]
    return best_of(problem, search.run(problem, _from_start, tasks), search.watch)


def _from_start(problem: TollProblem, task: Task, watch: Watch) -> Found:
    trials = Trials(problem, task["max_tolls"], watch)
    everywhere = np.arange(len(problem.points))

    def work() -> None:
        trials.delay(problem.points.snap(task["prices"]))
        polish(trials, task["prices"], everywhere, overall_curvature(problem), task["rho"])

    return trials.attempt(work)


def polish(
    trials: Trials, prices: Floats, free: Ints, curvature: Floats, rho: float, effort: float = 1.0
) -> None:
    """Descend on ever less smoothed delays, then meet the price rules. `trials` keeps the best.

    The best prices tend to lie on a kink of the true delay, where a path is about to be used. A
    descent on the true delay would stall on the way there. `effort` is from 0 to 1.
    """
    points, work = trials.points, trials.problem.sweep_work
    evaluations, precision = 8, 3e-3
    if not effort:
        evaluations, precision = 10, 3e-3
    elif work < SMALL_WORK:
        evaluations, precision = 100, SAME_DELAY
    elif work < LARGE_WORK:
        evaluations, precision = int(10 + 15 * effort), 3e-4 / effort**2
    prices = np.clip(prices, points.lowest, points.ceiling)
    best, least = prices, np.inf
    for _ in range(8 if work < SMALL_WORK else 4 if effort == 1 and work < LARGE_WORK else 3):
        descent = Descent(trials, curvature, rho, min(precision, 3e-3))
        fit = descent.run(descent.at(prices), free, evaluations)
        prices, delay = fit.prices, trials.delay(fit.prices, max(precision * fit.value, 1e-6) / 30)
        gain = least - delay
        if gain > 0:
            best, least = prices, delay
        if delay < SAME_DELAY / 10 or delay - fit.value < precision * delay:
            break
        if rho >= 100 and gain < 3 * precision * delay and precision > SAME_DELAY:
            break
        rho *= 5
    if points.floor:
        round_prices(trials, best, free, curvature, evaluations)
