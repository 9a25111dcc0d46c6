"""Where the search for a boundary starts: the rings round congestion that the model likes best."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tollplan._arrays import Floats, Mask
from tollplan._control import Control, Stopped
from tollplan.pricing.cordons.cells import key_of
from tollplan.pricing.cordons.effort import plan_of
from tollplan.pricing.cordons.proposing import CURVATURE
from tollplan.pricing.cordons.rules import Design
from tollplan.pricing.cordons.shapes import distances, mended, ring
from tollplan.pricing.cordons.trials import PER_CROSSING, Bench, Trial
from tollplan.pricing.model import hessian_of
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Solution

_ALIKE = 0.7  # The cosine between two rings' effects, above which they lead to the same place.
_FLAT = 1e-100  # Stands for a curvature of 0.


@dataclass(frozen=True, eq=False)
class RankRings:
    """Find some rings that promise much and differ."""

    design: Design
    count: int
    seed: int

    def run(self, problem: TollProblem, control: Control) -> Solution:
        bench, trials = Bench(problem, self.design, control), list[Trial]()
        with suppress(Stopped):
            rings = {key_of(one): one for one in self._rings(problem, control)}
            best = _ranked(bench, list(rings.values()))[: self.count]
            trials += map(bench.unpriced, best)
        return bench.solution(trials, control)

    def _rings(self, problem: TollProblem, control: Control) -> Iterator[Mask]:
        design, random = self.design, np.random.default_rng(self.seed)
        assert design.example is not None
        yield design.example
        harm = problem.externality * problem.untolled.link_flow
        harm = harm.reshape(-1, len(problem.network.links)).sum(axis=0)[design.link]
        odds = np.maximum(harm, 0.0) + (0.2 * harm.mean() if harm.mean() > 0 else 1.0)
        repairs = 2 * self.count
        for _ in range(plan_of(problem).rings):
            if control.stopped():
                raise Stopped
            road = random.choice(len(odds), p=odds / odds.sum())
            core = design.mask([random.choice([design.tail[road], design.head[road]])])
            if design.around.any():
                near = design.part_of(design.around)[design.tail[road]] and random.random() < 0.5
                core = design.around | (core & near)
            size = int((design.most_nodes(core) + 1) ** random.random() ** 0.7)
            inside = ring(design, core, distances(design, core, random), size, random)
            if inside is not None and design.breach(inside) is not None:
                inside, repairs = (
                    mended(design, inside, random) if repairs > 0 else None,
                    repairs - 1,
                )
            if inside is not None:
                yield inside


def _ranked(bench: Bench, rings: list[Mask]) -> list[Mask]:
    """The rings by their promise, but last those that move the same traffic as a better one."""
    problem = bench.problem
    tolls = sparse.vstack([sparse.csr_array(bench.weights(one)[None]) for one in rings]).T.tocsr()
    slope = bench.slope(problem.points.lowest) @ tolls
    hessian = CURVATURE * hessian_of(problem, tolls)[:, :-1, :-1]
    curvature = np.maximum(np.diagonal(hessian, axis1=1, axis2=2), _FLAT)
    highest = [min(bench.price_range(one)[1], bench.tariff(one).ceiling[0]) for one in rings]
    price = np.clip(-slope / curvature, 0.0, highest)
    score = np.sum(price * (slope + price * curvature / 2), axis=0)
    size = np.sqrt(curvature.sum(axis=0))
    is_alike = hessian.sum(axis=0) > _ALIKE * np.outer(size, size)
    crossings = np.array([bench.design.crossings(one) for one in rings])
    # A ring pays for its crossings only once it is improved. Where they are dear, the tiniest rings
    # would take every start, so every other start is chosen as if they were free.
    costs = bench.steering_cost, PER_CROSSING
    orders = np.array([_order(score + cost * crossings, is_alike) for cost in costs])
    return [rings[position] for position in dict.fromkeys(orders.T.ravel().tolist())]


def _order(score: Floats, is_alike: Mask) -> list[int]:
    first, last = list[int](), list[int]()
    for position in np.argsort(score, kind="stable").tolist():
        (last if is_alike[position, first].any() else first).append(position)
    return first + last
