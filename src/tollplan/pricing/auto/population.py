"""The schemes that a search has found."""

from collections.abc import Sequence

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing import tuning
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Solution
from tollplan.pricing.tuning import SAME_VALUE


class Population:
    """The best scheme on each set of sites, best first."""

    def __init__(self, problem: TollProblem, leaders: Sequence[Solution] = ()) -> None:
        self.problem = problem
        self.leaders = list(leaders)

    @property
    def value(self) -> float:
        """The best value so far."""
        return self.leaders[0].objective

    def unlike(self, count: int) -> list[Solution]:
        """The best schemes that are not mere variants of better ones. Repeated, if too few."""
        chosen: list[Solution] = []
        sites: list[set[int]] = []
        for solution in self.leaders:
            used_sites = set(self.problem.points.sites(solution.prices).tolist())
            if all(
                len(used_sites - other) >= tuning.UNLIKE_SITES * len(used_sites) for other in sites
            ):
                chosen.append(solution)
                sites.append(used_sites)
            if len(chosen) == count:
                break
        return [chosen[place % len(chosen)] for place in range(count)]

    def near_best(self) -> list[Solution]:
        """The schemes that are about as good as the best."""
        limit = (1 + tuning.NEAR_BEST) * self.value + SAME_VALUE
        return [solution for solution in self.leaders if solution.objective <= limit]

    def site_share(self) -> Floats:
        """For each point, the share of the near-best schemes that use its site."""
        points = self.problem.points
        near = self.near_best()
        used = np.concatenate([points.support(solution.prices) for solution in near])
        return np.bincount(used, minlength=len(points)) / len(near)

    def admit(self, results: list[Solution]) -> None:
        """Take in the results of one round."""
        points = self.problem.points
        distinct: dict[bytes, Solution] = {}
        for solution in sorted(self.leaders + results, key=lambda solution: solution.objective):
            distinct.setdefault(points.sites(solution.prices).tobytes(), solution)
        self.leaders = list(distinct.values())
