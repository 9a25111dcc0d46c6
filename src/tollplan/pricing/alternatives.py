"""The best other site to put in a toll point's place, the other prices unchanged."""

from collections.abc import Callable

import numpy as np

from tollplan._arrays import Floats
from tollplan._control import Control
from tollplan.pricing.model import model_of
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.traffic import Traffic

_RHO = 4.0
_ACCURACY = 1e-4  # Of an assignment, as a share of the possible saving.
_FIRST_ACCURACY = 1e-3  # Enough to choose the finalists.
_FINALISTS, _STEPS = 2, 6  # How many sites have their price refined, and in how many steps.


def best_alternative(
    problem: TollProblem, prices: Floats, site: int, control: Control
) -> Floats | None:
    """The scheme with another site in place of one. None if no other site does any good.

    The model shortlists the sites, and the true equilibrium decides among them.
    """
    points, traffic = problem.points, Traffic(problem, control)
    layers = points.price_map.site_prices
    without = prices.copy()
    without[layers[:, site]] = 0.0
    gradient = traffic.smoothed(without, _RHO, _FIRST_ACCURACY)[1]
    bare = traffic.assign(without, _ACCURACY).social_cost

    def scheme(other: int, level: Floats) -> Floats:
        changed = without.copy()
        changed[layers[:, other]] = np.where(level > 0, np.maximum(level, points.floor), 0.0)
        return points.snap(changed)

    def trial(other: int, level: Floats, accuracy: float) -> Callable[[float], float]:
        return lambda factor: traffic.assign(scheme(other, factor * level), accuracy).social_cost

    shortlist = _shortlist(problem, prices, site, gradient)
    glances = [trial(*one, _FIRST_ACCURACY) for one in shortlist]
    first = [min((glance(factor), factor) for factor in (0.5, 1.2)) for glance in glances]
    ranked = sorted(range(len(shortlist)), key=first.__getitem__)[:_FINALISTS]
    refined = [(*_refine(trial(*shortlist[n], _ACCURACY), first[n][1]), n) for n in ranked]
    if not refined or min(refined)[0] >= bare - _ACCURACY / 10 * problem.possible_saving:
        return None
    _, factor, number = min(refined)
    other, level = shortlist[number]
    return scheme(other, factor * level)


def _shortlist(
    problem: TollProblem, prices: Floats, site: int, gradient: Floats
) -> list[tuple[int, Floats]]:
    """The sites that promise most, each with a first guess of its prices."""
    points, model = problem.points, model_of(problem)
    layers = points.price_map.site_prices
    pull = np.where(points.ceiling > 0, np.maximum(-gradient, 0.0), 0.0)[layers]
    reach = max(problem.typical_price, prices[layers[:, site]].max())
    level = pull / (model.diagonal[layers] + pull / (2 * reach))
    gain = (pull * level).sum(axis=0)
    gain[points.sites(prices)] = 0.0
    best = np.argsort(-gain, kind="stable")[: problem.effort.alternatives]
    return [(int(other), level[:, other]) for other in best if gain[other] > 0]


def _refine(cost_at: Callable[[float], float], factor: float) -> tuple[float, float]:
    """A pattern search on the logarithm of a factor. The cost has kinks, so no curve is fitted."""
    cost, ratio, turned = cost_at(factor), 1.5 if factor > 1 else 1 / 1.5, False
    for _ in range(_STEPS):
        if (ahead := cost_at(factor * ratio)) < cost:
            cost, factor, turned = ahead, factor * ratio, True
        else:
            ratio, turned = (ratio**0.5, False) if turned else (1 / ratio, True)
    return cost, factor
