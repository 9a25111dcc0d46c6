"""Sets the prices on fixed points as finely as the effort allows."""

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.pricing.effort import Polish
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.levels.descent import Descent
from tollplan.pricing.levels.rounding import round_prices
from tollplan.pricing.tuning import SAME_VALUE


def polish(
    evaluator: Evaluator,
    prices: Floats,
    free: Ints,
    curvature: Floats,
    rho: float,
    plan: Polish | None = None,
    rounded: Floats | None = None,
) -> None:
    """Descend with ever less smoothing, then meet the price rules. `evaluator` keeps the best.

    The best prices tend to lie on a kink of the true objective, where a path is about to be used. A
    descent on the true objective would stall on the way there. The `plan` defaults to the
    problem's own. `rounded` are prices that have been rounded in stages already.
    """
    points = evaluator.points
    plan = plan or evaluator.problem.effort.polish
    evaluations, precision = plan.evaluations, plan.precision
    prices = np.clip(prices, points.lowest, points.ceiling)
    best = prices
    least = np.inf
    negligible = precision * evaluator.objective.fineness
    for _ in range(plan.stages):
        descent = Descent(evaluator, curvature, rho, min(precision, 3e-3), plan.accuracy)
        fit = descent.run(descent.at(prices), free, evaluations)
        prices = fit.prices
        value = evaluator.value(prices, max(precision * fit.value, 1e-6) / 30)
        gain = least - value
        if gain > 0:
            best = prices
            least = value
        if value < SAME_VALUE / 10 or value - fit.value < negligible * value:
            break
        if rho >= 100 and gain < 3 * negligible * value and precision > SAME_VALUE:
            break
        rho *= 5
    if points.least_price and (evaluator.problem.effort.is_sliced or not plan.rounds):
        # Slices smooth the objective, so the nearest allowed prices are often as good as any.
        loss = evaluator.value(points.snap(best), max(precision * least, 1e-6) / 30) - least
        if not plan.rounds or loss < negligible * least:
            return
    if points.least_price:
        is_repeat = rounded is not None and np.array_equal(points.snap(best), rounded)
        in_stages = evaluator.problem.effort.rounds_again or not is_repeat
        round_prices(evaluator, best, free, curvature, evaluations, in_stages=in_stages)
