"""Adds and drops sites on the quadratic model, refitting the other prices after each.

Arrays here have a row for each of a site's slots and a column for each site.
"""

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.pricing import tuning
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.quadratic_model import QuadraticModel


class Subsets:
    """The model ½ dᵀHd + gᵀd of a change d in the prices.

    `trust` is the change in one price, in typical prices, beyond which the model is not believed.
    `costs` are those of the sites, doubled as gains and losses are here.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        model: QuadraticModel,
        prices: Floats,
        gradient: Floats,
        trust: float,
        costs: Floats,
    ) -> None:
        self.evaluator = evaluator
        self.model = model
        self.costs = costs
        problem, points = evaluator.problem, evaluator.points
        self.slots = slots = points.price_map.site_prices
        # A cap acts as extra curvature, enough to hold the price below it.
        pressure = np.maximum(-gradient, 0.0) / np.where(points.ceiling > 0, points.ceiling, np.inf)
        # So do the paths that the model lacks: without them a slope would seem to run on for ever.
        unseen = np.abs(gradient) / (trust * problem.typical_prices)
        damping = np.where(model.row < len(model.sites), tuning.MODEL_DAMPING, 1.0)
        self.ridge = damping * model.diagonal[slots] + (pressure + unseen)[slots]
        pull = np.where(points.ceiling > 0, -gradient - pressure * prices, 0.0)
        self.pull = pull[slots]
        self.level = prices[slots]
        self.used = points.sites(prices)

    def inverse(self, sites: Ints) -> Floats:
        """The inverse Hessian on some sites."""
        return np.asarray(np.linalg.inv(self._hessian(sites)))

    def grow(self, count: int, favour: Floats, least: float) -> Ints:
        """The sites that gain most, chosen one by one, each at a price of at least `least`.

        `favour` multiplies each site's gain.
        """
        model = self.model
        used = self.used
        known = len(self.used)
        ridge = self.ridge[:, model.sites]
        pull = self.pull[:, model.sites]
        favour = favour.copy()
        favour[used] = 0.0
        favour = favour[model.sites]
        # The rows of a Cholesky factor, which grows by one with each site.
        factor = np.zeros((len(pull), known + count, len(model.sites)))
        whiten = np.linalg.inv(np.linalg.cholesky(self._hessian(used)))
        factor[:, :known] = whiten @ model.hessian[:, model.row[used], :-1]
        # A price at zero in a site that is in use cannot follow a pull downwards.
        held = np.where(self.level > 0, self.pull, np.maximum(self.pull, 0.0))[:, used, None]
        pull = pull - ((whiten @ held).swapaxes(1, 2) @ factor[:, :known])[:, 0]
        curvature = np.diagonal(model.hessian, axis1=1, axis2=2)[:, :-1] + ridge
        curvature = np.maximum(curvature - np.einsum("lks,lks->ls", factor, factor), ridge)

        picked = []
        cost = np.where(favour > 0, tuning.NEW_SITE_COST_SHARE * self.costs[model.sites], np.inf)
        for row in range(known, known + count):
            gain = favour * _gain(pull, curvature, least) - cost
            best = int(np.argmax(gain))
            if gain[best] <= 0.0:
                break
            root = np.sqrt(curvature[:, best, None])
            explained = (factor[:, None, :row, best] @ factor[:, :row])[:, 0]
            factor[:, row] = (model.hessian[:, best, :-1] - explained) / root
            pull = pull - factor[:, row] * np.maximum(pull[:, best, None], 0.0) / root
            curvature = np.maximum(curvature - factor[:, row] ** 2, ridge)
            cost[best] = np.inf
            picked.append(best)
        return model.sites[picked]

    def prune(self, count: int, favour: Floats) -> tuple[Ints, Floats]:
        """Drop the sites that lose least, one by one. Gives those kept, and refitted prices."""
        used = self.used
        points = self.evaluator.points
        inverse = self.inverse(used)
        level = self.level[:, used]
        give = np.diagonal(inverse, axis1=1, axis2=2)
        kept = np.ones(len(used), dtype=bool)
        optional = ~points.required[self.slots[0, used]]
        factor = np.zeros((len(level), count, len(used)))
        for row in range(min(count, int(optional.sum()))):
            loss = favour[used] * (level * np.abs(level) / give).sum(axis=0) - self.costs[used]
            worst = int(np.argmin(np.where(kept & optional, loss, np.inf)))
            root = np.sqrt(give[:, worst, None])
            explained = (factor[:, None, :row, worst] @ factor[:, :row])[:, 0]
            factor[:, row] = (inverse[:, worst] - explained) / root
            level = level - factor[:, row] * level[:, worst, None] / root
            give = np.maximum(give - factor[:, row] ** 2, 1e-9 * give)
            kept[worst] = False
        prices = np.zeros(len(points))
        prices[self.slots[:, used[kept]]] = level[:, kept]
        return used[kept], np.clip(prices, points.lowest, self.evaluator.highest_prices)

    def count_unprofitable(self) -> int:
        """How many optional sites would each lose less than they cost, if it alone were dropped."""
        used = self.used
        level = self.level[:, self.used]
        loss = (level**2 / np.diagonal(self.inverse(used), axis1=1, axis2=2)).sum(axis=0)
        optional = ~self.evaluator.points.required[self.slots[0, used]]
        return int((optional & (loss < self.costs[used])).sum())

    def _hessian(self, sites: Ints) -> Floats:
        hessian = self.model.among(sites)
        diagonal = np.arange(len(sites))
        hessian[:, diagonal, diagonal] += self.ridge[:, sites]
        return hessian


def _gain(pull: Floats, curvature: Floats, least: float) -> Floats:
    gain = np.maximum(pull, 0.0) ** 2 / curvature
    if least:
        price = np.maximum(pull / curvature, least)
        # The model overstates what the least toll loses, so such a site keeps a small chance.
        gain = np.maximum(price * (2 * pull - curvature * price), 2e-3 * gain)
    return np.asarray(gain.sum(axis=0))
