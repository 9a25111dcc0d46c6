"""The likeliest trips, given the counts and the shares of the cells that each count sees.

A cell's trips are its prior ones times four factors: for its matrix, its origin, its destination
and itself. Their logarithms have normal priors round 0, so no cell moves further than the counts
need, and none changes its sign.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array, hstack

from tollplan._arrays import Floats
from tollplan.calibration.cells import Cells

# How far a usual matrix is out, as the standard deviation of each of the four logarithms.
_DEVIATIONS = (0.15, 0.2, 0.2, 0.3)
# The ranges of `Trust`. No count is taken as exact, and no matrix as much worse than usual.
_MATRIX_ERRORS, _COUNT_ERRORS = (0.01, 1.0), (0.3, 300.0)
_QUIET_ROAD = 100.0  # In vehicles an hour. A smaller count is no surer than this one.
_OUTLIER = 2.0  # A count that is missed by more standard deviations pulls no harder.
_MOST_COUNTS_JUDGED = 1500
_MOST_STEPS = 60
_LARGEST_LOG = 10.0


@dataclass(frozen=True)
class Trust:
    """How large the errors of the matrix and of the counts seem to be."""

    matrix_error: float  # As a multiple of the usual.
    count_error: float  # In GEH. It includes all that the model gets wrong about routes.


@dataclass(frozen=True, eq=False)
class Evidence:
    """Some counts by the hour, without any preload, and what each sees of the cells."""

    count: Floats
    shares: csr_array

    @cached_property
    def unit_error(self) -> Floats:
        """About the difference that has a GEH of 1."""
        return np.asarray(np.sqrt(np.maximum(self.count, _QUIET_ROAD)))


class Factors:
    """Values are the logarithms of the factors, each in its usual standard deviations."""

    def __init__(self, cells: Cells) -> None:
        self._prior, rows = cells.prior, np.arange(len(cells.prior))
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

    def trust(self, evidence: Evidence, values: Floats) -> Trust:
        """The errors under which these counts are likeliest, if flows are linear round `values`.

        Misses that share origins and destinations point to the matrix. Misses that do not can be
        mended by no matrix, and to chase them would only spoil it.
        """
        reached = np.flatnonzero(evidence.shares.sum(axis=1) > 0)
        reached = reached[np.argsort(evidence.count[reached], kind="stable")]
        rows = reached[:: -(-len(reached) // _MOST_COUNTS_JUDGED) or 1]
        error, trips = evidence.unit_error[rows], self.trips(values)
        flows = csr_array(evidence.shares[rows] * trips)
        slopes = csr_array((flows @ self._to_cells) / error[:, None])
        misses = (evidence.count[rows] - flows.sum(axis=1)) / error + slopes @ values
        variances, directions = np.linalg.eigh((slopes @ slopes.T).toarray())
        squares = (directions.T @ misses) ** 2

        def surprise(logs: Floats) -> float:
            total = np.exp(2 * logs[0]) * np.maximum(variances, 0) + np.exp(2 * logs[1])
            return float(np.sum(np.log(total) + squares / total))

        bounds = np.log([_MATRIX_ERRORS, _COUNT_ERRORS])
        start = np.log([_MATRIX_ERRORS[1] / 2, 3.0])
        return Trust(*np.exp(minimize(surprise, start, bounds=bounds).x).tolist())

    def fit(self, evidence: Evidence, trust: Trust, start: Floats) -> Floats:
        """The likeliest values."""
        error, shares = trust.count_error * evidence.unit_error, evidence.shares
        by_cell, precision = shares.T.tocsr(), trust.matrix_error**-2
        # The counts know a few factors very well, and the search needs all to have a like scale.
        slopes = csr_array(shares * self.trips(start) / error[:, None]) @ self._to_cells
        scale = (precision + slopes.power(2).sum(axis=0)) ** -0.5

        def cost(scaled: Floats) -> tuple[float, Floats]:
            values = scaled * scale
            trips = self.trips(values)
            miss = (shares @ trips - evidence.count) / error
            softened = np.sqrt(1 + (miss / _OUTLIER) ** 2)
            total = _OUTLIER**2 * np.sum(softened - 1) + precision * (values @ values) / 2
            pull = self._from_cells @ (trips * (by_cell @ (miss / softened / error)))
            return float(total), (pull + precision * values) * scale

        options = {"maxiter": _MOST_STEPS, "ftol": 1e-5, "maxcor": 6}
        best = minimize(cost, start / scale, jac=True, method="L-BFGS-B", options=options)
        return np.asarray(best.x * scale)
