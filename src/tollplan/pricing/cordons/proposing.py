"""Proposes boundaries from two quadratic models of the excess delay, which share their curvature.

The near model has the value and gradient of one trial, and is right for boundaries like it. The far
model is 0 at the first-best tolls and 1 without tolls, and favours no boundary.
"""

import numpy as np
from scipy import sparse

from tollplan._arrays import Floats, Ints, Mask
from tollplan.pricing import tuning
from tollplan.pricing.cordons.annealing import BoundaryModel, anneal
from tollplan.pricing.cordons.cells import Partition
from tollplan.pricing.cordons.shapes import schedule
from tollplan.pricing.cordons.trials import BoundaryEvaluator, BoundaryTrial
from tollplan.pricing.quadratic_model import hessian_of


class Proposer:
    """The models, in the tolls on the edges of one partition."""

    def __init__(
        self,
        evaluator: BoundaryEvaluator,
        centre: BoundaryTrial,
        edges: int,
        random: np.random.Generator,
    ) -> None:
        self.evaluator = evaluator
        self.random = random
        problem = evaluator.problem
        self.partition = Partition.about(evaluator.design, centre.inside, edges, random)
        self.columns = self.partition.tolls(len(problem.network.links))
        first_best = sparse.csr_array(problem.marginal_prices.reshape(evaluator.slots, -1).T)
        hessian = hessian_of(problem, sparse.hstack([self.columns, first_best], format="csr"))
        count = self.columns.shape[1]
        slots = np.arange(evaluator.slots)
        self.hessian = hessian[:, :count, :count].astype(np.float32)
        self.scale = tuning.BOUNDARY_CURVATURE
        self.far = None
        square = float(hessian[slots, count + slots, count + slots].sum())
        if square > 0 and evaluator.objective.favours_first_best:
            self.far = -2 / square * hessian[slots, count + slots, :count], 2 / square
        self.centre = centre
        self._slope: Floats | None = None

    def move_to(self, centre: BoundaryTrial) -> None:
        """From now on, start from this trial and take the near model at it."""
        if centre is not self.centre:
            self.centre = centre
            self._slope = None

    def propose(self, tried: Ints, leaps: bool, is_lost: bool) -> tuple[Mask, Floats] | None:
        """A new boundary that obeys the rules, and the model's prices for it.

        A leap ends far from the centre. One that `is_lost` wanders at random.
        """
        evaluator = self.evaluator
        centre = self.centre
        partition = self.partition
        random = self.random
        cells = partition.cells
        inside = partition.cells_of(centre.inside)
        benefit = max(evaluator.untolled.objective - centre.value, tuning.HEAT_LEAST_BENEFIT)
        heat = self._between(*(tuning.LEAP_HEAT if leaps else tuning.STEP_HEAT))
        heat *= 1.0 if is_lost else benefit / (centre.crossings + tuning.HEAT_MORE_CROSSINGS)
        cut = np.count_nonzero(inside[cells.tail] != inside[cells.head])
        moves = tuning.LEAP_MOVES * len(cells.tail) if leaps else tuning.STEP_MOVES * int(cut)
        plan = schedule(evaluator.design, centre.inside, moves, heat, int(random.integers(2**31)))
        is_far = not centre.prices.any() or (leaps and random.random() < tuning.FAR_LEAPS)
        plan = plan._replace(unheeded=moves // 3 if leaps and not is_lost else 0)
        if (proposal := anneal(cells, self._model(is_far, leaps), plan, inside, tried)) is None:
            return None
        nodes = partition.nodes_of(proposal[0])
        return None if evaluator.design.breach(nodes) else (nodes, proposal[1])

    def learn(self, trial: BoundaryTrial) -> None:
        """Make the near model more curved if it promised too much of a trial, or else less."""
        change = self._tolls(trial) - self._tolls(self.centre)
        if self._slope is not None and (square := np.vdot(change, self._times(change))) > 0:
            shown = 2 * (trial.value - self.centre.value - np.vdot(self._slope, change)) / square
            self.scale *= float(np.clip(shown / self.scale, 0.25, 4.0)) ** tuning.CURVATURE_LEARNING
            self.scale = float(
                np.clip(self.scale, tuning.BOUNDARY_CURVATURE / 10, tuning.BOUNDARY_CURVATURE * 10)
            )

    def _model(self, is_far: bool, leaps: bool) -> BoundaryModel:
        evaluator = self.evaluator
        centre = self.centre
        if is_far and self.far is not None:
            slope, scale = self.far
        else:
            if self._slope is None:
                self._slope = (
                    evaluator.slope(evaluator.tolls(centre.inside, centre.prices)) @ self.columns
                )
            scale = self.scale * self.random.lognormal(0.0, tuning.CURVATURE_NOISE)
            slope = self._slope - scale * self._times(self._tolls(centre))
        typical, highest = evaluator.price_range(centre.inside)
        usual = float(centre.prices.max())
        floor = float(evaluator.tariff(centre.inside).least_price)
        lowest = max(
            min(usual or typical / tuning.PROPOSAL_STRIDE, typical) / tuning.PROPOSAL_STRIDE, floor
        )
        reach = tuning.PROPOSAL_STRIDE * max(usual, typical)
        if leaps:
            # A high price and a small boundary hold each other in place. A low one lets it spread.
            may_spread = evaluator.design.max_crossings is None
            reach = self._between(
                2 * lowest, reach / tuning.PROPOSAL_STRIDE if may_spread else reach
            )
        highest = max(min(reach, highest), floor)
        slope = np.ascontiguousarray(slope)
        return BoundaryModel(
            slope, self.hessian, scale, lowest, highest, tuning.PER_CROSSING, evaluator.gantry_value
        )

    def _between(self, one: float, other: float) -> float:
        """A random number, whose logarithm is uniform."""
        return float(one * (other / one) ** self.random.random())

    def _tolls(self, trial: BoundaryTrial) -> Floats:
        return np.outer(trial.prices, self.partition.charged(trial.inside))

    def _times(self, tolls: Floats) -> Floats:
        used = np.flatnonzero(tolls.any(axis=0))
        return np.asarray(np.einsum("le,lef->lf", tolls[:, used], self.hessian[:, used]))
