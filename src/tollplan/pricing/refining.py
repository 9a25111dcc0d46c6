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
from tollplan.pricing.effort import Polish
from tollplan.pricing.evaluator import Evaluator, SchemeTask
from tollplan.pricing.levels.polish import polish
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.quadratic_model import model_of
from tollplan.pricing.revenue.meeting import FloorSolution, MeetFloor
from tollplan.pricing.search import NOT_REACHED, UNFINISHED, Find, Search, Solution


def on_coarse_slices(
    floor: float, find: Find, problem: TollProblem, max_tolls: int, search: Search
) -> Solution:
    """Run a search on the coarse problem, and refine its prices on the problem itself."""
    share = 1 - tuning.REFINING_SHARE
    found = find(problem.coarse, max_tolls, search.part(0.0, share))
    return refined(floor, found, problem, max_tolls, search.part(share, 1.0))


def refined(
    floor: float, found: Solution, problem: TollProblem, max_tolls: int, search: Search
) -> Solution:
    """A scheme at its best prices on the fine slices, which keep to any floor on revenue."""
    multiplier = found.next_penalty.multiplier if isinstance(found, FloorSolution) else 0.0
    if not multiplier and not search.control.stopped():
        (polished,) = search.run(problem.refining, [Refine(max_tolls, found.prices)])
        found = found if np.isinf(polished.objective) else found.moved_to(polished)
    if not floor and problem.refining is not problem and not search.control.stopped():
        # A target for the R.E.D. must be met by the figure that is reported.
        (scored,) = search.run(problem, [Rescore(max_tolls, found.prices)])
        found = found if np.isinf(scored.objective) else found.moved_to(scored)
    if floor:
        (met,) = search.run(problem, [MeetFloor(floor, multiplier, found.prices)])
        found = replace(found.moved_to(met), falls_short=met.revenue < floor)
        if found.stop_reason not in UNFINISHED and (
            found.falls_short or found.stop_reason == NOT_REACHED
        ):
            found = replace(found, stop_reason=NOT_REACHED if found.falls_short else "converged")
    return replace(found, stop_reason=search.control.stopped() or found.stop_reason)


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
    """Polish the prices that a scheme charges."""

    def work(self, evaluator: Evaluator) -> None:
        super().work(evaluator)
        if len(free := np.flatnonzero(self.prices)):
            steps = math.ceil(
                tuning.REFINING_EVALUATIONS * min(evaluator.problem.effort.share, 1) ** 0.5
            )
            sizes = tuning.REFINING_STAGES, steps, tuning.REFINING_PRECISION
            curvature = model_of(evaluator.problem.coarse).curvature
            rho, plan = tuning.REFINING_RHO, Polish(*sizes)
            polish(evaluator, self.prices, free, curvature, rho, plan, rounded=self.prices)
