"""First-best prices on few points."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tollplan._arrays import Floats
from tollplan._control import Control, Stopped
from tollplan.pricing import tuning
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.first_best.polyhedron import OPTIMAL_VALUE, Polyhedron
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class FirstBest(Solution):
    """The answer of a search for first-best prices."""

    impossible: bool = False  # Whether it is known that no prices give the system optimum.


@dataclass(frozen=True, eq=False)
class Sparsest:
    """First-best prices on as few points as some work on the polyhedron finds."""

    max_tolls: int
    work: float
    seed: tuple[int, ...]

    def run(self, problem: TollProblem, objective: Objective, control: Control) -> FirstBest:
        evaluator = Evaluator(problem, objective, self.max_tolls, control)
        polyhedron = Polyhedron(problem, control)
        with suppress(Stopped):
            for prices in sparse_prices(polyhedron, np.random.default_rng(self.seed), self.work):
                within = problem.points.count(prices) <= self.max_tolls
                if within and evaluator.value(prices) < OPTIMAL_VALUE:
                    evaluator.keep_last()
        solution = evaluator.solution()
        return replace(FirstBest.of(solution, solution.stop_reason), impossible=polyhedron.empty)


def sparse_prices(
    polyhedron: Polyhedron, random: np.random.Generator, max_work: float
) -> Iterator[Floats]:
    """First-best prices on ever fewer points: reweighted L1, then annealing.

    Each move makes a few of the tolled points dear, and solves again from there.
    """
    points = polyhedron.problem.points
    unit = polyhedron.unit
    weights = np.ones(len(points))
    softnesses = [0.3, 0.1, 0.03, 0.01, 0.01]
    current = None
    fewest = np.inf
    while True:
        best = None
        for softness in [*softnesses, np.inf]:
            prices = polyhedron.cheapest(np.where(points.required, 0.0, weights), max_work)
            if prices is None:
                return
            if best is not None and points.count(prices) >= points.count(best):
                break
            best = prices
            weights = 1.0 / (prices / unit + softness)
            if points.count(best) < fewest:
                fewest = points.count(best)
                yield best
        assert best is not None
        slack = tuning.SPARSE_TEMPERATURE * random.exponential()
        if current is None or points.count(best) <= points.count(current) + slack:
            current = best
        tolled = np.flatnonzero(current)
        softnesses = [0.1, 0.02]
        weights = np.where(current > 0, 0.05, 1.0) * random.lognormal(0.0, 0.7, len(points))
        weights[random.permutation(tolled)[: random.integers(1, 4)]] = 20.0
