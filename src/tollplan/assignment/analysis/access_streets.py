"""Access streets: minor roads whose traffic is nearly all one zone's.

A model lets a zone's trips in at a few nodes, so the streets there are overloaded. A toll moves
those trips to another connector at no cost, which no real driver can do.
"""

from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints, Mask
from tollplan._jit import allocating_kernel, kernel
from tollplan.assignment.equilibrium import Equilibrium, Flows
from tollplan.assignment.periods import Equilibria
from tollplan.assignment.state.graph import Graph, Origins
from tollplan.assignment.state.proportions import add_inflows
from tollplan.assignment.state.routes import Routes
from tollplan.network.minor_roads import distance_driven, minor_roads
from tollplan.network.model import Network

_OWN_SHARE = 0.75
# Trips are followed back from their destination until they are this share of their origin's flow.
# Their share of a road's traffic is then too low by no more than that.
_LEAST_SHARE = 0.005
_STARTS, _ENDS = range(2)


class _Tally(NamedTuple):
    """Boyer and Moore's vote on each link, first by origin and then by destination."""

    leader: Ints  # (2, links) The only zone that can have a majority.
    votes: Floats  # (2, links)
    recounts: bool  # Whether the leaders are known, and their own flows are being added up.


class _Voters(NamedTuple):
    """The zones of one solver's trips, or -1 for one that does not count."""

    of_origin: Ints
    of_row: Ints
    arc_link: Ints
    weight: float


def has_several_connectors(network: Network) -> Mask:
    """By zone: whether its trips can choose the node at which they join or leave the roads."""
    links = network.links
    nodes = len(network.nodes)
    is_open = links.connector & np.isfinite(links.free_flow_time)
    pairs = np.unique(links.tail[is_open].astype(np.int64) * nodes + links.head[is_open])
    ways_out, ways_in = (np.bincount(end, minlength=nodes) for end in np.divmod(pairs, nodes))
    return np.asarray(np.maximum(ways_out, ways_in)[network.zones.node] > 1)


def access_streets(network: Network, solvers: Equilibria, untolled: Flows) -> Mask:
    """By link, given the day's untolled equilibrium."""
    links = network.links
    counts = has_several_connectors(network)
    is_minor = np.zeros(len(links), dtype=bool)
    if counts.any():
        for roads in minor_roads(links, distance_driven(links, untolled.class_flow)).values():
            is_minor |= roads
    if not is_minor.any():
        return is_minor

    size = max(len(links), *(len(solver.expanded.links) for solver in solvers.periods))
    leader = np.full((2, size), -1)
    for recounts in (False, True):
        tally = _Tally(leader, np.zeros((2, size)), recounts)
        for solver, weight in zip(solvers.periods, solvers.weights.tolist(), strict=True):
            voters = _voters(solver, counts, weight)
            _vote(solver.layout.graph, solver.origins, solver.routes, voters, tally)
    flow = untolled.link_flow.reshape(-1, len(links)).sum(axis=0)
    is_used = flow > 1e-9 * flow.max()  # Less is the solver's rounding.
    is_one_zones = tally.votes[:, : len(links)].max(axis=0) > _OWN_SHARE * flow
    return np.asarray(is_minor & is_used & is_one_zones)


def _voters(solver: Equilibrium, counts: Mask, weight: float) -> _Voters:
    demand = solver.network.demand
    layout = solver.layout
    zone = np.where(counts, np.arange(len(counts)), -1)
    first_rows = layout.demand_row[layout.origins.trip_start[:-1]]
    of_row = zone[demand.destination[layout.demand_row]]
    return _Voters(zone[demand.origin[first_rows]], of_row, layout.arc_link, weight)


@allocating_kernel
def _vote(graph: Graph, origins: Origins, routes: Routes, voters: _Voters, tally: _Tally) -> None:
    nodes = routes.tree_arc.shape[1]
    room = routes.detour_arc.shape[1]
    inflow = np.zeros(nodes)
    # The detours into each node, as linked lists of slots.
    first_detour = np.zeros(nodes, np.int64)
    next_detour = np.zeros(room, np.int64)
    waiting_node = np.zeros(int(1 / _LEAST_SHARE) + room, np.int64)
    waiting_trips = np.zeros(len(waiting_node))
    work = inflow, first_detour, next_detour, waiting_node, waiting_trips
    for origin in range(len(origins.root)):
        _vote_from_origin(routes, origin, voters, tally)
        _vote_to_destinations(graph, origins, routes, origin, voters, tally, *work)


@kernel
def _vote_from_origin(routes: Routes, origin: int, voters: _Voters, tally: _Tally) -> None:
    zone = voters.of_origin[origin]
    if zone < 0:
        return
    for node in routes.order[origin, 1 : routes.reached[origin]]:
        arc = routes.tree_arc[origin, node]
        _cast(tally, voters, _STARTS, arc, zone, routes.tree_flow[origin, node])
    for slot in range(routes.detour_count[origin]):
        arc = routes.detour_arc[origin, slot]
        _cast(tally, voters, _STARTS, arc, zone, routes.detour_flow[origin, slot])


@kernel
def _vote_to_destinations(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    origin: int,
    voters: _Voters,
    tally: _Tally,
    inflow: Floats,
    first_detour: Ints,
    next_detour: Ints,
    waiting_node: Ints,
    waiting_trips: Floats,
) -> None:
    """Follow each pair's trips back, sharing them among the arcs into a node as its flow is."""
    add_inflows(graph, routes, origin, inflow)
    first_detour[:] = -1
    for slot in range(routes.detour_count[origin]):
        node = graph.head[routes.detour_arc[origin, slot]]
        next_detour[slot] = first_detour[node]
        first_detour[node] = slot

    for row in range(origins.trip_start[origin], origins.trip_start[origin + 1]):
        zone = voters.of_row[row]
        waiting_node[0], waiting_trips[0] = origins.destination[row], origins.trips[row]
        waiting = 1 if zone >= 0 else 0
        while waiting:
            waiting -= 1
            node = np.uint32(waiting_node[waiting])
            trips = waiting_trips[waiting]
            while node != origins.root[origin] and trips > _LEAST_SHARE * inflow[node] > 0.0:
                slot = first_detour[node]
                share = trips / inflow[node]
                while slot >= 0 and waiting < len(waiting_node):
                    arc = routes.detour_arc[origin, slot]
                    waiting_node[waiting] = graph.tail[arc]
                    waiting_trips[waiting] = share * routes.detour_flow[origin, slot]
                    _cast(tally, voters, _ENDS, arc, zone, waiting_trips[waiting])
                    waiting += 1
                    slot = next_detour[slot]
                arc = routes.tree_arc[origin, node]
                if first_detour[node] >= 0:
                    trips = share * routes.tree_flow[origin, node]
                _cast(tally, voters, _ENDS, arc, zone, trips)
                node = graph.tail[arc]


@kernel
def _cast(tally: _Tally, voters: _Voters, end: int, arc: int, zone: int, flow: float) -> None:
    link = voters.arc_link[arc]
    votes = voters.weight * max(flow, 0.0)
    if tally.leader[end, link] == zone:
        tally.votes[end, link] += votes
    elif not tally.recounts:
        if votes > tally.votes[end, link]:
            tally.leader[end, link] = zone
        tally.votes[end, link] = abs(tally.votes[end, link] - votes)
