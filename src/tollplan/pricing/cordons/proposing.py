"""Proposes boundaries from two quadratic models of the excess delay, which share their curvature.

The near model has the value and gradient of one trial, and is right for boundaries like it. The far
model is 0 at the first-best tolls and 1 without tolls, and favours no boundary.
"""

import numpy as np
from scipy import sparse

from tollplan._arrays import Floats, Ints, Mask
from tollplan.pricing.cordons.annealing import Quadratic, anneal
from tollplan.pricing.cordons.cells import Partition
from tollplan.pricing.cordons.shapes import schedule
from tollplan.pricing.cordons.trials import Bench, Trial
from tollplan.pricing.model import hessian_of

CURVATURE = 3.0  # The excess delay's Hessian is about this multiple of `hessian_of`.
_DOUBT = 0.3  # The spread of the logarithm of the multiple that a proposal assumes.
_LEARNING = 0.3  # How far a trial moves the multiple to the one that it shows.
_FAR = 0.4  # The share of leaps that follow the far model.
_STRIDE = 4.0  # The most by which a proposal multiplies or divides a price.
# The ranges of first temperatures, in benefits for each crossing, for a step and for a leap.
_STEP_HEAT, _LEAP_HEAT = (0.1, 1.5), (0.5, 4.0)
_LEAST_BENEFIT, _MORE_CROSSINGS = 0.01, 5  # These temper that unit at its two extremes.
# The moves of a step for each edge on the boundary, and of a leap for each edge of all.
_STEP_MOVES, _LEAP_MOVES = 150, 120


class Proposer:
    """The models, in the tolls on the edges of one partition."""

    def __init__(
        self, bench: Bench, centre: Trial, edges: int, random: np.random.Generator
    ) -> None:
        self.bench, self.random, problem = bench, random, bench.problem
        self.partition = Partition.about(bench.design, centre.inside, edges, random)
        self.columns = self.partition.tolls(len(problem.network.links))
        first_best = sparse.csr_array(problem.marginal_prices.reshape(bench.layers, -1).T)
        hessian = hessian_of(problem, sparse.hstack([self.columns, first_best], format="csr"))
        count, layers = self.columns.shape[1], np.arange(bench.layers)
        self.hessian = hessian[:, :count, :count].astype(np.float32)
        self.scale, self.far = CURVATURE, None
        square = float(hessian[layers, count + layers, count + layers].sum())
        if square > 0 and problem.penalty is None:
            self.far = -2 / square * hessian[layers, count + layers, :count], 2 / square
        self.centre = centre
        self._slope: Floats | None = None

    def move_to(self, centre: Trial) -> None:
        """From now on, start from this trial and take the near model at it."""
        if centre is not self.centre:
            self.centre, self._slope = centre, None

    def propose(self, tried: Ints, leaps: bool, is_lost: bool) -> tuple[Mask, Floats] | None:
        """A new boundary that obeys the rules, and the model's prices for it.

        A leap ends far from the centre. One that `is_lost` wanders at random.
        """
        bench, centre, partition, random = self.bench, self.centre, self.partition, self.random
        cells, inside = partition.cells, partition.cells_of(centre.inside)
        benefit = max(bench.untolled_delay - centre.delay, _LEAST_BENEFIT)
        heat = self._between(*(_LEAP_HEAT if leaps else _STEP_HEAT))
        heat *= 1.0 if is_lost else benefit / (centre.crossings + _MORE_CROSSINGS)
        cut = np.count_nonzero(inside[cells.tail] != inside[cells.head])
        moves = _LEAP_MOVES * len(cells.tail) if leaps else _STEP_MOVES * int(cut)
        plan = schedule(bench.design, centre.inside, moves, heat, int(random.integers(2**31)))
        is_far = not centre.prices.any() or (leaps and random.random() < _FAR)
        plan = plan._replace(unheeded=moves // 3 if leaps and not is_lost else 0)
        if (found := anneal(cells, self._model(is_far, leaps), plan, inside, tried)) is None:
            return None
        nodes = partition.nodes_of(found[0])
        return None if bench.design.breach(nodes) else (nodes, found[1])

    def learn(self, trial: Trial) -> None:
        """Make the near model more curved if it promised too much of a trial, or else less."""
        change = self._tolls(trial) - self._tolls(self.centre)
        if self._slope is not None and (square := np.vdot(change, self._times(change))) > 0:
            shown = 2 * (trial.delay - self.centre.delay - np.vdot(self._slope, change)) / square
            self.scale *= float(np.clip(shown / self.scale, 0.25, 4.0)) ** _LEARNING
            self.scale = float(np.clip(self.scale, CURVATURE / 10, CURVATURE * 10))

    def _model(self, is_far: bool, leaps: bool) -> Quadratic:
        bench, centre = self.bench, self.centre
        if is_far and self.far is not None:
            slope, scale = self.far
        else:
            if self._slope is None:
                self._slope = bench.slope(bench.tolls(centre.inside, centre.prices)) @ self.columns
            scale = self.scale * self.random.lognormal(0.0, _DOUBT)
            slope = self._slope - scale * self._times(self._tolls(centre))
        typical, highest = bench.price_range(centre.inside)
        usual, floor = float(centre.prices.max()), float(bench.tariff(centre.inside).floor)
        lowest = max(min(usual or typical / _STRIDE, typical) / _STRIDE, floor)
        reach = _STRIDE * max(usual, typical)
        if leaps:
            # A high price and a small boundary hold each other in place. A low one lets it spread.
            may_spread = bench.design.max_crossings is None
            reach = self._between(2 * lowest, reach / _STRIDE if may_spread else reach)
        highest = max(min(reach, highest), floor)
        slope = np.ascontiguousarray(slope)
        return Quadratic(slope, self.hessian, scale, lowest, highest, bench.steering_cost)

    def _between(self, one: float, other: float) -> float:
        """A random number, whose logarithm is uniform."""
        return float(one * (other / one) ** self.random.random())

    def _tolls(self, trial: Trial) -> Floats:
        return np.outer(trial.prices, self.partition.charged(trial.inside))

    def _times(self, tolls: Floats) -> Floats:
        used = np.flatnonzero(tolls.any(axis=0))
        return np.asarray(np.einsum("le,lef->lf", tolls[:, used], self.hessian[:, used]))
