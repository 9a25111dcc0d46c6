"""The paper's baselines H1 to H4, which rank the links and then set levels on the best."""

from collections.abc import Callable

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.pricing.paper.powell import powell_levels
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Search, Solution
from tollplan.pricing.traffic import Traffic


def _overuse(problem: TollProblem) -> Floats:
    """How far each link's untolled flow exceeds its optimal flow, ignoring the solver's noise."""
    excess = problem.untolled.link_flow - problem.optimal.link_flow
    return np.where(np.abs(excess) > 1e-7 * problem.untolled.link_flow, excess, 0.0)


def _externality(problem: TollProblem) -> Floats:
    return problem.untolled.link_flow * problem.untolled.time_slope


def _on_overused(problem: TollProblem, link_merit: Floats) -> Floats:
    """H1 and H2 consider only the links that have more flow than at the optimum."""
    overused = _overuse(problem) > 0
    sum_links = problem.points.sum_links
    return np.where(
        sum_links(overused.astype(float)) > 0, sum_links(link_merit * overused), -np.inf
    )


# Each gives a merit for each point: the sum of its links', or minus infinity to rule it out.
RANKINGS: dict[str, Callable[[TollProblem], Floats]] = {
    "h1": lambda problem: _on_overused(problem, _externality(problem)),
    "h2": lambda problem: _on_overused(problem, _externality(problem) - problem.externality),
    "h3": lambda problem: problem.points.sum_links(_overuse(problem)),
    "h4": lambda problem: -Traffic(problem).gradient(np.zeros(len(problem.points))),
}


def ranked_points(name: str, problem: TollProblem, max_tolls: int) -> Ints:
    """The points that a heuristic picks."""
    points = problem.points
    merit = RANKINGS[name](problem)
    eligible = (points.ceiling > 0) & (merit > -np.inf)
    chosen = points.largest(np.where(eligible, merit, -np.inf), max_tolls)
    return chosen[(eligible | points.required)[chosen]]


def heuristic(name: str, problem: TollProblem, max_tolls: int, search: Search) -> Solution:
    return powell_levels(problem, max_tolls, search, ranked_points(name, problem, max_tolls))
