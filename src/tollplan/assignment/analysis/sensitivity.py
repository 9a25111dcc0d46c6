"""How an equilibrium responds to tolls.

With Z the cycles between used paths and D the slopes of the link times, flows respond to tolls as
dv/du = −P, where P = Z (ZᵀDZ)⁺ Zᵀ. P is applied through ZᵀDZ and never formed. With elastic
demand, each pair's path joins the cycles, with its inverse curve's slope on the diagonal.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from tollplan._arrays import Floats
from tollplan.assignment.analysis.cycle_response import RIDGE
from tollplan.assignment.analysis.pair_paths import PairPaths
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.assignment.periods import Equilibria
from tollplan.assignment.solver.cycles import Cycles

# The share of the planner's cost that drivers heed in a nudge, and the gap that resolves that.
_NUDGE = (1e-4, 1e-12)
_NUDGE_ACROSS_SLICES = (0.01, 1e-10)
# Each step for the trips holds a solve for the detours, whose error it cannot get below.
_DETOUR_TOLERANCE, _TRIP_TOLERANCE = 1e-9, 1e-7


def cycle_matrix(equilibrium: Equilibrium) -> tuple[Cycles, sparse.csr_array]:
    """A solver's cycles, and Zᵀ: their signed links, of shape (cycles, expanded links)."""
    layout = equilibrium.layout
    cycles = equilibrium.cycles()
    signs = np.repeat(np.tile([1.0, -1.0], len(cycles.cost)), np.diff(cycles.bounds))
    shape = (len(cycles.cost), len(layout.link_arc))
    bounds = cycles.bounds[::2].astype(np.int64)
    return cycles, sparse.csr_array((signs, layout.arc_link[cycles.arcs], bounds), shape)


def day_gradient(day: Equilibria, tolls: Floats | None = None) -> Floats:
    """`toll_gradient` for the weighted cost of all periods, whose links lie end to end."""
    if day.are_linked or day.periods[0].network.has_slices:
        return _by_nudging(day, tolls)
    by_period = np.array(list(map(toll_gradient, day.periods)))
    return np.ravel(day.weights[:, None] * by_period)


def toll_gradient(equilibrium: Equilibrium) -> Floats:
    """The derivative of the planner's cost by each link's toll, from one adjoint solve.

    The solver must be at a user equilibrium. The derivative is exact wherever a small toll leaves
    the set of used paths as it is.
    """
    equilibrium.anchor()
    equilibrium.divide()
    network = equilibrium.network
    flow, time, slope, _ = equilibrium.measure()
    marginal = time + flow * slope + equilibrium.terms.distance + equilibrium.terms.external
    detours = _Detours(equilibrium, slope)
    adjoint = detours.flows(detours.costs(marginal))
    if (elastic := equilibrium.demand.curves) is not None:
        paths = PairPaths(equilibrium, elastic)
        # The trips' own system, once the detours are eliminated, is near to its diagonal.
        root = np.sqrt(equilibrium.demand.slopes())

        def respond(scaled: Floats) -> Floats:
            """The flows of some trips, after the detours have evened out their delay."""
            direct = paths.flows(root * scaled)
            return direct - detours.flows(detours.costs(slope * direct.sum(axis=0)))

        def curvature(scaled: Floats) -> Floats:
            return scaled + root * paths.sums(slope * respond(scaled).sum(axis=0))

        harm = paths.sums(marginal - slope * adjoint.sum(axis=0)) - elastic.inverse_demand
        adjoint += respond(_solve(curvature, root * harm, _TRIP_TOLERANCE))
    return np.asarray(-equilibrium.terms.toll_weight @ adjoint)[: len(network.links)]


def _by_nudging(day: Equilibria, tolls: Floats | None) -> Floats:
    """For periods that are linked, or slices, whose exact derivative is that between two of them.

    Flows respond to costs symmetrically, so the gradient is also the change in the paying flows as
    drivers heed a little of the planner's cost. A central difference of that spans many slices.
    """
    network = day.periods[0].network
    heed, gap = _NUDGE_ACROSS_SLICES if network.has_slices else _NUDGE
    for solver in day.periods:
        solver.anchor()
    ahead, behind = (
        day.divided().copy(day.threads).solve(tolls, weight=weight, gap=gap).weighted_flow
        for weight in (heed, -heed)
    )
    return np.asarray((network.toll_weight * network.pce) @ (ahead - behind) / (2 * heed))


class _Detours:
    """The cycles that can carry more flow or less."""

    def __init__(self, equilibrium: Equilibrium, slope: Floats) -> None:
        cycles, matrix = cycle_matrix(equilibrium)
        diagonal = abs(matrix) @ slope
        used = (cycles.lowest < 0) & (cycles.highest > 0) & (diagonal > 0)
        self._matrix = matrix[used]
        self._slope = slope
        self._transposed = self._matrix.T.tocsr()
        self._scale = diagonal[used] ** -0.5
        self._of_group = cycles.group[used, None] == np.arange(len(equilibrium.layout.groups))

    def costs(self, link_costs: Floats) -> Floats:
        """Add up a cost for each link, or each group and link, round each cycle."""
        return np.asarray(np.sum(self._matrix @ np.atleast_2d(link_costs).T * self._of_group, 1))

    def flows(self, costs: Floats) -> Floats:
        """The flows round the cycles that would add these costs, of shape (groups, links)."""
        change = self._scale * _solve(self._curvature, self._scale * costs, _DETOUR_TOLERANCE)
        return np.asarray((self._transposed @ (change[:, None] * self._of_group)).T)

    def _curvature(self, scaled: Floats) -> Floats:
        delay = self._slope * (self._transposed @ (self._scale * scaled))
        return np.asarray(self._scale * (self._matrix @ delay) + RIDGE * scaled)


def _solve(times: Callable[[Floats], Floats], target: Floats, tolerance: float) -> Floats:
    """Conjugate gradients, for a system whose diagonal is about 1."""
    if not target.any():
        return target
    system = LinearOperator((len(target),) * 2, times, dtype=float)
    solution, failed = cg(system, target, rtol=tolerance, maxiter=1000 + 10 * len(target))
    if failed:
        message = "The adjoint solve did not converge, so the toll gradient is approximate."
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return np.asarray(solution)
