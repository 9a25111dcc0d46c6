"""Prices on given points by Powell's method, as the paper sets them for its baselines."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from tollplan._arrays import Floats, Ints
from tollplan.pricing.curvature import overall_curvature
from tollplan.pricing.evaluator import Evaluator, SchemeTask
from tollplan.pricing.levels.rounding import round_prices
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Search, Solution


def powell_levels(problem: TollProblem, max_tolls: int, search: Search, chosen: Ints) -> Solution:
    """The best of Powell's method from no tolls and from three multiples of marginal prices."""
    random = np.random.default_rng(search.seed)
    marginal = problem.marginal_prices
    starts = [marginal * share for share in (0.0, 0.5, 1.0, random.uniform(0, 1, len(marginal)))]
    tasks = [PowellFrom(max_tolls, start, chosen) for start in starts]
    return search.best_of(problem, search.run(problem, tasks))


@dataclass(frozen=True, eq=False)
class PowellFrom(SchemeTask):
    """Powell's method on the chosen points, from one start."""

    prices: Floats
    chosen: Ints

    def work(self, evaluator: Evaluator) -> str:
        problem = evaluator.problem
        chosen = self.chosen
        evaluations = problem.effort.powell_evaluations
        prices, _, converged = powell(evaluator, self.prices[chosen], chosen, evaluations)
        if problem.points.least_price:
            round_prices(evaluator, prices, chosen, overall_curvature(problem), 20)
        return "converged" if converged else "work_limit"


def powell(
    evaluator: Evaluator, start: Floats, chosen: Ints, evaluations: int, tolerance: float = 1e-5
) -> tuple[Floats, float, bool]:
    """Descend from prices on the chosen points.

    Returns all points' prices, their value, and whether the evaluations sufficed.
    """
    points = evaluator.points
    unit = evaluator.problem.typical_prices[chosen]
    lower = points.lowest[chosen]
    upper = points.ceiling[chosen]
    best = points.lowest
    least = np.inf

    def objective(scaled: Floats) -> float:
        nonlocal best, least
        # SciPy's bounded line search spans the whole range and ignores the start, so clip instead.
        prices = points.lowest.copy()
        prices[chosen] = np.clip(scaled * unit, lower, upper)
        value = evaluator.value(prices)
        if value < least:
            best = prices
            least = value
            if (
                points.least_price and value < 0.9 * evaluator.to_beat
            ):  # In case it is stopped early.
                evaluator.value(points.snap(prices))
        return value + 1e-3 * float(np.abs(scaled - prices[chosen] / unit).sum())

    if not len(chosen):
        return best, least, True
    steps = 0.2 * np.eye(len(chosen))
    options = {"maxfev": evaluations, "xtol": 10 * tolerance, "ftol": tolerance, "direc": steps}
    outcome = optimize.minimize(objective, start / unit, method="Powell", options=options)
    return best, least, bool(outcome.success)
