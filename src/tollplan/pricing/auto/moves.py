"""Draws the tasks of each round."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing.auto import builders
from tollplan.pricing.auto.population import Population
from tollplan.pricing.auto.tasks import Chain, Finish, Sharpen, Splice
from tollplan.pricing.effort import Plan
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Solution, Task

# Much smoothing shows the large picture, and little shows the kinks. Each finds other schemes.
_RHOS = (0.15, 8.0)
# Populations take turns at these. The first is the quicker way to a good scheme.
_START_RHOS = ((0.12, 1.5), (0.5, 8.0))
# The smoothing that a polish starts from decides where it ends, even on the same sites.
_FINAL_RHOS = (8.0, 1.0, 0.3, 20.0)
_DONORS = 2  # For each splice.
_SPREAD = 0.5

# How a chain may begin, given a leader and another good scheme.
MOVES: dict[str, Callable[[Floats, Floats], builders.Builder]] = {
    "merge": builders.Merged,
    "slide": lambda leader, other: builders.Slid(leader),
}


@dataclass(frozen=True, eq=False)
class Moves:
    """All the chance in a search comes from here, so tasks give the same wherever they run."""

    problem: TollProblem
    max_tolls: int
    plan: Plan
    random: np.random.Generator

    def starts(self, population: int, start: Floats | None) -> list[Task]:
        """Chains that build from nothing, or half of them from a given scheme."""
        count, nothing = self.plan.starts, np.zeros(len(self.problem.points))
        firsts = [nothing if start is None or place % 2 else start for place in range(count)]
        rhos = self._rhos(count, *_START_RHOS[population % len(_START_RHOS)])
        chains = zip(firsts, rhos, strict=True)
        tasks = [self._chain(builders.Grown(prices, noise=0.5), rho) for prices, rho in chains]
        if self.plan.renewals and not population:
            prices = self.problem.points.lowest if start is None else start
            tasks[:1] = [Sharpen(self.max_tolls, prices, self.plan.renewals, self.plan.rough)]
        return tasks

    def chains(self, population: Population, count: int) -> list[Task]:
        """Chains that set out from the leaders."""
        leaders, tasks = population.unlike(self.plan.width), []
        moves = list(MOVES.values())
        drawn = np.resize(self.random.permutation(len(moves)), count)
        for place, (move, rho) in enumerate(zip(drawn, self._rhos(count, *_RHOS), strict=True)):
            rank = int(place * _SPREAD)
            other = leaders[self.random.integers(rank + 1, len(leaders))]
            tasks.append(self._chain(moves[move](leaders[rank].prices, other.prices), rho))
        return tasks

    def splices(self, population: Population, fresh: list[Solution], count: int) -> list[Task]:
        """Splices of the `fresh` schemes into the leaders."""
        leaders, plan, tasks = population.unlike(count), self.plan, list[Task]()
        for place in range(count):
            host = leaders[int(place * _SPREAD)]
            others = [one.prices for one in fresh if one is not host] or [host.prices]
            donors = tuple(others[(_DONORS * place + n) % len(others)] for n in range(_DONORS))
            tasks.append(Splice(self.max_tolls, host.prices, donors, plan.rough, self._seed()))
        return tasks

    def finishes(self, population: Population) -> list[Task]:
        """Fine polishes of the leaders."""
        leaders, rhos = population.leaders, _FINAL_RHOS
        return [
            self.finish(leaders[min(n // len(rhos), len(leaders) - 1)].prices, rhos[n % len(rhos)])
            for n in range(self.plan.finalists)
        ]

    def finish(self, prices: Floats, rho: float = max(_FINAL_RHOS)) -> Task:
        return Finish(self.max_tolls, prices, rho, self.plan.final)

    def _rhos(self, count: int, low: float, high: float) -> Floats:
        """One from each of `count` equal parts of the range, on a logarithmic scale."""
        within = self.random.random(count)
        return np.asarray(low * (high / low) ** ((self.random.permutation(count) + within) / count))

    def _chain(self, builder: builders.Builder, rho: float) -> Task:
        return Chain(self.max_tolls, builder, float(rho), self.plan, self._seed())

    def _seed(self) -> int:
        return int(self.random.integers(2**32))
