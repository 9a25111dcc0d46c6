"""PBCD as a method: runs of the paper's algorithms from a portfolio of starts."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tollplan._control import Control, Stopped
from tollplan.errors import InputError
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.levels.polish import polish
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.paper.algorithms import Algorithms
from tollplan.pricing.paper.parameters import PbcdParameters
from tollplan.pricing.paper.portfolio import Start, capped, portfolio
from tollplan.pricing.paper.powell import powell_levels
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Search, Solution
from tollplan.pricing.tuning import SAME_VALUE

_DEFAULTS = PbcdParameters()
_RUNS_PER_ROUND = 4


def pbcd(
    problem: TollProblem, max_tolls: int, search: Search, parameters: PbcdParameters = _DEFAULTS
) -> Solution:
    """Run Algorithm 2 from each start of the portfolio, and keep the best scheme."""
    ceiling = capped(problem, parameters).points.ceiling
    if search.start is not None and (search.start > ceiling).any():
        raise InputError("The starting scheme exceeds the PBCD parameter max_toll.")
    starts = portfolio(problem, parameters, search.seed, search.start)
    caps = None if parameters.max_toll is None else np.asarray(parameters.max_toll, dtype=float)
    settings = replace(parameters, start=None, max_toll=caps)
    results: list[Solution] = []
    for done in range(0, len(starts), _RUNS_PER_ROUND):
        batch = starts[done : done + _RUNS_PER_ROUND]
        if done >= max(len(starts) / 2, 8) and parameters.start is None and search.start is None:
            # The later runs start near the best scheme so far.
            near = search.best_of(problem, results).prices
            batch = [replace(start, z=start.z + near) for start in batch]
        results += search.run(problem, [PbcdRun(max_tolls, settings, start) for start in batch])
        search.progress(len(results) / len(starts))
        best = search.best_of(problem, results)
        if search.control.stopped() or best.objective < SAME_VALUE:
            break
    return best


def pbcd_prime(
    problem: TollProblem, max_tolls: int, search: Search, parameters: PbcdParameters = _DEFAULTS
) -> Solution:
    """PBCD's points, with Powell's levels."""
    first = pbcd(problem, max_tolls, search.equal_part(0, 2), parameters)
    if search.control.stopped():
        return first
    chosen = problem.points.support(first.prices)
    levels = powell_levels(capped(problem, parameters), max_tolls, search.equal_part(1, 2), chosen)
    return (
        replace(levels, stop_reason="time_limit") if first.stop_reason == "time_limit" else levels
    )


@dataclass(frozen=True, eq=False)
class PbcdRun:
    """Algorithm 2 from one start, and a polish of its levels."""

    max_tolls: int
    parameters: PbcdParameters
    start: Start

    def run(self, problem: TollProblem, objective: Objective, control: Control) -> Solution:
        problem = capped(problem, self.parameters)
        evaluator = Evaluator(problem, objective, self.max_tolls, control)
        points = problem.points
        run = Algorithms(evaluator, self.parameters, self.start.rho1, self.start.rho2)
        with suppress(Stopped):
            u = run.penalty_loop(np.clip(self.start.z, points.lowest, points.ceiling))
            if self.parameters.polish:
                polish(evaluator, u, points.support(u), run.curvature, 10.0)
        solution = evaluator.solution("converged" if run.converged else "work_limit")
        return replace(solution, history=tuple(run.history))
