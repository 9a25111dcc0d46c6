"""Brings continuous prices onto the allowed ones: a minimum toll, and a price step."""

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.pricing import tuning
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.levels.descent import Descent
from tollplan.pricing.tuning import SAME_VALUE


def round_prices(
    evaluator: Evaluator,
    prices: Floats,
    free: Ints,
    curvature: Floats,
    evaluations: int,
    *,
    in_stages: bool = True,
) -> None:
    """Round at once and in stages, then try the neighbours of the better prices."""
    candidates = [evaluator.points.snap(prices)]
    if in_stages:
        candidates.append(_rounded_in_stages(evaluator, prices, free, curvature, evaluations))
    values = [evaluator.value(candidate) for candidate in candidates]
    best = int(np.argmin(values))
    _try_neighbours(evaluator, candidates[best], values[best], free, curvature, 6 * evaluations)


def _rounded_in_stages(
    evaluator: Evaluator, prices: Floats, free: Ints, curvature: Floats, evaluations: int
) -> Floats:
    """Round some prices at a time, and fit the rest to them."""
    points = evaluator.points
    descent = Descent(evaluator, curvature, tuning.SHARP_RHO)
    loose = free
    lowest = points.lowest.copy()
    for stages_left in range(tuning.ROUNDING_STAGES, 0, -1):
        snapped = points.snap(prices)
        # The points that rounding harms least go first, so that the others can make up for them.
        harm = (curvature * (snapped - prices) ** 2)[loose]
        settled = loose[np.argsort(harm, kind="stable")[: -(-len(loose) // stages_left)]]
        prices = prices.copy()
        prices[settled], lowest[settled] = snapped[settled], points.least_price
        loose = np.setdiff1d(loose, settled)
        movable = (
            loose if points.step else np.union1d(loose, free[prices[free] >= points.least_price])
        )
        if len(movable):
            prices = descent.run(descent.at(prices), movable, evaluations, lowest=lowest).prices
    return points.snap(prices)


def _try_neighbours(
    evaluator: Evaluator,
    prices: Floats,
    value: float,
    free: Ints,
    curvature: Floats,
    evaluations: int,
) -> None:
    """Move one price at a time to the next allowed one, the most promising moves first."""
    points = evaluator.points
    rough = evaluator.problem.effort.screening_accuracy
    while evaluations > 0:
        gradient = evaluator.smoothed(prices, tuning.SHARP_RHO, 1e-4 * value)[1]
        up = points.snap(np.maximum(prices + points.step, points.least_price))
        down = points.snap(np.where(prices > points.least_price, prices - points.step, 0.0))
        point = np.tile(free, 2)
        target = np.concatenate([up[free], down[free]])
        change = target - prices[point]
        forecast = change * (gradient[point] + curvature[point] * change / 2)
        moves = [move for move in np.argsort(forecast, kind="stable") if change[move]]
        before = value
        for move in moves[: min(evaluations, 4 * int((forecast < 0).sum()) + 40)]:
            trial = prices.copy()
            trial[point[move]] = target[move]
            evaluations -= 1
            if (
                rough
                and evaluator.objective_at(trial, rough) > value + tuning.SCREENING_MARGIN * rough
            ):
                continue
            if (result := evaluator.value(trial)) < value - SAME_VALUE:
                prices = trial
                value = result
        if value == before:
            return
