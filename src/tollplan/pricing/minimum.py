"""The fewest toll points that give the system optimum: the paper's MTL solution."""

import time
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any

import highspy
import numpy as np

from tollplan._arrays import Floats
from tollplan.errors import InputError
from tollplan.pricing.chains import sparsest
from tollplan.pricing.polyhedron import OPTIMAL_DELAY, Polyhedron
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Found, Search, Task, Watch
from tollplan.pricing.trials import OutOfTime, Trials, no_tolls

_CHAINS = 2
_CHAIN_WORK = (6e9, 2e10)  # The least and the most.
_MILP_POINTS = 100
_MILP_NODES = 400


def minimum_tolls(problem: TollProblem, max_tolls: int, search: Search) -> Found:
    """Reweighted L1 finds a scheme, and on a small network a MILP betters it or proves it."""
    points = problem.points
    if not problem.can_help:
        return replace(no_tolls(problem), details={"proven": True})

    results = search.run(problem, _marginal, [{}])
    shared: dict[str, Any] = {"max_tolls": len(points)}
    small = len(points) <= _MILP_POINTS
    work = float(np.clip(1e4 * problem.sweep_work, *_CHAIN_WORK))
    for round_ in count():
        effort = work / 100 if small and not round_ else work
        tasks = [{"seed": [search.seed, round_, chain], "work": effort} for chain in range(_CHAINS)]
        results += search.run(problem, sparsest, [shared | task for task in tasks])
        best = _fewest(problem, results)
        if best and small and not round_:
            results += search.run(problem, _prove, [{"prices": best.prices}])
            best = _fewest(problem, results)
        settled = any(
            found.details.get("proven") or found.details.get("empty") for found in results
        )
        counted_out = search.watch.deadline is None and round_ >= small
        if settled or counted_out or search.watch.stopped():
            break
    if best is None and search.watch.interrupt.is_set():
        best = min(results, key=lambda found: found.total)
    if best is None:
        if any(found.details.get("empty") for found in results):
            raise InputError(
                "--minimum-tolls: no prices on these candidates, within their caps, give the "
                "system optimum. Use --max-tolls to come as near as they allow."
            )
        raise InputError(
            "--minimum-tolls: no scheme was found in time. Give a longer --time-limit."
        )
    proven = bool(best.details.get("proven"))
    reason = "proven" if proven else search.watch.stopped() or "work_limit"
    return Found(best.prices, best.total, reason, details={"proven": proven})


def _fewest(problem: TollProblem, results: list[Found]) -> Found | None:
    optimal = [found for found in results if problem.excess_delay(found.total) < OPTIMAL_DELAY]
    return min(
        optimal,
        key=lambda found: (problem.points.count(found.prices), not found.details.get("proven")),
        default=None,
    )


def _marginal(problem: TollProblem, _: Task, watch: Watch) -> Found:
    """Marginal-cost prices: first-best on many points, and at hand however short the time."""
    trials = Trials(problem, len(problem.points), replace(watch, deadline=None))
    return trials.attempt(lambda: trials.delay(problem.marginal_prices))


def _prove(problem: TollProblem, task: Task, watch: Watch) -> Found:
    trials = Trials(problem, len(problem.points), watch)
    prices, proven = task["prices"], False
    with suppress(OutOfTime):
        prices, proven = _branch_and_bound(Polyhedron(problem, watch), prices)
    return trials.attempt(lambda: trials.delay(prices), details={"proven": proven})


def _branch_and_bound(polyhedron: Polyhedron, known: Floats) -> tuple[Floats, bool]:
    """Seek a scheme with fewer points than `known`. Returns the best, and whether it is proven.

    The proof covers prices up to the cost of driving every link at its marginal cost.
    """
    problem, program, watch = polyhedron.problem, polyhedron.program, polyhedron.watch
    points, size = problem.points, len(known)
    network = problem.network
    time_cost = problem.optimal.travel_time + problem.externality
    time_cost += network.distance_factor * network.links.length
    time_cost += network.existing_toll_weight[0] * network.links.toll
    most = max(time_cost[np.isfinite(time_cost)].sum() * problem.price_per_time, known.max())
    bound = np.minimum(points.ceiling, most) / polyhedron.unit
    switches = np.arange(size, 2 * size, dtype=np.int32)
    program.addVars(size, points.required.astype(float), np.ones(size))
    program.changeColsIntegrality(size, switches, np.ones(size, dtype=np.uint8))
    program.changeColsCost(size, switches, np.ones(size))
    for point, switch in enumerate(switches):
        program.addRow(-np.inf, 0.0, 2, np.array([point, switch]), np.array([1.0, -bound[point]]))
    program.addRow(0.0, points.count(known) - 1, size, switches, np.ones(size))
    program.setOptionValue("simplex_iteration_limit", 2**31 - 1)
    program.setOptionValue("mip_feasibility_tolerance", 1e-9)

    nodes = _MILP_NODES
    while nodes > 0 and not watch.stopped():
        program.setOptionValue("mip_max_nodes", nodes)
        if watch.deadline is not None:
            program.setOptionValue("time_limit", max(watch.deadline - time.monotonic(), 0.0) / 2)
        program.run()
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
