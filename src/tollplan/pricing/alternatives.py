"""Single sites to add to a scheme, or to put in a toll point's place, the other prices unchanged.

The model shortlists the sites, and the true equilibrium decides among them.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.pricing import tuning
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.quadratic_model import model_of

# Of the model's guess of a price. Slices leave a road little by little, so it can be dearer.
_FIRST_FACTORS = (0.5, 1.2)
_FIRST_FACTORS_IN_SLICES = (1.0, 2.0)


def best_alternative(evaluator: Evaluator, prices: Floats, site: int) -> Floats | None:
    """The scheme with another site in place of one. None if no other site does any good."""
    problem, points = evaluator.problem, evaluator.points
    own_prices = points.price_map.site_prices[:, site]
    without = prices.copy()
    without[own_prices] = 0.0
    gradient = evaluator.smoothed(without, tuning.ALTERNATIVE_RHO, tuning.SHORTLIST_ACCURACY)[1]
    bare = evaluator.objective_at(without, tuning.ALTERNATIVE_ACCURACY)

    level, gain = _guesses(problem, gradient, prices[own_prices].max())
    gain[points.sites(prices)] = 0.0
    ranked = np.argsort(-gain, kind="stable")[: problem.effort.alternatives]
    trials = [
        _Trial(evaluator, without, other, level[:, other]) for other in ranked[gain[ranked] > 0]
    ]
    glances = [trial.glance() for trial in trials]
    finalists = sorted(range(len(trials)), key=glances.__getitem__)[: tuning.ALTERNATIVE_FINALISTS]
    priced = [trials[number].best(glances[number][1]) for number in finalists]
    value, scheme = min(priced, key=lambda pair: pair[0], default=(np.inf, without))
    least_gain = evaluator.objective.fineness * tuning.ALTERNATIVE_ACCURACY / 10
    return scheme if value < bare - least_gain else None


def add_sites(evaluator: Evaluator, prices: Floats, gradient: Floats, sites: Ints) -> None:
    """Try some sites in turn, and add each that gains. `evaluator` keeps the best scheme."""
    level, _ = _guesses(evaluator.problem, gradient, 0.0)
    value = evaluator.value(prices, tuning.ALTERNATIVE_ACCURACY)
    for site in sites:
        if evaluator.points.count(prices) >= evaluator.max_tolls:
            return
        trial = _Trial(evaluator, prices, site, level[:, site])
        glance, factor = trial.glance()
        if glance < value + tuning.NEW_SITE_COST_SHARE * evaluator.site_costs[site]:
            lower, larger = trial.best(factor)
            if lower < value:
                prices = larger
                value = evaluator.value(prices, tuning.ALTERNATIVE_ACCURACY)


def best_factor(
    cost_at: Callable[[float], float], factor: float, steps: int
) -> tuple[float, float]:
    """A pattern search on the logarithm of a factor. The cost has kinks, so no curve is fitted."""
    cost = cost_at(factor)
    ratio = 1.5 if factor > 1 else 1 / 1.5
    turned = False
    for _ in range(steps):
        if (ahead := cost_at(factor * ratio)) < cost:
            cost = ahead
            factor = factor * ratio
            turned = True
        else:
            ratio, turned = (ratio**0.5, False) if turned else (1 / ratio, True)
    return cost, factor


class _Trial:
    """One more site in a scheme, at multiples of a guess of its prices."""

    def __init__(self, evaluator: Evaluator, prices: Floats, site: int, level: Floats) -> None:
        self._evaluator = evaluator
        self._prices = prices
        self._own = evaluator.points.price_map.site_prices[:, site]
        self._level = level
        self._known: dict[tuple[float, bytes], float] = {}

    def glance(self) -> tuple[float, float]:
        """A rough value, and the factor that gives it."""
        is_sliced = self._evaluator.problem.effort.is_sliced
        factors = _FIRST_FACTORS_IN_SLICES if is_sliced else _FIRST_FACTORS
        return min((self._value(tuning.SHORTLIST_ACCURACY, factor), factor) for factor in factors)

    def best(self, factor: float) -> tuple[float, Floats]:
        """The least value near a factor, and its scheme."""
        value_at = partial(self._value, tuning.ALTERNATIVE_ACCURACY)
        value, factor = best_factor(value_at, factor, tuning.ALTERNATIVE_STEPS)
        return value, self._scheme(factor)

    def _value(self, accuracy: float, factor: float) -> float:
        prices = self._scheme(factor)
        key = accuracy, prices[self._own].tobytes()  # Many factors round to the same prices.
        if key not in self._known:
            self._known[key] = self._evaluator.objective_at(prices, accuracy)
        return self._known[key]

    def _scheme(self, factor: float) -> Floats:
        points = self._evaluator.points
        level = factor * self._level
        changed = self._prices.copy()
        changed[self._own] = np.where(level > 0, np.maximum(level, points.least_price), 0.0)
        return points.snap(changed)


def _guesses(problem: TollProblem, gradient: Floats, known_price: float) -> tuple[Floats, Floats]:
    """For each site, the model's prices, by slot, and about twice what they would gain."""
    points = problem.points
    model = model_of(problem)
    slots = points.price_map.site_prices
    pull = np.where(points.ceiling > 0, np.maximum(-gradient, 0.0), 0.0)[slots]
    reach = max(problem.typical_price, known_price)
    level = pull / (model.diagonal[slots] + pull / (2 * reach))
    return level, (pull * level).sum(axis=0)
