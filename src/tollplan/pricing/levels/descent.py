"""Projected quasi-Newton descent on the smoothed objective.

Each evaluation costs two assignments, so this L-BFGS does what SciPy's cannot: it starts from the
model's Hessian, keeps its memory when the free points or their charges change, and never tries
prices far beyond those it knows.
"""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints, Mask
from tollplan.pricing import tuning
from tollplan.pricing.effort import FINE_ACCURACY
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.tuning import SAME_VALUE


@dataclass(frozen=True, eq=False)
class SmoothedScheme:
    """Prices, with the smoothed objective and its gradient there."""

    prices: Floats
    value: float
    gradient: Floats
    fixed: float = 0.0  # The part of the value that its sites cost, whatever their prices.


class _Box(NamedTuple):
    """The points that may move, with their bounds and the charge on each unit of price."""

    free: Ints
    lower: Floats
    upper: Floats
    charge: Floats


class Descent:
    """Minimises ψ at one ρ.

    `curvature` estimates each point's second derivative of the objective. A run ends when three
    steps gain less than `tolerance` times the value. `accuracy` is that of an assignment, as a
    share of ψ.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        curvature: Floats,
        rho: float,
        tolerance: float = 1e-4,
        accuracy: float = FINE_ACCURACY,
    ) -> None:
        self.evaluator = evaluator
        self.curvature = curvature
        self.rho = rho
        self.tolerance = tolerance
        self.accuracy = accuracy
        self._least_gain = tolerance * evaluator.objective.fineness
        self.share = evaluator.problem.smoothed_share(rho)
        self._size = min(evaluator.to_beat, 1.0) * self.share
        self._step_scale = 0.5  # The share of the model's own step that has been working.
        self._evaluations_left = 0
        self._memory: deque[tuple[Floats, Floats]] = deque(maxlen=tuning.DESCENT_MEMORY)

    def at(self, prices: Floats) -> SmoothedScheme:
        accuracy = self.accuracy * max(self._size, SAME_VALUE) * min(1.0, 1000 * self.tolerance)
        evaluator = self.evaluator
        fixed = 0.0
        if evaluator.has_site_costs:  # The value jumps there, which must not halt a line search.
            charging = evaluator.points.price_map.sum_sites(prices) > 0
            fixed = self.share * float(evaluator.site_costs @ charging)
        return SmoothedScheme(prices, *evaluator.smoothed(prices, self.rho, accuracy), fixed)

    def forget(self) -> None:
        self._memory.clear()

    def run(
        self,
        fit: SmoothedScheme,
        free: Ints,
        evaluations: int,
        *,
        inverse: Floats | None = None,
        charge: Floats | None = None,
        lowest: Floats | None = None,
    ) -> SmoothedScheme:
        """Minimise ψ + `charge` · prices over the `free` points, leaving the others as they are.

        `inverse` is the model's inverse Hessian on the free points.
        """
        evaluator = self.evaluator
        lower = (evaluator.points.lowest if lowest is None else lowest)[free]
        upper = np.maximum(evaluator.highest_prices[free], lower)
        box = _Box(free, lower, upper, np.zeros(len(free)) if charge is None else charge[free])
        self._evaluations_left = evaluations
        gains: list[float] = []
        while self._evaluations_left > 0:
            self._size = min(fit.value, 1.0)
            ahead = self._search_line(fit, box, self._step(fit, box, inverse))
            if ahead is None:
                break
            change = ahead.prices - fit.prices
            gains.append(
                fit.value
                - ahead.value
                + (ahead.fixed - fit.fixed)
                - float(box.charge @ change[free])
            )
            self._memory.append((change, ahead.gradient - fit.gradient))
            fit = ahead
            if len(gains) >= 3 and sum(gains[-3:]) < self._least_gain * fit.value:
                break
        return fit

    def _step(self, fit: SmoothedScheme, box: _Box, inverse: Floats | None) -> Floats:
        """The quasi-Newton step, cut so that no price moves by over itself plus a typical one."""
        level = fit.prices[box.free]
        slope = fit.gradient[box.free] + box.charge
        moving = np.where(slope > 0, level > box.lower, level < box.upper)
        step = self._direction(slope * moving, box.free, moving, inverse)
        reach = level + self.evaluator.problem.typical_prices[box.free]
        # Here and in the line search, `np.clip` would spend longer in Python than on the work.
        clipped = np.minimum(np.maximum(step, -reach), reach)
        shortened = step / (np.abs(step) / reach).max(initial=1.0)
        return clipped if clipped @ slope < shortened @ slope else shortened

    def _search_line(self, fit: SmoothedScheme, box: _Box, step: Floats) -> SmoothedScheme | None:
        """Backtrack along the projected step. None if nothing worth having is left."""
        level = fit.prices[box.free]
        slope = fit.gradient[box.free] + box.charge
        negligible = 1e-3 * self._least_gain * max(fit.value, SAME_VALUE / 10)
        untried_model = not self._memory
        while self._evaluations_left > 0 and -(step @ slope) > negligible:
            prices = fit.prices.copy()
            prices[box.free] = np.minimum(np.maximum(level + step, box.lower), box.upper)
            change = prices[box.free] - level
            forecast = float(slope @ change)
            if forecast >= -negligible:  # The bounds have bent the step uphill.
                step = step / 2
                continue
            trial = self.at(prices)
            self._evaluations_left -= 1
            rise = trial.value - fit.value - (trial.fixed - fit.fixed) + float(box.charge @ change)
            ideal = forecast / (2 * min(forecast - rise, 0.1 * forecast))
            if untried_model:
                self._step_scale = min(self._step_scale * min(max(ideal, 0.2), 2.0) ** 0.5, 1.0)
                untried_model = False
            if rise < 1e-4 * forecast:
                return trial
            step = step * max(ideal, 0.1)
        return None

    def _direction(self, slope: Floats, free: Ints, moving: Mask, inverse: Floats | None) -> Floats:
        """The two-loop recursion, on the points that are not held by a bound."""
        diagonal = self.curvature[free]

        def precondition(vector: Floats) -> Floats:
            return vector / diagonal if inverse is None else (inverse @ vector) * moving

        pairs = []
        for full_step, full_slope_change in reversed(self._memory):
            step = full_step[free] * moving
            slope_change = full_slope_change[free] * moving
            curvature = step @ slope_change
            if curvature > 0.3 * abs(full_step @ full_slope_change):
                weight = step @ slope / curvature
                slope = slope - weight * slope_change
                pairs.append((step, slope_change, curvature, weight))
        scale: Floats | float = self._step_scale / self.share
        if pairs:
            scale = sum(p[2] for p in pairs[:2]) / sum(p[1] @ precondition(p[1]) for p in pairs[:2])
        direction = scale * precondition(slope)
        for step, slope_change, curvature, weight in reversed(pairs):
            direction += (weight - slope_change @ direction / curvature) * step
        return np.asarray(-direction)
