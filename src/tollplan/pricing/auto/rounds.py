"""The default method: build rough schemes, breed them in rounds, and polish the best.

Each round splices the last round's schemes into the leaders, and makes new ones to splice next. A
population soon settles on one scheme. While work is left, another is bred from nothing, and the
two are then bred together. Some of the first schemes grow from proposals: screenlines, and where
travellers go in slices, the schemes of a short search without them.
"""

import time
from dataclasses import replace
from itertools import chain

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing import tuning
from tollplan.pricing.auto.moves import Moves
from tollplan.pricing.auto.population import Population
from tollplan.pricing.auto.tasks import Appraise, Thin, Tidy
from tollplan.pricing.cuts import screenlines
from tollplan.pricing.effort import MODEL_SITES, Effort
from tollplan.pricing.evaluator import Score
from tollplan.pricing.first_best.sparse import Sparsest
from tollplan.pricing.optimality import has_linear_conditions
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Search, Solution, Task
from tollplan.pricing.tuning import SAME_VALUE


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
        self.problem = problem
        self.search = search
        self._effort = effort
        sites = problem.points.price_map.site_count
        self.max_tolls = min(max_tolls, sites)
        self.plan = effort.plan(sites, self.max_tolls)
        random = np.random.default_rng([search.seed, max_tolls])
        self.moves = Moves(problem, self.max_tolls, self.plan, random)
        self.found = Population(problem)  # By all populations.
        self._best_without_slices: Solution | None = None
        self.history: list[dict[str, float]] = []
        self._began = time.monotonic()
        deadline = search.control.deadline
        self._span = np.inf if deadline is None else max(deadline - self._began, 1e-9)
        self._moves_sites = anytime and not search.is_probe
        self._endless = anytime and deadline is not None
        self._breeding_ends = deadline and deadline - tuning.POLISH_RESERVE * self._span

    @property
    def _breeding(self) -> Search:
        return self.search.until(self._breeding_ends)

    def run(self, start: Floats | None) -> Solution:
        """Search and polish."""
        problem = self.problem
        search = self.search
        schemes = self.found
        if start is not None and problem.points.allows(start, self.max_tolls):
            schemes.admit(search.run(problem, [Score(self.max_tolls, start)]))
        given = [] if start is None else [start]
        if self.max_tolls > MODEL_SITES / 2:
            self._round(
                [Thin(self.max_tolls, rho, self.plan.final) for rho in tuning.THINNING_RHOS]
            )
        else:
            self._explore([*given, *self._proposals(given)])
        reason = self._breeding.control.stopped() or "work_limit"
        did_planned_work = len(self.history) > self.plan.rounds
        best = self._finish()
        if search.control.stopped() and not best.prices.any() and self._best_without_slices:
            best = replace(best, prices=self._best_without_slices.prices)  # Scoring will judge it.
        if best.objective < SAME_VALUE:
            reason = "optimum_reached"
        near_best = Population(problem, schemes.near_best())
        return replace(
            best,
            stop_reason=search.control.stopped() or reason,
            did_planned_work=did_planned_work,
            history=tuple(self.history),
            near_best_schemes=len(near_best.leaders),
            site_share=schemes.site_share(),
            runners_up=tuple(other.prices for other in near_best.unlike(tuning.RUNNERS_UP)),
        )

    def _proposals(self, given: list[Floats]) -> list[Floats]:
        """Schemes to start from, roughly priced, the best first."""
        if self.problem.effort.is_sliced:
            return self._appraised(self._found_without_slices(given))
        random = np.random.default_rng([self.search.seed, 0])
        return self._appraised(screenlines(self.problem, self.max_tolls, self.plan.cuts, random))

    def _found_without_slices(self, given: list[Floats]) -> list[Floats]:
        """The best schemes of a short search with one value of time, and its best screenlines.

        It overrates the tolls that sort drivers among equal routes, so the screenlines may lose
        there and yet win in slices.
        """
        problem = self.problem.plain
        part = self._breeding.part(0.0, tuning.PLAIN_SHARE)
        search = replace(
            part,
            objective=part.objective.for_plain_problem(),
            control=replace(part.control, offer=lambda solution: None),
            progress=lambda done: None,
        )
        if not search.objective.can_gain(problem):
            return []
        effort = problem.effort.for_proposals(self._effort.share)
        plain = Rounds(problem, self.max_tolls, search, effort, anytime=False)
        cuts = plain._proposals(given)
        plain._explore([*given, *cuts])
        leaders = [leader.prices for leader in plain.found.unlike(self.plan.proposals)]
        self._best_without_slices = plain.found.leaders[0]
        return [*leaders, *cuts[: self.plan.width // 2]]

    def _appraised(self, schemes: list[Floats]) -> list[Floats]:
        distinct = {prices.tobytes(): prices for prices in schemes if prices.any()}.values()
        tasks = [Appraise(self.max_tolls, prices, self.plan.glance) for prices in distinct]
        priced = [
            solution
            for solution in self._breeding.run(self.problem, tasks)
            if solution.prices.any()
        ]
        if priced:
            self._admit(priced)
        return [solution.prices for solution in sorted(priced, key=lambda one: one.objective)]

    def _explore(self, given: list[Floats]) -> None:
        if self.plan.starts:
            self._evolve(given)
            return
        self._round(self.moves.starts(0, given))
        while self._rounds_left > 0:
            self._breed(self.found, self.found.unlike(self.plan.width))

    def _evolve(self, given: list[Floats]) -> None:
        populations = 0
        while not populations or self._rounds_left >= tuning.CATCHING_UP_ROUNDS:
            earlier = self.found.unlike(2) if populations else []
            population = Population(self.problem, [] if populations else self.found.leaders)
            starts = self.moves.starts(populations, [] if populations else given)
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
        mark = population.value
        idle = 0
        width = self.plan.width
        while idle < patience and self._rounds_left > 0:
            # A chain's scheme is seldom a gain until the next round has spliced it.
            chains = width // 2 if self._rounds_left > 1 else 0
            tasks = self.moves.chains(population, chains)
            tasks += self.moves.splices(population, fresh, width // 2)
            results = self._round(tasks, population)
            spliced, made = results[chains:], results[:chains]
            fresh = list(chain(*zip(made, spliced, strict=False)))
            gained = population.value < (1 - tuning.SETTLING_GAIN * self._fineness) * mark
            mark, idle = (population.value, 0) if gained else (mark, idle + 1)

    def _finish(self) -> Solution:
        problem = self.problem
        search = self.search
        schemes = self.found
        if not self.plan.finalists:
            return schemes.leaders[0]
        if schemes.value > SAME_VALUE / 10:
            self._record(search.run(problem, self.moves.finishes(schemes)))
        if self._moves_sites:
            self._take_parts_of_proposals()
            self._move_sites()
        best = search.best_of(problem, schemes.leaders)
        possible = has_linear_conditions(problem.network) and not problem.points.least_price
        possible &= search.objective.favours_first_best
        if schemes.value < tuning.NEAR_OPTIMUM and possible and self.plan.first_best_work:
            work = self.plan.first_best_work
            seeds = [(search.seed, chain) for chain in range(2)]
            sparse = search.run(problem, [Sparsest(self.max_tolls, work, seed) for seed in seeds])
            best = search.best_of(problem, [best, *sparse])
        tidied = search.run(problem, [Tidy(self.max_tolls, best.prices)])
        self._record(tidied)
        best = search.best_of(problem, [*tidied, best])
        return self._with_fewer(best) if self.plan.tries_fewer else best

    def _take_parts_of_proposals(self) -> None:
        """A proposal that has started no chain may still have a good part."""
        if self.plan.proposals <= self.plan.width:
            return
        leader, *others = self.found.unlike(self.plan.proposals + self.plan.width)
        halves = self.moves.joined(leader, others[::2]) + self.moves.joined(leader, others[1::2])
        spliced = self.search.run(self.problem, halves)
        self._record(spliced)
        whole = self.moves.joined(self.found.leaders[0], spliced)
        self._record(self.search.run(self.problem, whole))

    def _move_sites(self) -> None:
        """Try the best other site in the place of each, and take the moves that gain."""
        for _ in range(tuning.MOVE_ROUNDS):
            best = self.found.leaders[0]
            if best.objective < tuning.MOVE_GAIN or self.search.control.stopped():
                return
            tasks = self.moves.site_moves(best.prices)
            if self.search.objective.site_costs(self.problem).any():
                tasks += self.moves.additions(best.prices)
            to_beat = best.objective - tuning.MOVE_GAIN * self._fineness
            moved = self.search.run(self.problem, tasks)
            gains = [move for move in moved if move.objective < to_beat]
            if not gains:
                return
            top, *others = sorted(gains, key=lambda move: move.objective)
            tasks = [self.moves.finish(top.prices), *self.moves.joined(top, others)]
            self._record([top, *self.search.run(self.problem, tasks)])
            if best.objective - self.found.value < self.plan.moves_again * self._fineness:
                return

    def _with_fewer(self, best: Solution) -> Solution:
        """Quite other sites may do just as well, and be fewer."""
        problem = self.problem
        search = self.search
        points = self.problem.points
        if points.count(best.prices) <= max(points.count(points.lowest), 1):
            return best
        moves = replace(self.moves, max_tolls=points.count(best.prices) - 1)
        rough = search.best_of(problem, search.run(problem, moves.starts(1)))
        if rough.objective > best.objective + tuning.POLISH_GAIN:
            return best
        fewer = search.run(problem, [moves.finish(rough.prices)])
        self._record(fewer)
        return search.best_of(problem, [best, *fewer])

    @property
    def _fineness(self) -> float:
        return self.search.objective.fineness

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

    def _admit(self, results: list[Solution]) -> None:
        self.found.admit(results)
        objective = self.search.objective.focused_on(self.problem, self.found.leaders[0])
        self.search = replace(self.search, objective=objective)

    def _record(self, results: list[Solution]) -> None:
        self._admit(results)
        best = self.found.leaders[0]
        problem = self.problem
        row = {"round": len(self.history) + 1, "toll_points": problem.points.count(best.prices)}
        self.history.append(row | {"relative_excess_delay": best.excess_delay})
