"""Moves that change which sites are tolled. The model proposes, and the network decides."""

import numpy as np
from scipy.linalg import block_diag

from tollplan._arrays import Floats, Ints
from tollplan.pricing import tuning
from tollplan.pricing.auto.subsets import Subsets
from tollplan.pricing.effort import ROUGH_ACCURACY
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.levels.descent import Descent, SmoothedScheme
from tollplan.pricing.quadratic_model import QuadraticModel, model_of


class Exchange:
    """Grows, prunes and swaps the sites of a scheme, descending on ψ after each change."""

    def __init__(
        self,
        evaluator: Evaluator,
        rho: float,
        random: np.random.Generator,
        accuracy: float = ROUGH_ACCURACY,
        model: QuadraticModel | None = None,
    ) -> None:
        self.evaluator = evaluator
        self.points = evaluator.points
        self.random = random
        self.problem = problem = evaluator.problem
        self._model = model = model or model_of(problem)
        # ψ curves about this many times as much as the model.
        self._stiffness = 1.2 * rho / (1 + rho)
        curvature = model.diagonal * self._stiffness * (1 + problem.curvature_ratio / rho)
        self.descent = Descent(evaluator, curvature, rho, tuning.SWAP_TOLERANCE, accuracy)
        self._trust = 1.0
        # The model would propose the same sites for ever, so each try makes one less favoured.
        self._tries = np.zeros(model.site_count)

    def refit(self, prices: Floats) -> SmoothedScheme:
        """Descend on the sites that the prices use."""
        return self._settle(self.descent.at(prices), self.points.sites(prices))

    def grow(
        self,
        fit: SmoothedScheme,
        size: int,
        noise: float = tuning.SITE_NOISE,
        barred: Ints | None = None,
    ) -> SmoothedScheme:
        """Add sites to reach a size. `noise` blurs their ranking."""
        subsets = self._subsets(fit)
        if size <= len(subsets.used):
            return fit
        favour = self._favour(noise, barred)
        added = subsets.grow(size - len(subsets.used), favour, self.points.least_price)
        self._tries[added] += 1
        return self._settle(fit, np.concatenate([subsets.used, added]))

    def drop(
        self,
        fit: SmoothedScheme,
        size: int,
        noise: float = 0.0,
        known: SmoothedScheme | None = None,
    ) -> SmoothedScheme:
        """Drop sites to reach a size. If those of `known` are left, it is returned as it is."""
        subsets = self._subsets(fit)
        if size >= len(subsets.used):
            return fit
        favour = self.random.lognormal(0.0, noise, len(self._tries))
        kept, prices = subsets.prune(len(subsets.used) - size, favour)
        if known is not None and np.array_equal(kept, self.points.sites(known.prices)):
            return known
        return self._settle(self.descent.at(prices), kept)

    def prune(self, fit: SmoothedScheme) -> SmoothedScheme:
        """Cut a scheme down to the budget, in steps."""
        budget = self.evaluator.max_tolls
        while (count := self.points.count(fit.prices)) > budget:
            fit = self.drop(fit, max(int(count / tuning.PRUNING_RATIO), budget))
        return self._shed(fit)

    def _shed(self, fit: SmoothedScheme) -> SmoothedScheme:
        """Drop the sites that the model thinks do not pay, while that proves right."""
        while self.evaluator.has_site_costs and (idle := self._subsets(fit).count_unprofitable()):
            fewer = self.drop(fit, self.points.count(fit.prices) - max(idle // 2, 1))
            if fewer.value >= fit.value:
                break
            fit = fewer
        return fit

    def swap(self, fit: SmoothedScheme) -> SmoothedScheme:
        """Add some sites and then drop as many, or the other way round."""
        budget = self.evaluator.max_tolls
        random = self.random
        used = self.points.sites(fit.prices)
        count = int(np.ceil((tuning.SWAP_BATCH * budget + 2) * random.uniform(0.1, 1.5)))
        self._trust = 3 ** random.uniform(-1, 1)
        if self.points.least_price and random.random() < tuning.SWAP_ADDS_PAIR:
            return self.drop(self._add_pair(fit), budget, random.random(), known=fit)
        if random.random() < tuning.SWAP_DROPS_FIRST:
            smaller = self.drop(fit, max(len(used) - count, 0), 1.2)
            return min(smaller, self.grow(smaller, budget, barred=used), key=lambda fit: fit.value)
        size = min(budget, len(used) + count) if self.evaluator.has_site_costs else budget
        swapped = self.drop(self.grow(fit, size + count), size, random.random(), known=fit)
        return fit if swapped is fit else self._shed(swapped)

    def offer(self, fit: SmoothedScheme) -> None:
        """Try the nearest valid scheme on the true equilibrium, if it is within the budget."""
        if self.points.count(fit.prices) <= self.evaluator.max_tolls:
            self.evaluator.value(self.points.snap(fit.prices), 3e-3 * max(fit.value, 1e-4))

    def _add_pair(self, fit: SmoothedScheme) -> SmoothedScheme:
        """Add a site at the least toll, however high that is, and then those that make up for it.

        The difference of two high tolls can do the work of one low toll.
        """
        points = self.points
        slots = self.points.price_map.site_prices
        for _ in range(self.random.integers(2, 4)):
            added = self._subsets(fit).grow(1, self._favour(tuning.SITE_NOISE, None), 0.0)
            self._tries[added] += 1
            prices = fit.prices.copy()
            prices[slots[:, added]] = np.minimum(
                points.least_price, points.ceiling[slots[:, added]]
            )
            fit = self._descend_above_floor(self.descent.at(prices), 2 * tuning.SWAP_EVALUATIONS)
        return fit

    def _favour(self, noise: float, barred: Ints | None) -> Floats:
        favour = self.random.lognormal(0.0, noise, len(self._tries)) / (
            1 + tuning.SITE_TABU * self._tries
        )
        if barred is not None:
            favour[barred] = 0.0
        return favour

    def _subsets(self, fit: SmoothedScheme) -> Subsets:
        gradient = fit.gradient / self._stiffness
        costs = 2 * self.evaluator.site_costs * (self.descent.share / self._stiffness)
        return Subsets(self.evaluator, self._model, fit.prices, gradient, self._trust, costs)

    def _settle(self, fit: SmoothedScheme, sites: Ints) -> SmoothedScheme:
        """Descend, and leave no price between zero and the least toll."""
        descent = self.descent
        points = self.points
        inverse = self._subsets(fit).inverse(sites) * (descent.share / self._stiffness)
        free = points.price_map.site_prices[:, sites].ravel()
        descent.forget()
        whole = inverse[0] if len(inverse) == 1 else block_diag(*inverse)
        start = fit
        fit = descent.run(fit, free, tuning.SWAP_EVALUATIONS, inverse=whole)
        if not ((fit.prices > 0) & (fit.prices < points.least_price)).any():
            return fit
        # Small prices go to the nearer end, or all rise: a difference of two may do the work.
        rounded = np.where(fit.prices < points.least_price, points.snap(fit.prices), fit.prices)
        used = (fit.prices > 0) | (start.prices > 0)
        raised = np.minimum(fit.prices + points.least_price * used, points.ceiling)
        slots = [
            site_price
            for site_price in points.price_map.site_prices
            if (rounded != fit.prices)[site_price].any()
        ]
        fit = descent.at(rounded)
        for slot in slots:
            trial = fit.prices.copy()
            trial[slot] = raised[slot]
            fit = min(fit, descent.at(trial), key=lambda fit: fit.value)
        return self._descend_above_floor(fit, tuning.SWAP_EVALUATIONS)

    def _descend_above_floor(self, fit: SmoothedScheme, evaluations: int) -> SmoothedScheme:
        lowest = np.full(len(fit.prices), self.points.least_price)
        return self.descent.run(fit, np.flatnonzero(fit.prices), evaluations, lowest=lowest)
