"""Where the search for a boundary starts: the rings round congestion that the model likes best."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tollplan._arrays import Floats, Mask
from tollplan._control import Control, Stopped
from tollplan.pricing import tuning
from tollplan.pricing.cordons.boundary_rules import BoundaryRules
from tollplan.pricing.cordons.cells import key_of
from tollplan.pricing.cordons.plan import plan_of
from tollplan.pricing.cordons.shapes import distances, mended, ring
from tollplan.pricing.cordons.trials import BoundaryEvaluator, BoundaryTrial, BoundaryTrials
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.quadratic_model import hessian_of

_FLAT = 1e-100  # Stands for a curvature of 0.


@dataclass(frozen=True, eq=False)
class RankRings:
    """Find some rings that promise much and differ."""

    design: BoundaryRules
    count: int
    seed: int

    def run(self, problem: TollProblem, objective: Objective, control: Control) -> BoundaryTrials:
        evaluator = BoundaryEvaluator(problem, objective, self.design, control)
        trials: list[BoundaryTrial] = []
        with suppress(Stopped):
            rings = {key_of(inside): inside for inside in self._rings(problem, control)}
            ranked = _ranked(evaluator, list(rings.values()))
            best = sorted(ranked, key=evaluator.is_idle)[: self.count]
            trials += map(evaluator.unpriced, best)
        return BoundaryTrials(tuple(trials))

    def _rings(self, problem: TollProblem, control: Control) -> Iterator[Mask]:
        design = self.design
        random = np.random.default_rng(self.seed)
        assert design.example is not None
        yield design.example
        harm = problem.externality * problem.untolled.link_flow
        harm = harm.reshape(-1, len(problem.network.links)).sum(axis=0)[design.link]
        odds = np.maximum(harm, 0.0) + (0.2 * harm.mean() if harm.mean() > 0 else 1.0)
        repairs = 2 * self.count
        for _ in range(plan_of(problem).rings):
            control.raise_if_stopped()
            road = random.choice(len(odds), p=odds / odds.sum())
            core = design.mask([random.choice([design.tail[road], design.head[road]])])
            if design.around.any():
                near = design.part_of(design.around)[design.tail[road]] and random.random() < 0.5
                core = design.around | (core & near)
            size = int((design.most_nodes(core) + 1) ** random.random() ** 0.7)
            inside = ring(design, core, distances(design, core, random), size, random)
            if inside is not None and design.breach(inside) is not None:
                inside = mended(design, inside, random) if repairs > 0 else None
                repairs = repairs - 1
            if inside is not None:
                yield inside


def _ranked(evaluator: BoundaryEvaluator, rings: list[Mask]) -> list[Mask]:
    """The rings by their promise, but last those that move the same traffic as a better one."""
    problem = evaluator.problem
    tolls = sparse.vstack(
        [sparse.csr_array(evaluator.weights(inside)[None]) for inside in rings]
    ).T.tocsr()
    slope = evaluator.slope(problem.points.lowest) @ tolls
    hessian = tuning.BOUNDARY_CURVATURE * hessian_of(problem, tolls)[:, :-1, :-1]
    curvature = np.maximum(np.diagonal(hessian, axis1=1, axis2=2), _FLAT)
    highest = [
        min(evaluator.price_range(inside)[1], evaluator.tariff(inside).ceiling[0])
        for inside in rings
    ]
    price = np.clip(-slope / curvature, 0.0, highest)
    score = np.sum(price * (slope + price * curvature / 2), axis=0)
    size = np.sqrt(curvature.sum(axis=0))
    is_alike = hessian.sum(axis=0) > tuning.ALIKE_RINGS * np.outer(size, size)
    score += tuning.PER_CROSSING * np.array(
        [evaluator.design.crossings(inside) for inside in rings]
    )
    gantries = np.array([evaluator.design.gantries(inside) for inside in rings])
    # A ring pays for its gantries only once it is improved. Where they are dear, the tiniest rings
    # would take every start, so every other start is chosen as if they were free.
    costs = evaluator.gantry_value, 0.0
    orders = np.array([_order(score + cost * gantries, is_alike) for cost in costs])
    return [rings[position] for position in dict.fromkeys(orders.T.ravel().tolist())]


def _order(score: Floats, is_alike: Mask) -> list[int]:
    first: list[int] = []
    last: list[int] = []
    for position in np.argsort(score, kind="stable").tolist():
        (last if is_alike[position, first].any() else first).append(position)
    return first + last
