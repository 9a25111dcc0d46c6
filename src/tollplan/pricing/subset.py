"""Adds and drops points on the quadratic model, refitting the other prices after each."""

import numpy as np
from scipy import linalg

from tollplan._arrays import Floats, Ints, Mask
from tollplan.pricing.model import Model
from tollplan.pricing.points import TollPoints
import os
CC=float(os.environ.get('CC',2))
DAMP=float(os.environ.get("DAMP",0.01))


class Subsets:
    """The model ½ dᵀHd + gᵀd of a change d in the prices."""

    def __init__(self, model: Model, points: TollPoints, prices: Floats, gradient: Floats) -> None:
        self.model, self.points, self.prices = model, points, prices
        # A cap acts as extra curvature, enough to hold the price below it.
        pressure = np.maximum(-gradient, 0.0) / np.where(points.ceiling > 0, points.ceiling, np.inf)
        self.gradient = np.where(points.ceiling > 0, gradient + pressure * prices, 0.0)
        self.ridge = DAMP * model.diagonal + pressure + np.abs(gradient) / (CC * model.typical_price)
        self.support = points.support(prices)
        self.columns = model.columns(self.support)
        inner = self.columns[self.support] + np.diag(self.ridge[self.support])
        self.inverse = _inverse(inner)

    def grow(self, count: int, favour: Floats) -> tuple[Ints, Floats]:
        """Add the points that gain most, one by one. `favour` multiplies each point's gain."""
        support, samples = self.support, self.model.samples
        refit = -self.inverse @ self.gradient[support]
        pull = -(self.gradient + self.columns @ refit)
        unexplained = samples - self.columns @ (self.inverse @ samples[support])
        gain = favour * np.maximum(pull, 0.0) ** 2 / (np.sum(unexplained**2, axis=1) + self.ridge)
        gain[support] = 0.0
        short = np.argsort(-gain, kind="stable")[: min(4 * count + 30, np.count_nonzero(gain))]
        relief = self.inverse @ self.columns[short].T
        schur = self.model.columns(short)[short] - self.columns[short] @ relief
        schur[np.diag_indices_from(schur)] += self.ridge[short]

        picked: list[int] = []
        factor, left, curvature = np.zeros((count, len(short))), pull[short], schur.diagonal().copy()
        for row in range(min(count, len(short))):
            gain = favour[short] * np.maximum(left, 0.0) ** 2 / curvature
            best = int(np.argmax(gain))
            if gain[best] <= 0.0:
                break
            root = np.sqrt(curvature[best])
            factor[row] = (schur[best] - factor[:row, best] @ factor[:row]) / root
            left = left - factor[row] * left[best] / root
            curvature = np.maximum(curvature - factor[row] ** 2, self.ridge[short])
            curvature[best] = np.inf
            picked.append(best)

        corner, edge = _inverse(schur[np.ix_(picked, picked)]), -relief[:, picked]
        side = edge @ corner
        inverse = np.block([[self.inverse + side @ edge.T, side], [side.T, corner]])
        return np.concatenate([support, short[picked]]), inverse

    def losses(self) -> Floats:
        """What dropping each point of the support alone would cost."""
        loss = self.prices[self.support] ** 2 / (2 * self.inverse.diagonal())
        return np.where(self.points.required[self.support], np.inf, loss)

    def prune(self, count: int, favour: Floats) -> tuple[Floats, Ints, Floats]:
        """Drop the points that lose least, one by one. `favour` multiplies each point's loss."""
        support, inverse = self.support, self.inverse
        level, give = self.prices[support], inverse.diagonal().copy()
        kept: Mask = np.ones(len(support), dtype=bool)
        optional = ~self.points.required[support]
        factor = np.zeros((count, len(support)))
        for row in range(min(count, int(optional.sum()))):
            loss = favour[support] * level * np.abs(level) / give
            worst = int(np.argmin(np.where(kept & optional, loss, np.inf)))
            root = np.sqrt(give[worst])
            factor[row] = (inverse[worst] - factor[:row, worst] @ factor[:row]) / root
            level = level - factor[row] * level[worst] / root
            give = np.maximum(give - factor[row] ** 2, 1e-9 * give)
            kept[worst] = False
        prices = np.zeros(len(self.prices))
        prices[support[kept]] = level[kept]
        inverse = inverse[np.ix_(kept, kept)] - factor[:, kept].T @ factor[:, kept]
        return self._clip(prices), support[kept], inverse

    def _clip(self, prices: Floats) -> Floats:
        return np.clip(prices, self.points.lowest, self.points.ceiling)


def _inverse(matrix: Floats) -> Floats:
    if not len(matrix):
        return matrix
    return np.asarray(linalg.inv(matrix, check_finite=False))
