"""A cheap, factorised model of how flows respond to tolls of some size."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import csr_array

from tollplan._arrays import Floats, Ints
from tollplan._jit import allocating_kernel
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.assignment.solver.cycles import Cycles, add_round_cycle, gather

# The most cycles in the dense factor, which then takes 72 MB.
_MOST_CYCLES = 3000
# Cycles are often linearly dependent. This share of the diagonal makes the system definite.
RIDGE = 1e-10


class _TollRows(NamedTuple):
    """A sparse matrix by rows, and the row of each arc."""

    row: Ints
    start: Ints
    column: Ints
    value: Floats
    width: int


class CycleResponse:
    """A factor B of P = BᵀB, averaged over a change in cost of about `reach`.

    A cycle responds no faster than would empty it within that change. Of many cycles, only those
    that respond most are kept. B has a row for each, and is never formed whole.
    """

    def __init__(self, equilibrium: Equilibrium, reach: float) -> None:
        equilibrium.divide()
        self._arc_link = equilibrium.layout.arc_link
        self._cycles = equilibrium.cycles()
        slope = equilibrium.measure()[2][self._arc_link]
        self._kept, hessian = _hessian(self._cycles, slope, reach)
        self._weight = equilibrium.terms.toll_weight[self._cycles.group[self._kept]]
        self._factor = hessian
        if len(hessian):
            self._factor, _ = lapack.dpotrf(hessian.T, lower=False, overwrite_a=True)

    def __len__(self) -> int:
        return len(self._kept)

    def transposed_times(self, columns: Floats, tolls: csr_array) -> Floats:
        """(BT)ᵀ times some columns, where T is `tolls` and has a row for each link."""
        flows = self._solve(np.ascontiguousarray(columns)) * self._weight[:, None]
        return _paying_flows(self._cycles, self._kept, flows, self._rows(tolls))

    def _rows(self, tolls: csr_array) -> _TollRows:
        starts, columns = (index.astype(np.int64) for index in (tolls.indptr, tolls.indices))
        # Turns come after the last link, and all get one more row, which is empty.
        row = np.minimum(self._arc_link, len(starts) - 1)
        starts = np.append(starts, starts[-1])
        return _TollRows(row, starts, columns, tolls.data, tolls.shape[1])

    def _solve(self, columns: Floats) -> Floats:
        if not columns.size:
            return columns
        return np.asarray(blas.dtrsm(1.0, self._factor, columns.T, side=1, trans_a=True).T)


@allocating_kernel
def _hessian(cycles: Cycles, slope: Floats, reach: float) -> tuple[Ints, Floats]:
    """The cycles to keep, and the lower triangle of ZᵀDZ and its ridge on those."""
    diagonal = np.full(len(cycles.cost), np.inf)
    count = 0
    for cycle in range(len(diagonal)):
        if cycles.lowest[cycle] < 0.0 < cycles.highest[cycle]:
            diagonal[cycle] = reach / (cycles.highest[cycle] - cycles.lowest[cycle])
            for entry in range(cycles.bounds[2 * cycle], cycles.bounds[2 * cycle + 2]):
                diagonal[cycle] += (1.0 + RIDGE) * slope[cycles.arcs[entry]]
            count += diagonal[cycle] < np.inf
    kept = np.argsort(diagonal)[: min(count, _MOST_CYCLES)]
    hessian = np.zeros((len(kept), len(kept)))
    rise = np.zeros(len(slope))
    for row, cycle in enumerate(kept):
        arcs = cycles.arcs[cycles.bounds[2 * cycle] : cycles.bounds[2 * cycle + 2]]
        add_round_cycle(cycles, cycle, 1.0, rise)
        for arc in arcs:
            rise[arc] *= slope[arc]
        for column in range(row):
            hessian[row, column] = gather(cycles, kept[column], rise)
        hessian[row, row] = diagonal[cycle]
        for arc in arcs:
            rise[arc] = 0.0
    return kept, hessian


@allocating_kernel
def _paying_flows(cycles: Cycles, kept: Ints, flows: Floats, tolls: _TollRows) -> Floats:
    """What each column of flows round the kept cycles pays under each column of tolls."""
    sums = np.zeros((tolls.width, flows.shape[1]))
    for row, cycle in enumerate(kept):
        for entry in range(cycles.bounds[2 * cycle], cycles.bounds[2 * cycle + 2]):
            link = tolls.row[cycles.arcs[entry]]
            sign = 1.0 if entry < cycles.bounds[2 * cycle + 1] else -1.0
            for cell in range(tolls.start[link], tolls.start[link + 1]):
                target = tolls.column[cell]
                signed = sign * tolls.value[cell]
                for column in range(flows.shape[1]):
                    sums[target, column] += signed * flows[row, column]
    return sums
