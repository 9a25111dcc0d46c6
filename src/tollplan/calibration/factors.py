"""The likeliest trips, given the counts and how each of those depends on the cells.

A cell's trips are its prior ones times four factors: for its matrix, its origin, its destination
and itself. Their logarithms have normal priors round 0, so no cell moves further than the counts
need, and none changes its sign.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array, hstack

from tollplan._arrays import Floats, Ints, Mask
from tollplan.calibration.cells import Cells

# How far a usual matrix is out, as the standard deviation of each of the four logarithms.
_DEVIATIONS = (0.15, 0.2, 0.2, 0.3)
# The ranges of `Trust`. No count is taken as exact, and no matrix as much worse than usual.
_MATRIX_ERRORS = (0.01, 1.0)
_COUNT_ERRORS = (0.3, 300.0)
_USUAL_ERRORS = 1.0, 3.0
_QUIET_ROAD = 100.0  # In vehicles an hour. A smaller count is no surer than this one.
_OUTLIER = 2.0  # A count that is missed by more standard deviations pulls no harder.
_MOST_COUNTS_JUDGED = 1500
_MOST_STEPS = 100
_LARGEST_LOG = 10.0


@dataclass(frozen=True)
class Trust:
    """How large the errors of the matrix and of the counts seem to be."""

    matrix_error: float  # As a multiple of the usual.
    count_error: float  # In GEH. It includes all that the model gets wrong about routes.


@dataclass(frozen=True, eq=False)
class Evidence:
    """Some counts by the hour, whose flows are about `base + slopes @ trips`."""

    count: Floats
    base: Floats
    slopes: csr_array

    def of(self, rows: Ints) -> "Evidence":
        return Evidence(self.count[rows], self.base[rows], self.slopes[rows])

    def misses(self, trips: Floats) -> Floats:
        """The flows less the counts."""
        return np.asarray(self.base + self.slopes @ trips - self.count)

    @property
    def is_reached(self) -> Mask:
        """Whether any trips pass each count."""
        return np.asarray(np.diff(self.slopes.indptr) > 0)

    @cached_property
    def unit_error(self) -> Floats:
        """About the difference that has a GEH of 1."""
        return np.asarray(np.sqrt(np.maximum(self.count, _QUIET_ROAD)))


class Factors:
    """Values are the logarithms of the factors, each in its usual standard deviations."""

    def __init__(self, cells: Cells) -> None:
        self._prior = cells.prior
        rows = np.arange(len(cells.prior))
        blocks = [
            csr_array((np.full(len(rows), deviation), (rows, group)))
            for deviation, group in zip(_DEVIATIONS, cells.factor_groups, strict=True)
        ]
        self._to_cells = hstack(blocks, format="csr")
        self._from_cells = self._to_cells.T.tocsr()

    def unchanged(self) -> Floats:
        return np.zeros(self._to_cells.shape[1])

    def trips(self, values: Floats) -> Floats:
        logs = np.clip(self._to_cells @ values, -_LARGEST_LOG, _LARGEST_LOG)
        return np.asarray(self._prior * np.exp(logs))

    def fit(self, evidence: Evidence, start: Floats) -> Floats:
        """The likeliest values. A count that no trips pass says nothing of them."""
        if not evidence.is_reached.any():
            return start
        evidence = evidence.of(np.flatnonzero(evidence.is_reached))
        trust = self._trust(evidence, start)
        error = trust.count_error * evidence.unit_error
        by_cell = evidence.slopes.T.tocsr()
        precision = trust.matrix_error**-2
        # The counts know a few factors very well, and the search needs all to have a like scale.
        slopes = csr_array(evidence.slopes * self.trips(start) / error[:, None]) @ self._to_cells
        scale = (precision + slopes.power(2).sum(axis=0)) ** -0.5

        def cost(scaled: Floats) -> tuple[float, Floats]:
            values = scaled * scale
            trips = self.trips(values)
            miss = evidence.misses(trips) / error
            softened = np.sqrt(1 + (miss / _OUTLIER) ** 2)
            total = _OUTLIER**2 * np.sum(softened - 1) + precision * (values @ values) / 2
            pull = self._from_cells @ (trips * (by_cell @ (miss / softened / error)))
            return float(total), (pull + precision * values) * scale

        options = {"maxiter": _MOST_STEPS, "ftol": 1e-6, "maxcor": 6}
        best = minimize(cost, start / scale, jac=True, method="L-BFGS-B", options=options)
        return np.asarray(best.x * scale)

    def _trust(self, evidence: Evidence, values: Floats) -> Trust:
        """The errors under which these counts are likeliest, if flows are linear round `values`.

        Misses that share origins and destinations point to the matrix. Misses that do not can be
        mended by no matrix, and to chase them would only spoil it.
        """
        rows = np.argsort(evidence.count, kind="stable")
        evidence = evidence.of(rows[:: -(-len(rows) // _MOST_COUNTS_JUDGED)])
        error = evidence.unit_error
        trips = self.trips(values)
        slopes = csr_array(evidence.slopes * trips / error[:, None]) @ self._to_cells
        misses = slopes @ values - evidence.misses(trips) / error
        variances, directions = np.linalg.eigh((slopes @ slopes.T).toarray())
        squares = (directions.T @ misses) ** 2

        def surprise(logs: Floats) -> float:
            total = np.exp(2 * logs[0]) * np.maximum(variances, 0) + np.exp(2 * logs[1])
            # A few counts cannot tell the two errors apart, so the usual ones have some weight.
            return float(np.sum(np.log(total) + squares / total) + np.sum((logs - usual) ** 2))

        usual = np.log(_USUAL_ERRORS)
        bounds = np.log([_MATRIX_ERRORS, _COUNT_ERRORS])
        return Trust(*np.exp(minimize(surprise, usual, bounds=bounds).x).tolist())
