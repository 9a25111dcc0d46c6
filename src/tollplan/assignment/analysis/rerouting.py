"""What one more vehicle on a link does to the counts on others, once drivers have made way for it.

With Z the cycles between used paths and D the slopes of the link times, a direct change x in the
flows ends up as (I − Z (ZᵀDZ)⁻¹ ZᵀD) x. See `sensitivity.py`.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import csr_array, hstack

from tollplan.assignment.analysis.sensitivity import cycle_matrix
from tollplan.assignment.equilibrium import Equilibrium

_MOST_CYCLES = 1000
# A cycle responds no faster than would empty it within this share of a mean trip's time.
_REACH = 0.02
_LEAST_EFFECT = 0.05  # In vehicles. Leaving out smaller ones keeps the matrix sparse.
_COUNTS_AT_ONCE = 250


def with_rerouting(solver: Equilibrium, sees: csr_array) -> csr_array:
    """`sees` has a row a count, with 1 for each of its links. So has the result, in effect."""
    cycles, signs = cycle_matrix(solver)
    flow, time, slope, _ = solver.measure()
    used = np.flatnonzero((cycles.lowest < 0) & (cycles.highest > 0))
    mean_time = flow[flow > 0] @ time[flow > 0] / solver.layout.total_trips
    if not len(used) or not mean_time:
        return sees
    ridge = _REACH * mean_time / (cycles.highest - cycles.lowest)[used]
    quickest = np.argsort(ridge + abs(signs[used]) @ slope, kind="stable")[:_MOST_CYCLES]
    signs = signs[used[quickest]]
    delays = csr_array(signs * slope)
    curvature = (delays @ signs.T).toarray()
    curvature[np.diag_indices(len(quickest))] *= 1 + 1e-9  # Cycles often depend on each other.
    factor = cho_factor(curvature + np.diag(ridge[quickest]))
    links = sees.shape[1]
    parts = []
    for first in range(0, sees.shape[0], _COUNTS_AT_ONCE):
        counted = signs[:, :links] @ sees[first : first + _COUNTS_AT_ONCE].T
        diverted = delays[:, :links].T @ cho_solve(factor, counted.toarray())
        parts.append(csr_array(np.where(np.abs(diverted) < _LEAST_EFFECT, 0.0, diverted)))
    return csr_array(sees - hstack(parts).T)
