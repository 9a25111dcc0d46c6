"""The linear conditions under which prices make the system optimum an equilibrium.

At the optimal flows, no way round may be cheaper than a path in use, and an elastic pair's path
must cost what its last trip is worth. The conditions are too many to list, so a shortest-path sweep
finds those that given prices break.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from tollplan._arrays import Floats, Ints, Mask
from tollplan.assignment.analysis.pair_paths import PairPaths
from tollplan.assignment.analysis.sensitivity import cycle_matrix
from tollplan.assignment.demand.elastic import DemandCurves
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.network.model import Network
from tollplan.pricing.problem import TollProblem

_VIOLATION = 1e-6  # In typical delays.


@dataclass(frozen=True, eq=False)
class Conditions:
    """bounds[:, 0] ≤ scale × rows @ (prices / typical price) ≤ bounds[:, 1]."""

    rows: csr_array
    scale: float
    bounds: Floats


def has_linear_conditions(network: Network) -> bool:
    """Classes that weigh tolls differently may split the optimal flows in ways not covered here."""
    if len(network.periods) > 1 or network.has_slices:
        return False
    existing = network.existing_toll_weight[:, None] * network.existing_tolls
    unlike = np.ptp(network.toll_weight) or np.ptp(network.existing_toll_weight)
    return not (unlike or np.ptp(existing, axis=0).any())


def optimality_conditions(
    problem: TollProblem, prices: Floats, every: bool, threads: int
) -> Conditions:
    """The conditions that the prices break, or `every` one in sight."""
    network, unit = problem.network, problem.typical_delay
    (solver,) = problem.equilibria(threads, optimal=True).periods
    tolls = problem.points.link_tolls(prices)
    solver.find_paths(tolls)
    weight = network.toll_weight[0]
    charges = weight * tolls + network.existing_toll_weight[0] * network.existing_tolls[0]
    # What each link would cost more under marginal tolls. Turns have no tolls.
    shortfall = np.pad(problem.externality - charges, (0, len(solver.expanded.links) - len(tolls)))
    tolerance = -np.inf if every else _VIOLATION * unit
    parts = [_of_detours(solver, shortfall, tolerance)]
    if solver.demand.curves is not None:
        parts.append(_of_trips(solver, solver.demand.curves, shortfall, tolerance))
    matrix = vstack([part[0] for part in parts], format="csr")[:, : len(tolls)]
    rows: csr_array = matrix @ problem.points.price_map.matrix
    room = np.vstack([part[1] for part in parts])
    bounds = (room + weight * (rows @ prices)[:, None]) / unit
    rows.sort_indices()
    return Conditions(rows, weight * problem.typical_price / unit, bounds)


def _of_detours(
    solver: Equilibrium, shortfall: Floats, tolerance: float
) -> tuple[csr_array, Floats]:
    """The signed links of the cycles that are out of balance, and the range of the mending toll."""
    cycles, matrix = cycle_matrix(solver)
    room = _room(cycles.cost, matrix @ shortfall, cycles.highest > 0, cycles.lowest < 0)
    chosen = _broken(room, tolerance)
    return matrix[chosen], room[chosen]


def _of_trips(
    solver: Equilibrium, elastic: DemandCurves, shortfall: Floats, tolerance: float
) -> tuple[csr_array, Floats]:
    """The same for the paths of pairs that do not cost what their last trip is worth."""
    paths = PairPaths(solver, elastic)
    responding = np.flatnonzero(elastic.elasticity)
    cost = paths.sums(solver.link_costs()) - elastic.inverse_demand
    room = _room(cost, paths.sums(shortfall), elastic.elasticity > 0, solver.origins.trips > 0)
    chosen = responding[_broken(room[responding], tolerance)]
    # No more are independent than there are links. Any that still break come up next time.
    chosen = chosen[:: len(chosen) // len(shortfall) + 1]
    return paths.matrix(chosen), room[chosen]


def _room(cost: Floats, shortfall: Floats, may_gain: Mask, may_lose: Mask) -> Floats:
    """The least and most to add to each cost, so that no flow moves.

    The optimum is not exact. Conditions give way by its error, so marginal tolls meet them all.
    """
    error = cost + shortfall
    least = np.where(may_gain, np.minimum(error, 0), -np.inf)
    most = np.where(may_lose, np.maximum(error, 0), np.inf)
    return np.column_stack([least - cost, most - cost])


def _broken(room: Floats, tolerance: float) -> Ints:
    return np.flatnonzero(np.maximum(room[:, 0], -room[:, 1]) >= tolerance)


def price_of_every_link(problem: TollProblem) -> float:
    """What driving every link at its marginal cost is worth: a bound on any useful price."""
    network = problem.network
    cost = problem.optimal.travel_time + problem.externality
    cost += network.distance_factors.max() * network.links.length
    cost += network.existing_toll_weight[0] * network.existing_tolls[0]
    if network.turns is not None:
        cost = np.append(cost, network.turns.penalty)
    return float(cost[np.isfinite(cost)].sum() * problem.price_per_time)
