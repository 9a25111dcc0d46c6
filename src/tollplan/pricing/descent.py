"""Projected quasi-Newton descent on the smoothed excess delay.

Each evaluation costs two assignments, so this L-BFGS does what SciPy's cannot: it starts from the
model's Hessian, keeps its memory when the free points or their charges change, and never tries
prices far beyond those it knows.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.pricing.trials import SAME_DELAY, Trials
import os
ACC=float(os.environ.get("ACC",1e-3))
_MEMORY = 12


@dataclass(frozen=True, eq=False)
class Fit:
    """Prices, with the smoothed excess delay and its gradient there."""

    prices: Floats
    value: float
    gradient: Floats


class Descent:
    """Minimises ψ at one ρ.

    `curvature` estimates each point's second derivative of the excess delay. A run ends when three
    steps gain less than `tolerance` times the value.
    """

    def __init__(self, trials: Trials, curvature: Floats, rho: float, tolerance: float = 1e-4) -> None:
        self.trials, self.curvature, self.rho, self.tolerance = trials, curvature, rho, tolerance
        # ψ's share of the excess delay, where both are quadratic.
        self.share = rho / (rho + trials.problem.bend)
        self._size = min(trials.best_delay, 1.0) * self.share
        self._memory: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)

    def at(self, prices: Floats) -> Fit:
        accuracy = ACC * max(self._size, SAME_DELAY) * min(1.0, 1000 * self.tolerance)
        return Fit(prices, *self.trials.smoothed(prices, self.rho, accuracy))

    def forget(self) -> None:
        self._memory.clear()

    def run(
        self,
        fit: Fit,
        free: Ints,
        evaluations: int,
        *,
        inverse: Floats | None = None,
        charge: Floats | None = None,
        lowest: Floats | None = None,
    ) -> Fit:
        """Minimise ψ + `charge` · prices over the `free` points, leaving the others as they are.

        `inverse` is the model's inverse Hessian on the free points.
        """
        problem = self.trials.problem
        lower = (problem.points.lowest if lowest is None else lowest)[free]
        upper = np.maximum(problem.highest_prices[free], lower)
        charges = np.zeros(len(free)) if charge is None else charge[free]
        gains: list[float] = []
        while evaluations > 0:
            self._size = min(fit.value, 1.0)
            level, slope = fit.prices[free], fit.gradient[free] + charges
            moving = np.where(slope > 0, level > lower, level < upper)
            step = self._direction(slope * moving, free, moving, inverse)
            reach = level + problem.typical_price
            clipped = np.clip(step, -reach, reach)
            farthest = np.max(np.abs(step) / reach, initial=1.0)
            step = clipped if clipped @ slope < step @ slope / farthest else step / farthest
            ahead = None
            while evaluations > 0 and ahead is None:
                change = np.clip(level + step, lower, upper) - level
                forecast = float(slope @ change)
                if forecast >= 0 and step @ slope < 0 and np.abs(change).max() > 1e-9 * problem.typical_price:
                    step /= 2  # The bounds have bent the step uphill.
                    continue
                if -forecast <= 1e-3 * self.tolerance * max(fit.value, SAME_DELAY / 10):
                    return fit
                prices = fit.prices.copy()
                prices[free] = np.clip(level + step, lower, upper)
                trial = self.at(prices)
                evaluations -= 1
                rise = trial.value - fit.value + float(charges @ change)
                if rise < 1e-4 * forecast:
                    ahead = trial
                    gains.append(-rise)
                else:
                    step *= max(forecast / (2 * (forecast - rise)), 0.1)
            if ahead is None:
                break
            self._memory.append((ahead.prices - fit.prices, ahead.gradient - fit.gradient))
            fit = ahead
            if len(gains) >= 3 and sum(gains[-3:]) < self.tolerance * fit.value:
                break
        return fit

    def _direction(self, slope: Floats, free: Ints, moving: Floats, inverse: Floats | None) -> Floats:
        """The two-loop recursion, on the points that are not held by a bound."""
        diagonal = self.curvature[free]

        def precondition(vector: Floats) -> Floats:
            return vector / diagonal if inverse is None else (inverse @ vector) * moving

        pairs = []
        for full_step, full_turn in reversed(self._memory):
            step, turn = full_step[free] * moving, full_turn[free] * moving
            bend = step @ turn
            if bend > 0.3 * abs(full_step @ full_turn):
                weight = step @ slope / bend
                slope = slope - weight * turn
                pairs.append((step, turn, bend, weight))
        scale = 1.0 / self.share / (3.0 if inverse is None else 1.0)
        if pairs:
            scale = sum(p[2] for p in pairs[:2]) / sum(p[1] @ precondition(p[1]) for p in pairs[:2])
        direction = scale * precondition(slope)
        for step, turn, bend, weight in reversed(pairs):
            direction += (weight - turn @ direction / bend) * step
        return -direction
