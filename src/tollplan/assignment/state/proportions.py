"""Whose trips are on which of an origin's routes.

Equilibrium leaves that open. Here all of an origin's trips that pass a node arrive there by its
arcs in the same proportions, whatever their class or destination. So classes share each route in
proportion to their trips.
"""

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan._jit import allocating_kernel, kernel
from tollplan.assignment.state.graph import NO_ARC, Graph, Origins
from tollplan.assignment.state.noise import Noise, difference, key_of
from tollplan.assignment.state.routes import Routes

# A pass follows each route through one more detour. Only a loop of no cost could need more.
_MOST_PASSES = 200
_NEGLIGIBLE = 1e-14


@allocating_kernel
def add_class_flows(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    row_class: Ints,
    connectors: tuple[Ints, Ints],
    weights: Floats,
    noise: Noise,
    class_flow: Floats,
    preference: Floats,
) -> None:
    """Add up each class's flows, once for each of its origins' `weights`.

    `class_flow` has the shape (classes, arcs, weights). An origin's rows stand together by class.
    `preference`, of shape (classes, weights), gets the flows times the differences that they see.
    """
    work = np.zeros((3, routes.tree_arc.shape[1]))
    traced = np.zeros(routes.detour_arc.shape[1])
    for origin in range(len(origins.root)):
        first = np.int64(origins.trip_start[origin])
        last = np.int64(origins.trip_start[origin + 1])
        begin = int(first)
        weight = weights[origin]
        for end in range(first + 1, last + 1):
            if end < last and row_class[end] == row_class[begin]:
                continue
            on_tree = routes.tree_flow[origin]
            on_detours = routes.detour_flow[origin]
            if end - begin < last - first:
                ending = origins.destination[begin:end]
                trips = origins.trips[begin:end]
                _trace_back(graph, routes, origin, ending, trips, work, traced)
                on_tree = work[2]
                on_detours = traced
            flow = class_flow[row_class[begin]]
            detours = routes.detour_count[origin]
            key = key_of(origins.noise_key, origin)
            seen = _add_flows(routes.tree_arc[origin], on_tree, weight, noise, key, flow)
            detour_arcs = routes.detour_arc[origin, :detours]
            seen += _add_flows(detour_arcs, on_detours, weight, noise, key, flow)
            for arcs in connectors:
                trips = origins.trips[begin:end]
                seen += _add_flows(arcs[begin:end], trips, weight, noise, key, flow)
            for column in range(len(weight)):
                preference[row_class[begin], column] += weight[column] * seen
            begin = end


@kernel
def _add_flows(
    arcs: Ints, flows: Floats, weight: Floats, noise: Noise, noise_key: int, total: Floats
) -> float:
    """Returns the sum of the flows times the differences that their travellers see."""
    seen = 0.0
    for position, arc in enumerate(arcs):
        if arc != NO_ARC:  # A test for flow would cost more than it spares.
            flow = max(flows[position], 0.0)
            for column in range(np.uint32(len(weight))):
                total[arc, column] += weight[column] * flow
            if len(noise.key):
                seen += flow * difference(noise, noise_key, arc)
    return seen


def divided_routes(graph: Graph, routes: Routes, parent: Ints, origins: Origins) -> Routes:
    """The routes of new origins, each of which has some of the trips of its `parent`."""
    parts = Routes._make(array[parent] for array in routes)
    _divide(graph, routes, parent, origins, parts)
    parts.stale[:] = True
    return parts


@allocating_kernel
def _divide(graph: Graph, routes: Routes, parent: Ints, origins: Origins, parts: Routes) -> None:
    work = np.zeros((3, routes.tree_arc.shape[1]))
    for origin in range(len(parent)):
        begin, end = origins.trip_start[origin], origins.trip_start[origin + 1]
        ending = origins.destination[begin:end]
        trips = origins.trips[begin:end]
        on_detours = parts.detour_flow[origin]
        _trace_back(graph, routes, parent[origin], ending, trips, work, on_detours)
        for node in range(work.shape[1]):
            parts.tree_flow[origin, node] = work[2, node]


@allocating_kernel
def route_means(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    connectors: tuple[Ints, Ints],
    by_arc: Floats,
    noise: Noise,
) -> Floats:
    """For each row of trips, the mean over its routes of the sum of its group's values by arc.

    With `noise`, the differences that its travellers see are written over those values.
    """
    means = np.zeros(len(origins.trips))
    work = np.zeros((3, routes.tree_arc.shape[1]))
    inflow = work[0]
    label = work[1]
    by_detours = work[2]
    for origin in range(len(origins.root)):
        value = by_arc[origins.group[origin]]
        tree_arc = routes.tree_arc[origin]
        for arc in range(len(noise.key)):
            value[arc] = difference(noise, origins.noise_key[origin], arc)
        work[:] = 0.0
        add_inflows(graph, routes, origin, inflow)
        for turn in range(_MOST_PASSES):
            settled = turn > 0
            for node in routes.order[origin, 1 : routes.reached[origin]]:
                mean = label[graph.tail[tree_arc[node]]] + value[tree_arc[node]]
                if by_detours[node] != 0.0 or inflow[node] > routes.tree_flow[origin, node]:
                    mean = mean * _tree_share(routes, origin, node, inflow) + by_detours[node]
                settled &= abs(mean - label[node]) <= _NEGLIGIBLE * abs(mean)
                label[node] = mean
                by_detours[node] = 0.0
            if settled:
                break
            for slot in range(routes.detour_count[origin]):
                arc = routes.detour_arc[origin, slot]
                flow = routes.detour_flow[origin, slot]
                if flow > 0.0:
                    share = flow / inflow[graph.head[arc]]
                    by_detours[graph.head[arc]] += share * (label[graph.tail[arc]] + value[arc])
        for row in range(origins.trip_start[origin], origins.trip_start[origin + 1]):
            means[row] = label[origins.destination[row]]
            for arcs in connectors:
                if arcs[row] != NO_ARC:
                    means[row] += value[arcs[row]]
    return means


@kernel
def add_inflows(graph: Graph, routes: Routes, origin: int, inflow: Floats) -> None:
    """Write the origin's flow into each node."""
    for node in range(len(inflow)):
        inflow[node] = max(routes.tree_flow[origin, node], 0.0)
    for slot in range(routes.detour_count[origin]):
        inflow[graph.head[routes.detour_arc[origin, slot]]] += routes.detour_flow[origin, slot]


@kernel
def _tree_share(routes: Routes, origin: int, node: int, inflow: Floats) -> float:
    return max(routes.tree_flow[origin, node], 0.0) / inflow[node] if inflow[node] > 0.0 else 1.0


@kernel
def _trace_back(
    graph: Graph,
    routes: Routes,
    origin: int,
    ending: Ints,
    trips: Floats,
    work: Floats,
    on_detours: Floats,
) -> None:
    """Follow some trips back from where they end. `work[2]` gets their flows on the tree."""
    inflow = work[0]
    waiting = work[1]
    passing = work[2]
    work[:] = 0.0
    on_detours[:] = 0.0
    add_inflows(graph, routes, origin, inflow)
    total = 0.0
    for row in range(len(trips)):
        waiting[ending[row]] += trips[row]
        total += trips[row]
    for _ in range(_MOST_PASSES):
        moved = 0.0
        for position in range(routes.reached[origin] - 1, 0, -1):
            node = routes.order[origin, position]
            if waiting[node] > 0.0:
                before = graph.tail[routes.tree_arc[origin, node]]
                waiting[before] += waiting[node] * _tree_share(routes, origin, node, inflow)
                passing[node] += waiting[node]
                moved = moved + waiting[node]
                waiting[node] = 0.0
        if moved <= _NEGLIGIBLE * total:
            break
        for slot in range(routes.detour_count[origin]):
            arc = routes.detour_arc[origin, slot]
            flow = routes.detour_flow[origin, slot]
            if flow > 0.0:
                share = passing[graph.head[arc]] * flow / inflow[graph.head[arc]]
                waiting[graph.tail[arc]] += share - on_detours[slot]
                on_detours[slot] = share
    for node in range(len(passing)):
        passing[node] *= _tree_share(routes, origin, node, inflow)
