"""The default method: build rough schemes, breed them in rounds, and polish the best.

Each round splices the last round's schemes into the leaders, and makes new ones to splice next. A
population soon settles on one scheme. While work is left, another is bred from nothing, and the
two are then bred together.
"""

import time
from dataclasses import replace
from itertools import chain

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing import tuning
from tollplan.pricing.auto.moves import Moves
from tollplan.pricing.auto.population import Population
from tollplan.pricing.auto.tasks import Thin, Tidy
from tollplan.pricing.effort import MODEL_SITES, Effort
from tollplan.pricing.evaluator import Score
from tollplan.pricing.first_best.sparse import Sparsest
from tollplan.pricing.objectives.base import SAME_VALUE
from tollplan.pricing.optimality import has_linear_conditions
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Search, Solution, Task


def auto(problem: TollProblem, max_tolls: int, search: Search) -> Solution:
    """Choose at most `max_tolls` sites and their prices."""
    return Rounds(problem, max_tolls, search, problem.effort).run(search.start)


class Rounds:
    """The search for one budget.

    With `anytime` it is a whole search, which goes on until any deadline, and not a quick probe.
    """

    def __init__(
        self,
        problem: TollProblem,
        max_tolls: int,
        search: Search,
        effort: Effort,
        anytime: bool = True,
    ) -> None:
        self.problem, self.search = problem, search
        sites = problem.points.price_map.site_count
        self.max_tolls = min(max_tolls, sites)
        self.plan = effort.plan(sites, self.max_tolls)
        random = np.random.default_rng([search.seed, max_tolls])
        self.moves = Moves(problem, self.max_tolls, self.plan, random)
        self.found = Population(problem)  # By all populations.
        self.history: list[dict[str, float]] = []
        self._began, deadline = time.monotonic(), search.control.deadline
        self._span = np.inf if deadline is None else max(deadline - self._began, 1e-9)
        self._moves_sites = anytime and not search.is_probe
        self._endless = anytime and deadline is not None
        self._breeding = search
        if deadline is not None:
            self._breeding = search.until(deadline - tuning.POLISH_RESERVE * self._span)

    def run(self, start: Floats | None) -> Solution:
        """Search and polish."""
        problem, search, found = self.problem, self.search, self.found
        if start is not None and problem.points.allows(start, self.max_tolls):
            found.admit(search.run(problem, [Score(self.max_tolls, start)]))
        if self.max_tolls > MODEL_SITES / 2:
            self._round(
                [Thin(self.max_tolls, rho, self.plan.final) for rho in tuning.THINNING_RHOS]
            )
        elif self.plan.starts:
            self._evolve(start)
        else:
            self._round(self.moves.starts(0, start))
            while self._rounds_left > 0:
                self._breed(found, found.unlike(self.plan.width))
        reason = self._breeding.control.stopped() or "work_limit"
        did_planned_work = len(self.history) > self.plan.rounds
        best = self._finish()
        if best.objective < SAME_VALUE:
            reason = "optimum_reached"
        return replace(
            best,
            stop_reason=search.control.stopped() or reason,
            did_planned_work=did_planned_work,
            history=tuple(self.history),
            near_best_schemes=len(found.near_best()),
            site_share=found.site_share(),
        )

    def _evolve(self, start: Floats | None) -> None:
        populations = 0
        while not populations or self._rounds_left >= tuning.CATCHING_UP_ROUNDS:
            earlier = self.found.unlike(2) if populations else []
            population = Population(self.problem, [] if populations else self.found.leaders)
            starts = self.moves.starts(populations, None if populations else start)
            firsts = self._round(starts, population)
            usual = np.median([first.objective for first in firsts])
            self._breed(population, firsts)
            if populations:
                pairs = zip(earlier, population.unlike(2), strict=True)
                self._breed(self.found, list(chain(*pairs)), patience=1)
            populations += 1
            is_smooth = usual < tuning.EASY_RATIO * self.found.value
            if is_smooth and populations >= self.plan.least_populations and not self._endless:
                return
        self._breed(self.found, self.found.unlike(self.plan.width))

    def _breed(
        self, population: Population, fresh: list[Solution], patience: int = tuning.SETTLING_ROUNDS
    ) -> None:
        """Run rounds until the population has settled, or the work is spent."""
        mark, idle, width = population.value, 0, self.plan.width
        while idle < patience and self._rounds_left > 0:
            # A chain's scheme is seldom a gain until the next round has spliced it.
            chains = width // 2 if self._rounds_left > 1 else 0
            tasks = self.moves.chains(population, chains)
            tasks += self.moves.splices(population, fresh, width // 2)
            results = self._round(tasks, population)
            spliced, made = results[chains:], results[:chains]
            fresh = list(chain(*zip(made, spliced, strict=False)))
            gained = population.value < (1 - tuning.SETTLING_GAIN) * mark
            mark, idle = (population.value, 0) if gained else (mark, idle + 1)

    def _finish(self) -> Solution:
        problem, search, found = self.problem, self.search, self.found
        if not self.plan.finalists:
            return found.leaders[0]
        if found.value > SAME_VALUE / 10:
            self._record(search.run(problem, self.moves.finishes(found)))
        if self._moves_sites:
            self._move_sites()
        best = search.best_of(problem, found.leaders)
        possible = has_linear_conditions(problem.network) and not problem.points.least_price
        possible &= search.objective.favours_first_best
        if found.value < tuning.NEAR_OPTIMUM and possible and self.plan.first_best_work:
            work, seeds = self.plan.first_best_work, [(search.seed, chain) for chain in range(2)]
            sparse = search.run(problem, [Sparsest(self.max_tolls, work, seed) for seed in seeds])
            best = search.best_of(problem, [best, *sparse])
        tidied = search.run(problem, [Tidy(self.max_tolls, best.prices)])
        self._record(tidied)
        best = search.best_of(problem, [*tidied, best])
        return self._with_fewer(best) if self.plan.tries_fewer else best

    def _move_sites(self) -> None:
        """Try the best other site in the place of each, and take the moves that gain."""
        for _ in range(tuning.MOVE_ROUNDS):
            best = self.found.leaders[0]
            if best.objective < tuning.MOVE_GAIN or self.search.control.stopped():
                return
            moved = self.search.run(self.problem, self.moves.site_moves(best.prices))
            gains = [move for move in moved if move.objective < best.objective - tuning.MOVE_GAIN]
            if not gains:
                return
            top, *others = sorted(gains, key=lambda move: move.objective)
            tasks = [self.moves.finish(top.prices), *self.moves.joined(top, others)]
            self._record([top, *self.search.run(self.problem, tasks)])

    def _with_fewer(self, best: Solution) -> Solution:
        """Quite other sites may do just as well, and be fewer."""
        problem, search, points = self.problem, self.search, self.problem.points
        if points.count(best.prices) <= max(points.count(points.lowest), 1):
            return best
        moves = replace(self.moves, max_tolls=points.count(best.prices) - 1)
        rough = search.best_of(problem, search.run(problem, moves.starts(1, None)))
        if rough.objective > best.objective + tuning.POLISH_GAIN:
            return best
        fewer = search.run(problem, [moves.finish(rough.prices)])
        self._record(fewer)
        return search.best_of(problem, [best, *fewer])

    @property
    def _rounds_left(self) -> float:
        if self._breeding.control.stopped() or self.found.value < SAME_VALUE:
            return 0
        return np.inf if self._endless else self.plan.rounds - len(self.history)

    def _round(
        self, tasks: list[Task[Solution]], population: Population | None = None
    ) -> list[Solution]:
        results = self._breeding.run(self.problem, tasks)
        if population is not None:
            population.admit(results)
        self._record(results)
        by_time = (time.monotonic() - self._began) / self._span
        self.search.progress(
            by_time if self._endless else len(self.history) / (self.plan.rounds + 1)
        )
        return results

    def _record(self, results: list[Solution]) -> None:
        self.found.admit(results)
        best, problem = self.found.leaders[0], self.problem
        row = {"round": len(self.history) + 1, "toll_points": problem.points.count(best.prices)}
        self.history.append(row | {"relative_excess_delay": best.excess_delay})
