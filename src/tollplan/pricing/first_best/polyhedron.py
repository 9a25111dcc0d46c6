"""The prices under which the system optimum is an equilibrium (Hearn and Ramana, 1998).

They form a polyhedron, whose faces are added as solutions break them.
"""

import highspy
import numpy as np
from scipy import sparse

from tollplan._arrays import Floats
from tollplan._control import Control
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.traffic import Traffic

_ZERO = 1e-7  # In typical prices, the unit of the linear program.
# The excess delay that still counts as the optimum: the polyhedron is known only so exactly.
OPTIMAL_VALUE = 2e-5


class Polyhedron:
    """A linear program over the prices, which gains faces as they are found."""

    def __init__(self, problem: TollProblem, control: Control) -> None:
        self.problem = problem
        self.control = control
        self.unit = problem.typical_price
        self.work = 0.0  # In the unit of `Effort.sweep_work`.
        self.program = highspy.Highs()  # type: ignore[no-untyped-call]
        self.program.setOptionValue("output_flag", False)
        self.program.setOptionValue("threads", 1)
        self.program.setOptionValue("simplex_iteration_limit", 2000)
        # A presolved program that meets that limit leaves no basis, so each spell would start anew.
        self.program.setOptionValue("presolve", "off")
        self.empty = False  # Whether it is known that no prices give the optimum.
        points = problem.points
        self.program.addVars(len(points), points.lowest / self.unit, points.ceiling / self.unit)
        self._traffic = Traffic(problem, control)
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
        """Solve with the faces known so far, in short spells so that a stop is heard."""
        status = highspy.HighsModelStatus.kIterationLimit
        while status == highspy.HighsModelStatus.kIterationLimit and self.work < max_work:
            self.control.raise_if_stopped()
            self.solve_program()
            steps = max(self.program.getInfo().simplex_iteration_count, 0)
            self.work += (steps + 10) * (self.program.getNumNz() + 2500)
            status = self.program.getModelStatus()
        self.empty = status == highspy.HighsModelStatus.kInfeasible
        return self.prices() if status == highspy.HighsModelStatus.kOptimal else None

    def solve_program(self) -> None:
        """Run HiGHS once. A numerical failure leaves a model status, which callers read."""
        # A thread's first model fixes the size of its pool, and one that asks for another size
        # fails. So ours neither finds a pool nor leaves one. Other threads keep theirs.
        highspy.Highs.resetGlobalScheduler(True)
        try:
            failed = self.program.run() == highspy.HighsStatus.kError
        finally:
            highspy.Highs.resetGlobalScheduler(True)
        if failed and self.program.getModelStatus() == highspy.HighsModelStatus.kNotset:
            raise RuntimeError("HiGHS refused to run the program for first-best prices")

    def prices(self) -> Floats:
        """The program's present solution."""
        points = self.problem.points
        scaled = np.array(self.program.getSolution().col_value[: len(points)])
        return np.clip(np.where(scaled > _ZERO, scaled * self.unit, 0), 0, points.ceiling)

    def add_faces(self, prices: Floats, every: bool = False) -> int:
        """Add the faces that the prices violate, or `every` one in sight. Returns how many."""
        conditions = self._traffic.optimality(prices, every)
        self.work += 3 * self.problem.effort.sweep_work
        rows, bounds = conditions.rows, conditions.bounds
        new = [row for row in range(len(bounds)) if self._is_new(rows, row, bounds[row])]
        faces = rows[new] * conditions.scale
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
