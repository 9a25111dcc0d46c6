"""A quadratic model of the excess delay, by which a search chooses what to try.

With C the response of flows at fixed costs and D the slopes of the link times, congestion damps the
response to P = C − C (D⁻¹ + C)⁻¹ C. The Hessian of the excess delay is about a multiple of P.
"""

from dataclasses import dataclass
from functools import cached_property
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np
from scipy import linalg, sparse

from tollplan._arrays import Floats, Ints, Mask
from tollplan.assignment.analysis.nearby import nearby_response
from tollplan.assignment.equilibrium import Flows
from tollplan.pricing import tuning
from tollplan.pricing.curvature import above_zero, secant_response
from tollplan.pricing.effort import MODEL_SITES
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem


@dataclass(frozen=True, eq=False)
class QuadraticModel:
    """P by the prices, over the problem's scale. It covers the `sites` that promise most."""

    sites: Ints
    hessian: Floats  # (slots, sites + 1, sites + 1) The last row is zero, for all other sites.
    diagonal: Floats  # By price, above zero. Outside the model it is a rough guess.
    site_count: int

    @property
    def curvature(self) -> Floats:
        """Of the excess delay, by each price."""
        return 2.0 * self.diagonal

    @property
    def lacks_most_sites(self) -> bool:
        return 2 * len(self.sites) < self.site_count

    @cached_property
    def row(self) -> Ints:
        """Each site's row of the Hessian."""
        row = np.full(self.site_count, len(self.sites))
        row[self.sites] = np.arange(len(self.sites))
        return row

    def among(self, sites: Ints) -> Floats:
        """The Hessian on some sites."""
        rows = self.row[sites]
        return self.hessian[:, rows[:, None], rows]


# By the points and the traffic, which problems that differ only in their effort share.
_models: WeakKeyDictionary[TollPoints, tuple[Flows, QuadraticModel]] = WeakKeyDictionary()
_building = Lock()


def model_of(problem: TollProblem) -> QuadraticModel:
    """The problem's model. Each process builds it once, since it is too large to send."""
    problem = problem.plain
    with _building:
        known = _models.get(problem.points)
        if known is None or known[0] is not problem.optimal:
            model = _build(problem, _flow_to_move(problem), problem.points.required)
            known = _models[problem.points] = problem.optimal, model
        return known[1]


def model_around(problem: TollProblem, prices: Floats, gradient: Floats) -> QuadraticModel:
    """A model of a scheme's sites, and of those where a further toll would help it most.

    A scheme diverts traffic onto roads that had none to spare, and which the problem's own model
    may therefore lack.
    """
    return _build(problem.plain, np.maximum(-gradient, 0.0), problem.points.required | (prices > 0))


def hessian_of(problem: TollProblem, tolls: sparse.csr_array) -> Floats:
    """TᵀPT over the problem's scale for each slot, where T has a row for each link of a period.

    A last row and column of zeros are added.
    """
    slots = len(problem.points.price_map.site_prices)
    width = tolls.shape[1]
    hessian = np.zeros((slots, width + 1, width + 1))
    periods = zip(problem.plain.each_period(), problem.network.period_weights, strict=True)
    for number, (period, weight) in enumerate(periods):
        response = _response(period, tolls, problem.typical_delay)
        response *= weight
        hessian[number % slots, :-1, :-1] += response
    hessian /= problem.scale
    return hessian


def _build(problem: TollProblem, promise: Floats, held: Mask) -> QuadraticModel:
    price_map = problem.points.price_map
    sites = _promising_sites(problem, promise, held)
    hessian = hessian_of(problem, price_map.of_one_period().matrix[:, sites])
    diagonal = secant_response(problem) / problem.scale
    diagonal[price_map.site_prices[:, sites]] = np.diagonal(hessian, axis1=1, axis2=2)[:, :-1]
    return QuadraticModel(sites, hessian, above_zero(problem, diagonal), price_map.site_count)


def _flow_and_surplus(problem: TollProblem) -> tuple[Floats, Floats]:
    flow = problem.points.sum_links(problem.untolled.link_flow)
    return flow, flow - problem.points.sum_links(problem.optimal.link_flow)


def _flow_to_move(problem: TollProblem) -> Floats:
    flow, surplus = _flow_and_surplus(problem)
    # Beside the links with too much flow, a scheme needs those to which it would divert too much.
    moving = np.where(surplus > 0, surplus, -0.3 * surplus)
    return np.asarray(moving + 0.003 * flow * (surplus != 0))


def _promising_sites(problem: TollProblem, promise: Floats, held: Mask) -> Ints:
    """The sites of the `held` prices, and then those whose prices promise most."""
    points = problem.points
    price_map = problem.points.price_map
    flow, surplus = _flow_and_surplus(problem)
    promise = np.where(points.ceiling == 0, 0.0, promise)
    # The links along one road carry the same flows, and one can stand for all: that of highest cap.
    slots = price_map.site_prices
    by_cap = np.argsort(-points.ceiling[slots[0]], kind="stable")
    flows = np.round(np.vstack([flow[slots], surplus[slots]]).T / flow.max(), 8)[by_cap]
    promise = price_map.sum_sites(np.where(held, np.inf, promise))
    promise[by_cap[np.unique(flows, axis=0, return_index=True)[1]]] *= 1e6
    return np.sort(np.argsort(-promise, kind="stable")[:MODEL_SITES])


def _response(problem: TollProblem, tolls: sparse.csr_array, typical_delay: float) -> Floats:
    """TᵀPT at the optimum of one period."""
    slope = problem.optimal.time_slope
    load = slope * np.maximum(problem.optimal.link_flow, problem.untolled.link_flow)
    congested = np.argsort(-load, kind="stable")[: tuning.MODEL_CONGESTED_LINKS]
    congested = congested[load[congested] > 1e-3 * typical_delay]
    times = sparse.eye_array(len(slope), format="csc")[:, congested]
    (solver,) = problem.equilibria(optimal=True).divided().periods
    columns = [
        sparse.hstack([times, weight * tolls], format="csr") for weight in solver.terms.toll_weight
    ]
    free = nearby_response(solver, columns, tuning.MODEL_REACHES * typical_delay)
    count = len(congested)
    damping = free[:count, :count] + np.diag(1 / (tuning.MODEL_STEEPENING * slope[congested]))
    factor = linalg.solve_triangular(np.linalg.cholesky(damping), free[:count, count:], lower=True)
    free[count:, count:] -= factor.T @ factor
    return free[count:, count:]
