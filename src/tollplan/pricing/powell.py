"""Prices on given points by Powell's method, as the paper sets them for its baselines."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from tollplan._arrays import Floats, Ints
from tollplan.pricing.model import overall_curvature
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.rounding import round_prices
from tollplan.pricing.search import Found, Search, Task, Watch
from tollplan.pricing.trials import Trials, best_of

# Powell's method needs thousands of assignments, which only a small network can afford.
_WORK_PER_START = 4e8
_LEAST_EVALUATIONS = 60


def powell_levels(problem: TollProblem, max_tolls: int, search: Search, chosen: Ints) -> Found:
    """The best of Powell's method from no tolls and from three multiples of marginal prices."""
    random, marginal = np.random.default_rng(search.seed), problem.marginal_prices
    starts = [marginal * share for share in (0.0, 0.5, 1.0, random.uniform(0, 1, len(marginal)))]
    tasks = [{"prices": start, "chosen": chosen, "max_tolls": max_tolls} for start in starts]
    return best_of(problem, search.run(problem, _from_start, tasks), search.watch)


def _from_start(problem: TollProblem, task: Task, watch: Watch) -> Found:
    trials, chosen = Trials(problem, task["max_tolls"], watch), task["chosen"]
    evaluations = max(int(_WORK_PER_START / (3 * problem.sweep_work)), _LEAST_EVALUATIONS)

    converged = False

    def work() -> None:
        nonlocal converged
        prices, _, converged = powell(trials, task["prices"][chosen], chosen, evaluations)
        if problem.points.floor:
            round_prices(trials, prices, chosen, overall_curvature(problem), 20)

    found = trials.attempt(work)
    return found if converged or watch.stopped() else replace(found, stop_reason="work_limit")


def powell(
    trials: Trials, start: Floats, chosen: Ints, evaluations: int, tolerance: float = 1e-5
) -> tuple[Floats, float, bool]:
    """Descend from prices on the chosen points.

    Returns all points' prices, their delay, and whether the evaluations sufficed.
    """
    points, unit = trials.points, trials.problem.typical_price
    lower, upper = points.lowest[chosen], points.ceiling[chosen]
    best, least = points.lowest, np.inf

    def objective(scaled: Floats) -> float:
        nonlocal best, least
        # SciPy's bounded line search spans the whole range and ignores the start, so clip instead.
        prices = points.lowest.copy()
        prices[chosen] = np.clip(scaled * unit, lower, upper)
        delay = trials.delay(prices)
        if delay < least:
            best, least = prices, delay
            if points.floor and delay < 0.9 * trials.best_delay:  # In case it is stopped early.
                trials.delay(points.snap(prices))
        return delay + 1e-3 * float(np.abs(scaled - prices[chosen] / unit).sum())

    if not len(chosen):
        return best, least, True
    steps = 0.2 * np.eye(len(chosen))
    options = {"maxfev": evaluations, "xtol": 10 * tolerance, "ftol": tolerance, "direc": steps}
    outcome = optimize.minimize(objective, start / unit, method="Powell", options=options)
    return best, least, bool(outcome.success)
