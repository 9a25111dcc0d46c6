"""What a solved equilibrium means for its travellers, in vehicles.

A *row* is the solver's: a row of the network's demand, or one slice of it.
"""

import numpy as np

from tollplan._arrays import Floats
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.assignment.state.noise import NO_NOISE, Noise
from tollplan.assignment.state.proportions import route_means


def row_trips(solver: Equilibrium, given: bool = False) -> Floats:
    """The vehicles that travel, or the `given` ones."""
    layout = solver.layout
    whole = solver.demand.given_trips
    vehicles: Floats = solver.network.demand.trips[layout.demand_row] * layout.by_row(
        layout.slices.share
    )
    if given:
        return vehicles
    return vehicles * np.divide(
        solver.origins.trips, whole, out=np.ones(len(whole)), where=whole > 0
    )


def pair_trips(solver: Equilibrium) -> Floats:
    """The vehicles that travel, by row of the network's demand."""
    return np.bincount(solver.layout.demand_row, row_trips(solver)).astype(float)


def row_benefit_forgone(solver: Equilibrium) -> Floats:
    """What the trips that are not made were worth, in time."""
    network = solver.network
    lost = np.zeros(len(solver.origins.trips))
    solver.demand.benefit_forgone(lost)
    return np.asarray(lost / network.pce[network.demand.user_class[solver.layout.demand_row]])


def row_means(solver: Equilibrium, link_values: Floats, with_turn_time: bool = False) -> Floats:
    """What a value adds up to along each row's routes, on average.

    The values are by link, or by class and link. A row without trips has its cheapest route's.
    """
    network = solver.expanded
    layout = solver.layout
    links = len(solver.network.links)
    values = np.zeros((len(network.classes), len(network.links)))
    values[:, :links] = np.where(np.isfinite(link_values), link_values, 0.0)
    values[:, links:] = with_turn_time * network.links.free_flow_time[links:]
    by_arc = values[:, layout.arc_link]
    groups = layout.groups
    row_class = network.demand.user_class[layout.demand_row]
    means = np.zeros(len(layout.way_in))
    waiting = np.ones(len(values), dtype=bool)
    while waiting.any():  # The classes of a group take turns, if their values differ.
        chosen = groups.leader.copy()
        chosen[groups.of_class[waiting]] = np.flatnonzero(waiting)
        served = waiting & (by_arc == by_arc[chosen[groups.of_class]]).all(axis=1)
        along = _route_means(solver, by_arc[chosen].copy(), NO_NOISE)
        means = np.where(served[row_class], along, means)
        waiting = waiting & ~served
    return means


def row_preferences(solver: Equilibrium) -> Floats:
    """How much longer each row's routes seem to its travellers than they are. Most seem shorter."""
    if not solver.network.route_noise:
        return np.broadcast_to(0.0, len(solver.origins.trips))
    return _route_means(solver, np.empty_like(solver.arcs.constant), solver.noise)


def _route_means(solver: Equilibrium, by_arc: Floats, noise: Noise) -> Floats:
    layout = solver.layout
    connectors = layout.way_out, layout.way_in
    means = route_means(layout.graph, solver.origins, solver.routes, connectors, by_arc, noise)
    return np.asarray(means * (solver.demand.given_trips > 0))
