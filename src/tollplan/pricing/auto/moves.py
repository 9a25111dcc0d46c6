"""Draws the tasks of each round."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing import tuning
from tollplan.pricing.auto import builders
from tollplan.pricing.auto.population import Population
from tollplan.pricing.auto.tasks import AddSites, Chain, Finish, MoveSite, Sharpen, Splice
from tollplan.pricing.effort import SearchPlan
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Solution, Task


@dataclass(frozen=True, eq=False)
class Moves:
    """All random draws of a search, so that a task gives the same wherever it runs."""

    problem: TollProblem
    max_tolls: int
    plan: SearchPlan
    random: np.random.Generator

    def starts(self, population: int, given: Sequence[Floats] = ()) -> list[Task[Solution]]:
        """Chains that build from nothing, or a part of them from `given` schemes, best first."""
        count = self.plan.starts
        firsts = [np.zeros(len(self.problem.points))] * count
        for taken, place in enumerate(range(0, count, self.plan.given_stride) if given else ()):
            firsts[place] = given[taken % len(given)]
        rhos = self._rhos(count, *tuning.START_RHOS[population % len(tuning.START_RHOS)])
        tasks = []
        for first, rho in zip(firsts, rhos.tolist(), strict=True):
            is_deep = population > 0 and rho > tuning.DEEP_RHO
            tasks.append(self._chain(builders.Grown(first, tuning.SITE_NOISE, is_deep), rho))
        prices = given[0] if given else self.problem.points.lowest
        if not (count or self.plan.renewals):
            if given:  # There is only time to price it.
                return [self.finish(prices, tuning.ROUGH_POLISH_RHO)]
            return [self._chain(builders.Grown(prices, noise=0.0), 1.0)]
        if self.plan.renewals and not population:
            tasks[:1] = [Sharpen(self.max_tolls, prices, self.plan.renewals, self.plan.rough)]
        return tasks

    def chains(self, population: Population, count: int) -> list[Task[Solution]]:
        """Chains that each merge a leader with a lesser one."""
        leaders = population.unlike(self.plan.width)
        tasks = []
        for place, rho in enumerate(self._rhos(count, *tuning.CHAIN_RHOS)):
            rank = int(place * tuning.LEADERS_PER_TASK)
            other = leaders[self.random.integers(rank + 1, len(leaders))]
            tasks.append(self._chain(builders.Merged(leaders[rank].prices, other.prices), rho))
        return tasks

    def splices(
        self, population: Population, fresh: list[Solution], count: int
    ) -> list[Task[Solution]]:
        """Splices of the `fresh` schemes into the leaders."""
        leaders = population.unlike(count)
        plan = self.plan
        tasks: list[Task[Solution]] = []
        for place in range(count):
            host = leaders[int(place * tuning.LEADERS_PER_TASK)]
            others = [donor.prices for donor in fresh if donor is not host] or [host.prices]
            donors = tuple(
                others[(tuning.SPLICE_DONORS * place + n) % len(others)]
                for n in range(tuning.SPLICE_DONORS)
            )
            tasks.append(Splice(self.max_tolls, host.prices, donors, plan.rough, self._seed()))
        return tasks

    def site_moves(self, prices: Floats) -> list[Task[Solution]]:
        """A move of each site, or of as many of the strongest and the weakest as is affordable."""
        problem = self.problem
        points = self.problem.points
        sites = np.unique(points.price_map.site[(prices > 0) & ~points.required])
        strength = points.price_map.sum_sites(prices * problem.payers(problem.untolled))[sites]
        ranked = sites[np.argsort(-strength, kind="stable")]
        count = problem.effort.moved_sites
        chosen = dict.fromkeys([*ranked[: count - count // 4], *ranked[::-1][: count // 4]])
        return [MoveSite(self.max_tolls, prices, int(site)) for site in chosen]

    def additions(self, prices: Floats) -> list[Task[Solution]]:
        """Tries of further sites, if the budget has room for any."""
        parts = self.plan.width if self.problem.points.count(prices) < self.max_tolls else 0
        return [AddSites(self.max_tolls, prices, part, parts) for part in range(parts)]

    def joined(self, host: Solution, donors: list[Solution]) -> list[Task[Solution]]:
        """A splice of some schemes into one, if there are any."""
        parts = tuple(donor.prices for donor in donors)
        return (
            [Splice(self.max_tolls, host.prices, parts, self.plan.final, self._seed())]
            if parts
            else []
        )

    def finishes(self, population: Population) -> list[Task[Solution]]:
        """Fine polishes of the leaders."""
        leaders = population.leaders
        rhos = tuning.FINAL_RHOS
        return [
            self.finish(leaders[min(n // len(rhos), len(leaders) - 1)].prices, rhos[n % len(rhos)])
            for n in range(self.plan.finalists)
        ]

    def finish(self, prices: Floats, rho: float = max(tuning.FINAL_RHOS)) -> Task[Solution]:
        return Finish(self.max_tolls, prices, rho, self.plan.final)

    def _rhos(self, count: int, low: float, high: float) -> Floats:
        """One from each of `count` equal parts of the range, on a logarithmic scale."""
        within = self.random.random(count)
        return np.asarray(low * (high / low) ** ((self.random.permutation(count) + within) / count))

    def _chain(self, builder: builders.Builder, rho: float) -> Task[Solution]:
        return Chain(self.max_tolls, builder, float(rho), self.plan, self._seed())

    def _seed(self) -> int:
        return int(self.random.integers(2**32))
