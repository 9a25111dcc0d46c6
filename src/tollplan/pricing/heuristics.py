"""The paper's baselines H1 to H4, which rank the links and then set levels on the best."""

from collections.abc import Callable

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.assignment.sensitivity import toll_gradient
from tollplan.pricing.powell import powell_levels
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Found, Search
from tollplan.pricing.trials import no_tolls


def _overuse(problem: TollProblem) -> Floats:
    """How far each link's untolled flow exceeds its optimal flow, ignoring the solver's noise."""
    excess = problem.untolled.link_flow - problem.optimal.link_flow
    return np.where(np.abs(excess) > 1e-7 * problem.untolled.link_flow, excess, 0.0)


def _externality(problem: TollProblem) -> Floats:
    return problem.untolled.link_flow * problem.untolled.time_slope


# Each gives a merit for each link. H1 and H2 consider only the overused links.
RANKINGS: dict[str, Callable[[TollProblem], Floats]] = {
    "h1": _externality,
    "h2": lambda problem: _externality(problem) - problem.externality,
    "h3": _overuse,
    "h4": lambda problem: -toll_gradient(problem.equilibrium()),
}


def ranked_points(name: str, problem: TollProblem, max_tolls: int) -> Ints:
    """The points that a heuristic picks. A point's merit is the sum of its links'."""
    points, merit = problem.points, RANKINGS[name](problem)
    eligible = points.ceiling > 0
    if name in {"h1", "h2"}:
        overused = _overuse(problem) > 0
        merit = merit * overused
        eligible &= points.sum_links(overused.astype(float)) > 0
    chosen = points.largest(np.where(eligible, points.sum_links(merit), -np.inf), max_tolls)
    return chosen[(eligible | points.required)[chosen]]


def heuristic(name: str, problem: TollProblem, max_tolls: int, search: Search) -> Found:
    if not problem.can_help:
        return no_tolls(problem)
    return powell_levels(problem, max_tolls, search, ranked_points(name, problem, max_tolls))
