"""How an equilibrium responds to tolls.

With Z the cycles between used paths and D the slopes of the link times, flows respond to tolls as
dv/du = −P, where P = Z (ZᵀDZ)⁺ Zᵀ. P is applied through ZᵀDZ and never formed.
"""

import numpy as np
from scipy import linalg, sparse

from tollplan._arrays import Floats, Mask
from tollplan.assignment.cycles import Cycles, collect_cycles
from tollplan.assignment.equilibrium import Equilibrium

# Up to this many cycles a dense factor is quicker than conjugate gradients, and under 75 MB.
_DIRECT_LIMIT = 3000
# Cycles are often linearly dependent. This share of the diagonal makes the system definite.
_RIDGE = 1e-10


def cycle_matrix(equilibrium: Equilibrium) -> tuple[Cycles, sparse.csr_array]:
    """A solver's cycles, and their signed links as a matrix of shape (cycles, links)."""
    layout = equilibrium.layout
    cycles, _ = collect_cycles(
        layout.graph, layout.origins, equilibrium.routes, equilibrium.arcs, equilibrium.scratches[0]
    )
    signs = np.repeat(np.tile([1.0, -1.0], len(cycles.cost)), np.diff(cycles.bounds))
    shape = (len(cycles.cost), len(layout.arc_link))
    bounds = cycles.bounds[::2].astype(np.int64)
    return cycles, sparse.csr_array((signs, layout.arc_link[cycles.arcs], bounds), shape)


class Sensitivity:
    """The linear response of a solver's current flows.

    With `reach` 0 it is the derivative. A positive `reach` is a change in cost over which to
    average: a cycle then responds no faster than would empty it within that change.
    """

    def __init__(self, equilibrium: Equilibrium, reach: float = 0.0) -> None:
        time_slope = equilibrium.measure()[2]
        cycles, matrix = cycle_matrix(equilibrium)
        slope = abs(matrix) @ time_slope
        used = (cycles.lowest < 0) & (cycles.highest > 0) & (slope > 0)

        self.cycles = matrix[used]  # Zᵀ, of shape (cycles, links).
        weight = equilibrium.network.toll_weight[cycles.user_class[used]]
        self.toll_cost = sparse.diags_array(weight) @ self.cycles  # Cycle cost per unit of toll.
        self._root_slope = np.sqrt(time_slope)
        self._scaled = self.cycles @ sparse.diags_array(self._root_slope)
        self._ridge = _RIDGE * slope[used] + reach / (cycles.highest - cycles.lowest)[used]
        self._diagonal = slope[used] + self._ridge
        self._tolerance = 1e-2 if reach else 1e-9
        self._factor = None
        if 0 < used.sum() <= _DIRECT_LIMIT:
            hessian = (self._scaled @ self._scaled.T).toarray()
            np.fill_diagonal(hessian, self._diagonal)
            self._factor = linalg.cho_factor(hessian, overwrite_a=True, check_finite=False)

    def solve(self, cycle_cost: Floats) -> Floats:
        """The fall in each cycle's flow, for each column of rises in the cycles' costs."""
        if self._factor is not None:
            return np.asarray(linalg.cho_solve(self._factor, cycle_cost, check_finite=False))
        return self._conjugate_gradients(cycle_cost)

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        """Random cycle flows, a column each, whose covariance is (ZᵀDZ)⁻¹."""
        on_links = random.choice([-1.0, 1.0], (len(self._root_slope), count))
        on_cycles = random.choice([-1.0, 1.0], (len(self._ridge), count))
        return self.solve(self._scaled @ on_links + np.sqrt(self._ridge)[:, None] * on_cycles)

    def _conjugate_gradients(self, cycle_cost: Floats) -> Floats:
        scaled = self._scaled[:, np.unique(self._scaled.indices)]
        transposed, diagonal = scaled.T.tocsr(), self._diagonal[:, None]
        flow, residual = np.zeros_like(cycle_cost), cycle_cost.copy()
        direction = residual / diagonal
        size = _column_dots(residual, direction)
        enough = self._tolerance**2 * size
        for _ in range(len(flow)):
            active = size > enough
            if not active.any():
                break
            product = scaled @ (transposed @ direction) + self._ridge[:, None] * direction
            step = _ratio(size, _column_dots(direction, product), active)
            flow += step * direction
            residual -= step * product
            descent = residual / diagonal
            size, size_before = _column_dots(residual, descent), size
            direction = descent + _ratio(size, size_before, active) * direction
        return flow


def toll_gradient(equilibrium: Equilibrium) -> Floats:
    """The derivative of the planner's cost by each link's toll, from one adjoint solve.

    The solver must be at a user equilibrium. The derivative is exact wherever a small toll leaves
    the set of used paths as it is.
    """
    network = equilibrium.network
    flow, time, slope, _ = equilibrium.measure()
    marginal = time + flow * slope + network.distance_factor * network.links.length
    response = Sensitivity(equilibrium)
    adjoint = response.solve((response.cycles @ marginal)[:, None])
    return np.asarray(-(response.toll_cost.T @ adjoint)[:, 0])


def _column_dots(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", first, second))


def _ratio(top: Floats, bottom: Floats, active: Mask) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.zeros_like(top), where=active & (bottom > 0)))
