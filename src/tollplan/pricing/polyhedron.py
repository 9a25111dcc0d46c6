"""The prices under which the system optimum is an equilibrium (Hearn and Ramana, 1998).

They form a polyhedron: at the optimal flows, no way round may be cheaper than a path in use. Its
faces are too many to list, so a shortest-path sweep finds those that a solution violates.
"""

from collections.abc import Iterator

import highspy
import numpy as np
from scipy import sparse

from tollplan._arrays import Floats
from tollplan.assignment.sensitivity import cycle_matrix
from tollplan.network.model import Network
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Watch
from tollplan.pricing.trials import OutOfTime

# Both in typical prices, the unit of the linear program.
_VIOLATION = 1e-6
_ZERO = 1e-7
# The excess delay that still counts as the optimum: the polyhedron is known only so exactly.
OPTIMAL_DELAY = 2e-5
_TEMPERATURE = 0.45  # In toll points.


def has_polyhedron(network: Network) -> bool:
    """Classes that weigh tolls differently may split the optimal flows in ways not covered here."""
    return not (np.ptp(network.toll_weight) or np.ptp(network.existing_toll_weight))


class Polyhedron:
    """A linear program over the prices, which gains faces as they are found."""

    def __init__(self, problem: TollProblem, watch: Watch) -> None:
        self.problem, self.watch = problem, watch
        self.unit = problem.typical_price
        self.work = 0.0  # In the unit of `TollProblem.sweep_work`.
        self.program = highspy.Highs()  # type: ignore[no-untyped-call]
        self.program.setOptionValue("output_flag", False)
        self.program.setOptionValue("threads", 1)
        self.program.setOptionValue("simplex_iteration_limit", 2000)
        self.empty = False  # Whether it is known that no prices give the optimum.
        points = problem.points
        self.program.addVars(len(points), points.lowest / self.unit, points.ceiling / self.unit)
        self._optimum = problem.equilibrium(watch.threads, optimal=True)
        links = np.flatnonzero(points.link_point >= 0)
        entries = (np.ones(len(links)), (links, points.link_point[links]))
        self._links = sparse.csr_array(entries, (len(points.link_point), len(points)))
        self._faces: set[bytes] = set()
        self.add_faces(points.lowest, every=True)

    def cheapest(self, weights: Floats, max_work: float) -> Floats | None:
        """The prices of least weighted sum. None if there are none, or the work runs out."""
        columns = np.arange(len(weights), dtype=np.int32)
        self.program.changeColsCost(len(weights), columns, weights)
        while True:
            prices = self.run(max_work)
            if prices is None or not self.add_faces(prices):
                return prices

    def run(self, max_work: float) -> Floats | None:
        """Solve with the faces known so far, in short spells so that the watch is heard."""
        status = highspy.HighsModelStatus.kIterationLimit
        while status == highspy.HighsModelStatus.kIterationLimit and self.work < max_work:
            if self.watch.stopped():
                raise OutOfTime
            self.program.run()
            steps = max(self.program.getInfo().simplex_iteration_count, 0)
            self.work += (steps + 10) * (self.program.getNumNz() + 2500)
            status = self.program.getModelStatus()
        self.empty = status == highspy.HighsModelStatus.kInfeasible
        return self.prices() if status == highspy.HighsModelStatus.kOptimal else None

    def prices(self) -> Floats:
        """The program's present solution."""
        points = self.problem.points
        scaled = np.array(self.program.getSolution().col_value[: len(points)])
        return np.clip(np.where(scaled > _ZERO, scaled * self.unit, 0), 0, points.ceiling)

    def add_faces(self, prices: Floats, every: bool = False) -> int:
        """Add the faces that the prices violate, or `every` one in sight. Returns how many."""
        problem, network = self.problem, self.problem.network
        solver = self._optimum.copy()
        tolls = problem.points.link_tolls(prices)
        solver.find_paths(tolls)
        self.work += 3 * problem.sweep_work
        cycles, matrix = cycle_matrix(solver)
        weight = network.toll_weight[0]
        charges = weight * tolls + network.existing_toll_weight[0] * network.links.toll
        # The optimum is not exact. Faces give way by its error, so marginal tolls meet them all.
        error = cycles.cost + matrix @ (problem.externality - charges)
        least = np.where(cycles.highest > 0, np.minimum(error, 0), -np.inf)
        most = np.where(cycles.lowest < 0, np.maximum(error, 0), np.inf)
        miss = np.maximum(least - cycles.cost, cycles.cost - most) / problem.typical_delay
        rows = np.flatnonzero((miss > _VIOLATION) | every)
        faces: sparse.csr_array = matrix[rows] @ self._links
        untolled = (cycles.cost[rows] - weight * (faces @ prices)) / problem.typical_delay
        bounds = np.column_stack([least[rows], most[rows]]) / problem.typical_delay
        bounds -= untolled[:, None]
        faces.sort_indices()
        new = [row for row in range(len(rows)) if self._is_new(faces, row, bounds[row])]
        faces = faces[new] * (weight * self.unit / problem.typical_delay)
        lower, upper = bounds[new].T.copy()
        self.program.addRows(
            len(new), lower, upper, faces.nnz, faces.indptr, faces.indices, faces.data
        )
        return len(new)

    def _is_new(self, faces: sparse.csr_array, row: int, bounds: Floats) -> bool:
        span = slice(faces.indptr[row], faces.indptr[row + 1])
        key = faces.indices[span].tobytes() + faces.data[span].tobytes() + bounds.round(7).tobytes()
        known = key in self._faces
        self._faces.add(key)
        return not known


def sparse_prices(
    polyhedron: Polyhedron, random: np.random.Generator, max_work: float
) -> Iterator[Floats]:
    """First-best prices on ever fewer points: reweighted L1, then annealing.

    Each move makes a few of the tolled points dear, and solves again from there.
    """
    points, unit = polyhedron.problem.points, polyhedron.unit
    weights, softnesses = np.ones(len(points)), [0.3, 0.1, 0.03, 0.01, 0.01]
    current, fewest = None, np.inf
    while True:
        best = None
        for softness in [*softnesses, np.inf]:
            prices = polyhedron.cheapest(np.where(points.required, 0.0, weights), max_work)
            if prices is None:
                return
            if best is not None and points.count(prices) >= points.count(best):
                break
            best, weights = prices, 1.0 / (prices / unit + softness)
            if points.count(best) < fewest:
                fewest = points.count(best)
                yield best
        assert best is not None
        slack = _TEMPERATURE * random.exponential()
        if current is None or points.count(best) <= points.count(current) + slack:
            current = best
        tolled, softnesses = np.flatnonzero(current), [0.1, 0.02]
        weights = np.where(current > 0, 0.05, 1.0) * random.lognormal(0.0, 0.7, len(points))
        weights[random.permutation(tolled)[: random.integers(1, 4)]] = 20.0
