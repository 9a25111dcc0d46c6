"""The fewest toll points that give the system optimum: the paper's MTL solution."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count

import highspy
import numpy as np

from tollplan._arrays import Floats
from tollplan._control import Control, Stopped
from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.pricing import tuning
from tollplan.pricing.evaluator import Score
from tollplan.pricing.first_best.polyhedron import OPTIMAL_VALUE, Polyhedron
from tollplan.pricing.first_best.sparse import Sparsest
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.optimality import has_linear_conditions, price_of_every_link
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Search, Solution


def minimum_tolls(problem: TollProblem, max_tolls: int, search: Search) -> Solution:
    """Reweighted L1 finds a scheme, and on a small network a MILP betters it or proves it."""
    # Marginal-cost prices are first-best on many points, and at hand however short the time.
    marginal = Score(len(problem.points), problem.marginal_prices)
    results = [marginal.run(problem, search.objective, search.until(None).control)]
    impossible = False
    provable = problem.effort.tries_proof(len(problem.points))
    work = problem.effort.first_best_work
    for round_ in count():
        # A first, short round gives branch and bound a scheme to beat.
        spell = work / 100 if provable and not round_ else work
        seeds = [(search.seed, round_, chain) for chain in range(tuning.SPARSE_CHAINS)]
        sparse = search.run(problem, [Sparsest(max_tolls, spell, seed) for seed in seeds])
        results += sparse
        impossible |= any(solution.impossible for solution in sparse)
        best = _fewest(problem, results)
        if best and provable and not round_:
            results += search.run(problem, [Prove(best.prices)])
            best = _fewest(problem, results)
        settled = impossible or any(solution.proven for solution in results)
        counted_out = search.control.deadline is None and round_ >= provable
        if settled or counted_out or search.control.stopped():
            break
    if best is None and search.control.interrupt.is_set():
        best = min(results, key=lambda solution: solution.excess_delay)
    if best is None:
        if impossible:
            raise InputError(
                "`minimum_tolls`: no prices on these candidates, within their caps, give the "
                "system optimum. Use `max_tolls` to come as near as they allow."
            )
        raise InputError(
            "`minimum_tolls`: no scheme was found in time. Give a longer `time_limit`."
        )
    reason = "proven" if best.proven else search.control.stopped() or "work_limit"
    return replace(best, stop_reason=reason, proven=bool(best.proven))


def refusals(network: Network, points: TollPoints, max_tolls: int) -> Iterator[str]:
    """Why the optimal prices of a job do not form a polyhedron."""
    if points.least_price:
        yield "`minimum_tolls` cannot honour a minimum toll or a price step."
    if len(network.periods) > 1:
        yield "`minimum_tolls` cannot honour `periods`; `target_red` can."
    elif network.has_spread:
        yield "`minimum_tolls` cannot honour `value_of_time_spread`; `target_red` can."
    elif network.route_noise:
        yield "`minimum_tolls` cannot honour `route_noise`; `target_red` can."
    elif not has_linear_conditions(network):
        yield "`minimum_tolls` cannot honour user classes that weigh tolls differently."


def _fewest(problem: TollProblem, results: list[Solution]) -> Solution | None:
    optimal = [solution for solution in results if solution.objective < OPTIMAL_VALUE]
    count = problem.points.count
    return min(optimal, key=lambda tried: (count(tried.prices), not tried.proven), default=None)


@dataclass(frozen=True, eq=False)
class Prove:
    """Seek a scheme with fewer points than these prices have, or prove that there is none."""

    prices: Floats

    def run(self, problem: TollProblem, objective: Objective, control: Control) -> Solution:
        prices = self.prices
        proven = False
        with suppress(Stopped):
            prices, proven = _branch_and_bound(Polyhedron(problem, control), prices)
        solution = Score(len(problem.points), prices).run(problem, objective, control)
        return replace(solution, proven=proven)


def _branch_and_bound(polyhedron: Polyhedron, known: Floats) -> tuple[Floats, bool]:
    """Seek a scheme with fewer points than `known`. Returns the best, and whether it is proven.

    The proof covers prices up to the cost of driving every link at its marginal cost.
    """
    problem = polyhedron.problem
    program = polyhedron.program
    control = polyhedron.control
    points = problem.points
    size = len(known)
    most = max(price_of_every_link(problem), known.max())
    bound = np.minimum(points.ceiling, most) / polyhedron.unit
    switches = np.arange(size, 2 * size, dtype=np.int32)
    program.addVars(size, points.required.astype(float), np.ones(size))
    program.changeColsIntegrality(size, switches, np.ones(size, dtype=np.uint8))
    program.changeColsCost(size, switches, np.ones(size))
    for point, switch in enumerate(switches):
        program.addRow(-np.inf, 0.0, 2, np.array([point, switch]), np.array([1.0, -bound[point]]))
    program.addRow(0.0, points.count(known) - 1, size, switches, np.ones(size))
    program.setOptionValue("simplex_iteration_limit", 2**31 - 1)
    program.setOptionValue("presolve", "choose")
    program.setOptionValue("mip_feasibility_tolerance", 1e-9)

    nodes = tuning.PROOF_NODES
    while nodes > 0 and not control.stopped():
        program.setOptionValue("mip_max_nodes", nodes)
        if control.deadline is not None:
            program.setOptionValue("time_limit", max(control.deadline - time.monotonic(), 0.0) / 2)
        polyhedron.solve_program()
        nodes -= max(program.getInfo().mip_node_count, 20)
        if program.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return known, True
        if program.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            break
        finished = program.getModelStatus() == highspy.HighsModelStatus.kOptimal
        prices = polyhedron.prices()
        if not polyhedron.add_faces(prices):
            fewer = points.count(prices) < points.count(known)
            return (prices, finished) if fewer else (known, False)
    return known, False
