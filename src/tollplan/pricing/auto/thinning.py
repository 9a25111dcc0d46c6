"""Starts with tolls everywhere, and squeezes out all but the strongest."""

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing import tuning
from tollplan.pricing.levels.descent import Descent


def thin_out(descent: Descent) -> Floats:
    """Minimise ψ plus a growing L1 charge on all but the budget's largest scaled prices."""
    evaluator = descent.evaluator
    points = descent.evaluator.points
    everywhere = np.arange(len(points))
    budget = evaluator.max_tolls
    scale = np.sqrt(descent.curvature * descent.share)
    fit = descent.at(points.lowest)
    # If the budget's points shared the whole saving, each scaled price would be about this root.
    # The nearer the budget is to all points, the less squeezing is needed.
    weight = (
        tuning.THINNING_WEIGHT
        * np.sqrt(max(fit.value, 0.0) / budget)
        * (1 - budget / len(points)) ** 3
    )
    fit = descent.run(fit, everywhere, 2 * tuning.THINNING_EVALUATIONS, charge=weight * scale)
    for stage in range(tuning.THINNING_STAGES):
        if stage > 2 and points.count(fit.prices) <= budget:
            break
        weight *= 1.5 if stage < tuning.THINNING_GENTLE_STAGES else 4.0
        charge = weight * scale
        charge[points.largest(fit.prices * scale, budget)] = 0.0
        fit = descent.run(fit, everywhere, tuning.THINNING_EVALUATIONS, charge=charge)
    prices = np.zeros(len(points))
    kept = points.largest(fit.prices * scale, budget)
    prices[kept] = fit.prices[kept]
    return prices
