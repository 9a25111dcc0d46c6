"""Where travellers go in slices, searches on a few and ends on many.

Prices that were set on few slices are fitted to the steps between them, and to their draws of
noise. A last polish undoes that. It has draws of its own, so that those which score the scheme have
had no say in it. Only a floor on revenue is met on those.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing import tuning
from tollplan.pricing.auto.splicing import splice
from tollplan.pricing.auto.tasks import AddSites
from tollplan.pricing.effort import Polish
from tollplan.pricing.evaluator import Evaluator, SchemeTask
from tollplan.pricing.levels.dropping import save_gantries
from tollplan.pricing.levels.polish import polish
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.quadratic_model import model_of
from tollplan.pricing.revenue.meeting import FloorSolution, MeetFloor
from tollplan.pricing.search import NOT_REACHED, UNFINISHED, Find, Search, Solution


def on_coarse_slices(
    floor: float, rescore: bool, find: Find, problem: TollProblem, max_tolls: int, search: Search
) -> Solution:
    """Run a search on the coarse problem, and refine its prices on the problem itself.

    With `rescore`, the answer has the figures that will be reported, as a target needs.
    """
    share = 1 - tuning.REFINING_SHARE
    solution = find(problem.coarse, max_tolls, search.part(0.0, share))
    solution = refined(floor, solution, problem, max_tolls, search.part(share, 1.0))
    if rescore and not floor and problem.refining is not problem and not search.control.stopped():
        (scored,) = search.run(problem, [Rescore(max_tolls, solution.prices)])
        solution = solution if np.isinf(scored.objective) else solution.moved_to(scored)
    return solution


def refined(
    floor: float, solution: Solution, problem: TollProblem, max_tolls: int, search: Search
) -> Solution:
    """A scheme at its best prices on the fine slices, which keep to any floor on revenue."""
    multiplier = solution.next_penalty.multiplier if isinstance(solution, FloorSolution) else 0.0
    has_finer_slices = problem.refining.slices != problem.coarse.slices
    if has_finer_slices and not multiplier and not search.control.stopped():
        focused = replace(search, objective=search.objective.focused_on(problem.coarse, solution))
        others = (*solution.runners_up, *_single_sites(solution, problem, max_tolls, focused))
        (polished,) = focused.run(problem.refining, [Refine(max_tolls, solution.prices, others)])
        solution = solution if np.isinf(polished.objective) else solution.moved_to(polished)
    if floor:
        (met,) = search.run(problem, [MeetFloor(floor, multiplier, solution.prices)])
        solution = replace(solution.moved_to(met), falls_short=met.revenue < floor)
        if solution.stop_reason not in UNFINISHED and (
            solution.falls_short or solution.stop_reason == NOT_REACHED
        ):
            solution = replace(
                solution, stop_reason=NOT_REACHED if solution.falls_short else "converged"
            )
    return replace(solution, stop_reason=search.control.stopped() or solution.stop_reason)


def _single_sites(
    solution: Solution, problem: TollProblem, max_tolls: int, search: Search
) -> list[Floats]:
    """A search that gains little has scattered sites, which few slices cannot tell from chance."""
    if search.objective.fineness == 1 or not solution.runners_up:
        return []
    parts = problem.effort.times(tuning.SINGLE_SITE_PARTS)
    tasks = [AddSites(max_tolls, problem.points.lowest, part, parts) for part in range(parts)]
    return [scheme.prices for scheme in search.part(0.0, 0.5).run(problem.refining, tasks)]


@dataclass(frozen=True, eq=False)
class Rescore(SchemeTask):
    """Take a scheme's figures on this problem, even if it does worse than no tolls."""

    prices: Floats

    def work(self, evaluator: Evaluator) -> None:
        evaluator.to_beat = np.inf  # So that a stop does not give no tolls for an answer.
        evaluator.best = replace(evaluator.best, objective=np.inf)
        evaluator.value(self.prices, tuning.REFINING_PRECISION / 30)


@dataclass(frozen=True, eq=False)
class Refine(Rescore):
    """Keep the parts of a scheme and of its runners-up that hold up, and polish their prices."""

    runners_up: tuple[Floats, ...]

    def work(self, evaluator: Evaluator) -> None:
        super().work(evaluator)
        if self.runners_up:
            random = np.random.default_rng(0)
            spliced = splice(evaluator, self.prices, self.runners_up, random)
            evaluator.value(spliced, tuning.REFINING_PRECISION / 30)
        prices = evaluator.best.prices
        if len(free := np.flatnonzero(prices)):
            steps = math.ceil(
                tuning.REFINING_EVALUATIONS * min(evaluator.problem.effort.share, 1) ** 0.5
            )
            sizes = tuning.REFINING_STAGES, steps, tuning.REFINING_PRECISION
            curvature = model_of(evaluator.problem).curvature
            rho = tuning.REFINING_RHO
            plan = Polish(*sizes)
            polish(evaluator, prices, free, curvature, rho, plan, rounded=prices)
        if evaluator.has_site_costs:
            save_gantries(evaluator)
