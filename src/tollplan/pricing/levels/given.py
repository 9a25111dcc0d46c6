"""The best prices on given points: the paper's BCP problem."""

from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing.curvature import overall_curvature
from tollplan.pricing.evaluator import Evaluator, SchemeTask
from tollplan.pricing.levels.dropping import drop_singly
from tollplan.pricing.levels.polish import polish
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Search, Solution


def set_levels(problem: TollProblem, max_tolls: int, search: Search) -> Solution:
    """Price all of the problem's points, from several starts."""
    starts = [(problem.points.lowest, 1.0)]
    effort = problem.effort
    if effort.second_start:
        starts.append((problem.marginal_prices, 10.0))
    random = np.random.default_rng(search.seed)
    for _ in range(effort.times(len(starts) + effort.random_starts) - len(starts)):
        starts.append((random.exponential(problem.typical_prices), 30.0))
    if search.start is not None:
        starts.append((search.start, 30.0))
    tasks = [PolishFrom(max_tolls, prices, rho) for prices, rho in starts]
    return search.best_of(problem, search.run(problem, tasks))


@dataclass(frozen=True, eq=False)
class PolishFrom(SchemeTask):
    """Polish all prices from one start."""

    prices: Floats
    rho: float

    def work(self, evaluator: Evaluator) -> None:
        evaluator.value(evaluator.points.snap(self.prices))
        everywhere = np.arange(len(self.prices))
        curvature = overall_curvature(evaluator.problem)
        if not evaluator.has_site_costs:
            polish(evaluator, self.prices, everywhere, curvature, self.rho)
            return
        # A scheme that is worse than none may still be the way to a better one on fewer points.
        nothing = evaluator.best
        evaluator.to_beat = np.inf
        prices = self.prices
        free = everywhere
        try:
            while True:
                polish(evaluator, prices, free, curvature, self.rho)
                before = evaluator.best.prices
                drop_singly(evaluator, curvature, evaluator.to_beat, len(prices))
                if (prices := evaluator.best.prices) is before:
                    break
                free = everywhere[evaluator.points.support(prices)]
        finally:
            evaluator.best = min(evaluator.best, nothing, key=lambda scheme: scheme.objective)
