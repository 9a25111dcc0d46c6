"""The default method: rounds of chains on an ever less smoothed delay, then a polish.

The first round builds schemes from both ends, by greedy growth and by thinning out. Later rounds
merge the best schemes and swap their points. The length of the search is a count of sweeps.
"""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing.chains import chain, finish, score, shake, sparsest
from tollplan.pricing.exchange import MODEL_LIMIT
from tollplan.pricing.levels import LARGE_WORK, SMALL_WORK
from tollplan.pricing.model import overall_curvature
from tollplan.pricing.polyhedron import has_polyhedron
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Found, Search, Task
from tollplan.pricing.trials import SAME_DELAY, best_of, no_tolls

# The share of a time limit that is kept for the polish.
_RESERVE = 0.15
# Below this excess delay the optimum may be within the budget's reach.
_NEAR_OPTIMUM = 0.03
_ELITE = 6
_RIVAL_OVERLAP = 0.65
_FRESH = ("thinned", "grown", "scattered")


def auto(problem: TollProblem, max_tolls: int, search: Search) -> Found:
    """Choose at most `max_tolls` points and their prices."""
    if not problem.can_help:
        return no_tolls(problem)
    return Rounds(problem, max_tolls, search, overall_curvature(problem)).run(search.start)


class Rounds:
    """The search for one budget. `effort` scales its work."""

    def __init__(
        self,
        problem: TollProblem,
        max_tolls: int,
        search: Search,
        curvature: Floats,
        effort: float = 1.0,
    ) -> None:
        self.problem, self.search = problem, search
        self.max_tolls = min(max_tolls, len(problem.points))
        self.shared: dict[str, Any] = {"max_tolls": self.max_tolls, "curvature": curvature}
        self.random = np.random.default_rng([search.seed, max_tolls])
        self.effort = effort
        work = problem.sweep_work
        self.small = work < SMALL_WORK
        self.rounds = max(round((5 if self.small else 3) * effort), 1)
        # The time grows as the root of a sweep's work, then stays level, and grows again only
        # where fewer sweeps could not build a scheme.
        sweeps = min(2.4e6 / work**0.5, max(2e10 / work, 300))
        if work < LARGE_WORK:
            sweeps *= 0.55  # These also get a second first chain, and a longer polish.
        if self.small:
            # Many short chains. The overhead around each sweep matters, and grows with the budget.
            sweeps = min(6000, 42 * len(problem.points)) * min(50 / (40 + self.max_tolls), 1.0)
        self.sweeps = effort * sweeps / self.rounds  # For each chain.
        self.elite: list[Found] = []
        # The best scheme unlike the leader. It gets its own chains, or one basin takes all.
        self.rivals: list[Found] = []
        self.history: list[dict[str, float]] = []

    def run(self, start: Floats | None, anytime: bool = True) -> Found:
        """Search and polish. With `anytime`, go on until the deadline if there is one."""
        problem, search = self.problem, self.search
        if start is not None and problem.points.allows(start, self.max_tolls):
            self._admit(search.run(problem, score, [self.shared | {"prices": start}]))
        rounds, reason = self._explore(start, anytime)
        if self.small and self._delay() >= SAME_DELAY:
            leaders = self.elite[: round(4 * self.effort)] + self.rivals
            tasks = [self.shared | {"prices": one.prices, "seed": search.seed} for one in leaders]
            self._admit(search.run(problem, shake, tasks))
        leader = self.elite[0]
        if self._delay() < SAME_DELAY and self._first_best_is_worth_a_try():
            work = {"work": 4 * self.sweeps * problem.sweep_work, "seed": search.seed}
            sparse = search.run(problem, sparsest, [self.shared | work])
            leader = best_of(problem, [leader, *sparse], search.watch)
        rho = 10.0 if self.small else 3 * self._rho(rounds - 1)
        finals = self.shared | {"rho": rho, "effort": self.effort}
        tasks = [finals | {"prices": one.prices} for one in [leader, *self._leaner(leader)]]
        best = best_of(problem, [*search.run(problem, finish, tasks), leader], search.watch)
        self._admit([best])
        if problem.excess_delay(best.total) < SAME_DELAY:
            reason = "optimum_reached"
        return Found(best.prices, best.total, search.watch.stopped() or reason, tuple(self.history))

    def _explore(self, start: Floats | None, anytime: bool) -> tuple[int, str]:
        """Run the rounds. Returns how many ran, and why they ended."""
        search, began = self.search, time.monotonic()
        deadline, span = search.watch.deadline, np.inf
        if deadline is not None:
            span = max(deadline - began, 1e-9)
            search = replace(
                search, watch=replace(search.watch, deadline=deadline - _RESERVE * span)
            )
        rounds = 0
        while rounds < self.rounds or (anytime and deadline is not None):
            self._admit(search.run(self.problem, chain, self._plan(rounds, start)))
            rounds += 1
            by_work = rounds / (self.rounds + 1)
            search.progress(by_work if deadline is None else (time.monotonic() - began) / span)
            if search.watch.stopped() or self._delay() < SAME_DELAY:
                break
        return rounds, search.watch.stopped() or "work_limit"

    def _admit(self, results: list[Found]) -> None:
        """Keep the best schemes, one for each set of points."""
        distinct: dict[bytes, Found] = {}
        for found in sorted(self.elite + results, key=lambda found: found.total):
            distinct.setdefault((found.prices > 0).tobytes(), found)
        self.elite = list(distinct.values())[:_ELITE]
        leader = self.elite[0].prices > 0
        alike = _RIVAL_OVERLAP * leader.sum()
        self.rivals = sorted(
            results + self.rivals,
            key=lambda one: ((leader & (one.prices > 0)).sum() > alike, one.total),
        )[:1]
        tolls = self.problem.points.count(self.elite[0].prices)
        row = {"round": len(self.history) + 1, "toll_points": tolls}
        self.history.append(row | {"relative_excess_delay": self._delay()})

    def _plan(self, round_: int, start: Floats | None) -> list[Task]:
        random, lowest = self.random, self.problem.points.lowest
        tasks: list[Task] = []
        for place, builder in enumerate(self._builders(round_)):
            prices, other = lowest, None
            if self.small and place == 1 and 0 < round_ < self.rounds - 1:
                prices = self.rivals[0].prices
            elif builder in {"inherited", "first_best"}:
                prices = self.elite[0].prices
                if len(self.elite) > 1 and (place == 1 if self.small else round_ == 1):
                    other = self.elite[random.integers(1, len(self.elite))].prices
            elif start is not None and not round_ and not place:
                prices = start
            varied = self.small and place
            task = {
                "builder": builder,
                "prices": prices,
                "other": other,
                "rho": 10 ** random.uniform(-0.2, 0.9) if varied else self._rho(round_),
                "noise": 1.0 if varied else 0.3 * place,
                "sweeps": self.sweeps,
                "seed": int(random.integers(2**32)),
            }
            tasks.append(self.shared | task)
        return tasks

    def _builders(self, round_: int) -> list[str]:
        """How each chain of a round gets its first scheme."""
        if round_:
            builders = ["inherited"]
            if self.small:
                builders += ["inherited", "grown", str(self.random.choice(_FRESH))]
            if self._first_best_is_worth_a_try():
                builders[2:3] = ["first_best"]
            return builders
        if self.small:
            return ["grown", *_FRESH]
        if self.max_tolls > MODEL_LIMIT / 2:
            return ["thinned"]
        if self.problem.sweep_work >= LARGE_WORK or self.effort < 1:
            return ["grown"]
        return ["grown", "thinned" if self._generous() else "grown"]

    def _leaner(self, leader: Found) -> list[Found]:
        """A scheme with fewer points that might do as well once polished, if that is cheap."""
        if not self.small:
            return []
        problem, count = self.problem, self.problem.points.count
        reach = 1.01 * problem.excess_delay(leader.total)
        close = [one for one in self.elite if problem.excess_delay(one.total) < reach]
        return [one for one in close if count(one.prices) < count(leader.prices)][:1]

    def _rho(self, round_: int) -> float:
        """More smoothing shows the large picture, and is nearly exact close to the optimum."""
        near = self._delay() < _NEAR_OPTIMUM if self.elite else self._generous()
        return float(0.4 * 1.8 ** min(round_, 2 + round_ % 2) / (6 if near else 1))

    def _generous(self) -> bool:
        return self.max_tolls > len(self.problem.points) / 5

    def _delay(self) -> float:
        return self.problem.excess_delay(self.elite[0].total)

    def _first_best_is_worth_a_try(self) -> bool:
        problem = self.problem
        # Solving the polyhedron's program once costs about a sweep for each point.
        affordable = len(problem.points) < 2 * self.sweeps
        possible = has_polyhedron(problem.network) and not problem.points.floor
        return affordable and possible and self._delay() < _NEAR_OPTIMUM
