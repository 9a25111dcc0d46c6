"""Moves each origin's trips towards their demand curves, along its tree.

All of an origin's pairs move in one step, so that each arc is visited once, and the next origin
sees the new costs. Flow shifts then pass the change on to the detours.
"""

from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan._jit import allocating_kernel, kernel
from tollplan.assignment.demand.elastic import DemandCurves, follow_curve, wanted_change
from tollplan.assignment.state.costs import (
    COST,
    SLOPE,
    Arcs,
    Traveller,
    add_flow,
    has_copies,
    holder,
    own_constant,
    traveller_of,
)
from tollplan.assignment.state.graph import NO_ARC, Graph, Origins
from tollplan.assignment.state.routes import RESIDUE, Routes, Scratch, fetch, next_stamp

# Other origins and detours undo a part of a step. About this share, for each unit of elasticity.
_UNDONE = 0.2


class _Step(NamedTuple):
    """The change in one origin's trips and flows, and what it depends on."""

    row: Ints  # The rows that move.
    by_row: Floats
    surplus: Floats  # What the row's last trip is worth above its cost.
    by_node: Floats  # On the tree's arc into the node. All 0 between steps.
    kept: Floats  # By node: the share of its change for which the tree has flow.


@allocating_kernel
def adjust_trips(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    arcs: Arcs,
    scratch: Scratch,
    chosen: Ints,
    elastic: DemandCurves,
    ignore: float,
) -> float:
    """Step the `chosen` origins, but no row of less excess than `ignore`. Returns what is left."""
    rows = elastic.most_rows
    nodes = len(graph.out_start)
    by_row = np.zeros(rows, np.uint32), np.zeros(rows), np.zeros(rows)
    step = _Step(*by_row, np.zeros(nodes), np.zeros(nodes))
    return _take_steps(graph, origins, routes, arcs, scratch, chosen, elastic, step, ignore)


@kernel
def _take_steps(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    arcs: Arcs,
    scratch: Scratch,
    chosen: Ints,
    elastic: DemandCurves,
    step: _Step,
    ignore: float,
) -> float:
    excess = 0.0
    for origin in chosen:
        traveller = traveller_of(origins, origin)
        tree_arc = routes.tree_arc[origin]
        branches = scratch.second[: _list_branches(graph, origins, routes, origin, scratch)]
        scratch.label[origins.root[origin]] = 0.0
        for node in branches:
            arc = tree_arc[node]
            scratch.label[node] = scratch.label[graph.tail[arc]] + _cost(arcs, traveller, arc)
        left, count = _aim(origins, arcs, elastic, origin, scratch.label, step, ignore)
        excess += left
        if count:
            rows = step.row[:count]
            changed = _load_tree(graph, origins, routes, origin, rows, branches, scratch, step)
            nodes = scratch.first[:changed]
            on_link = step.by_node
            if has_copies(arcs.original):
                on_link = step.kept  # It has done its work.
                _net(arcs, tree_arc, nodes, step.by_node, scratch.cost[0], on_link)
            _move(origins, routes, arcs, elastic, origin, rows, nodes, on_link, step)
            step.by_node[origins.root[origin]] = 0.0
    return excess


@kernel
def _list_branches(
    graph: Graph, origins: Origins, routes: Routes, origin: int, scratch: Scratch
) -> int:
    """`scratch.second` gets the nodes on the way to any destination, each after its parent.

    On a detailed network they are a small part of the tree. Returns how many they are.
    """
    tree_arc = routes.tree_arc[origin]
    flow = routes.tree_flow[origin]
    fetch(tree_arc, scratch)
    fetch(flow, scratch)
    mark = scratch.mark
    climbed = scratch.first
    placed = scratch.second
    stamp = next_stamp(scratch)
    count = 0
    mark[origins.root[origin]] = stamp
    # The last sweep's order is quick to follow, and places nearly all of them.
    for position in range(1, routes.reached[origin]):
        node = routes.order[origin, np.uint32(position)]
        is_placed = (flow[node] > 0.0) & (mark[graph.tail[tree_arc[node]]] == stamp)
        mark[node] = stamp * is_placed
        placed[np.uint32(count)] = node
        count += is_placed
    for row in range(origins.trip_start[origin], origins.trip_start[origin + 1]):
        node = origins.destination[row]
        depth = 0
        while mark[node] != stamp:
            mark[node] = stamp
            climbed[np.uint32(depth)] = node
            depth += 1
            node = graph.tail[tree_arc[node]]
        for level in range(depth - 1, -1, -1):
            placed[np.uint32(count)] = climbed[np.uint32(level)]
            count += 1
    return count


@kernel
def _cost(arcs: Arcs, traveller: Traveller, arc: int) -> float:
    if arc == NO_ARC:
        return 0.0
    shared: float = arcs.state[holder(arcs.original, arc), COST]
    return shared + own_constant(arcs.constant, arcs.sliced, traveller, arc)


@kernel
def _aim(
    origins: Origins,
    arcs: Arcs,
    elastic: DemandCurves,
    origin: int,
    label: Floats,
    step: _Step,
    ignore: float,
) -> tuple[float, int]:
    """Head for the trips of the present costs. Returns the excess left, and how many rows move."""
    traveller = traveller_of(origins, origin)
    start = _cost(arcs, traveller, elastic.way_out[origin])
    left = 0.0
    count = 0
    for row in range(origins.trip_start[origin], origins.trip_start[origin + 1]):
        cost = start + label[origins.destination[row]] + _cost(arcs, traveller, elastic.way_in[row])
        change, excess = wanted_change(elastic, row, origins.trips[row], cost)
        position = np.uint32(
            count
        )  # Written whether the row moves or not, which no processor can guess.
        step.row[position] = row
        step.by_row[position] = change
        step.surplus[position] = elastic.inverse_demand[row] - cost
        count += excess > ignore
        lasting = max(1.0 - _UNDONE * elastic.elasticity[row], 0.0)
        left += excess * (1.0 - lasting * (excess > ignore))
    return left, count


@kernel
def _load_tree(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    origin: int,
    rows: Ints,
    branches: Ints,
    scratch: Scratch,
    step: _Step,
) -> int:
    """Add up the change from the leaves. `scratch.first` gets the nodes reached; returns how many.

    Trips that arrive by a detour cannot be taken off the tree, so a branch may be cut back.
    """
    tree_arc = routes.tree_arc[origin]
    flow = routes.tree_flow[origin]
    by_node, kept = step.by_node, step.kept
    for place, row in enumerate(rows):
        by_node[origins.destination[row]] += step.by_row[place]
    count = 0
    cut = False
    for position in range(len(branches) - 1, -1, -1):
        node = branches[np.uint32(position)]
        change = by_node[node]
        kept[node] = 1.0
        scratch.first[np.uint32(count)] = node
        count += change != 0.0
        if change < -abs(flow[node]):
            kept[node] = abs(flow[node]) / -change
            cut = True
            change = -abs(flow[node])
        by_node[graph.tail[tree_arc[node]]] += change
    if cut:
        kept[origins.root[origin]] = 1.0
        for node in branches:
            kept[node] *= kept[graph.tail[tree_arc[node]]]
            by_node[node] *= kept[node]
        for place, row in enumerate(rows):
            step.by_row[place] *= kept[origins.destination[row]]
    return count


@kernel
def _net(
    arcs: Arcs, tree_arc: Ints, nodes: Ints, by_node: Floats, sums: Floats, on_link: Floats
) -> None:
    """A tree may hold several copies of a link. The first then takes the change of them all."""
    for node in nodes:
        sums[holder(arcs.original, tree_arc[node])] = 0.0
    for node in nodes:
        sums[holder(arcs.original, tree_arc[node])] += by_node[node]
    for node in nodes:
        arc = holder(arcs.original, tree_arc[node])
        on_link[node] = sums[arc]
        sums[arc] = 0.0


@kernel
def _move(
    origins: Origins,
    routes: Routes,
    arcs: Arcs,
    elastic: DemandCurves,
    origin: int,
    rows: Ints,
    nodes: Ints,
    on_link: Floats,
    step: _Step,
) -> None:
    """Take Newton's share of the step, or less if steep costs make that overshoot."""
    tree_arc = routes.tree_arc[origin]
    flow = routes.tree_flow[origin]
    group = origins.group[origin]
    way_out = elastic.way_out[origin]
    gain = curvature = leaving = 0.0
    for position, row in enumerate(rows):
        change = step.by_row[position]
        gain += change * step.surplus[position]
        curvature += _curvature(arcs, elastic.way_in[row], change)
        leaving += change
    curvature += _curvature(arcs, way_out, leaving)
    for node in nodes:
        curvature += _curvature(arcs, tree_arc[node], on_link[node])

    length = gain / (gain + curvature) if gain > 0.0 else 0.0
    moved, rate = 0.0, -gain  # The objective's derivative along the step.
    for _ in range(30):
        share = length - moved
        moved = length
        rate += leaving * _push(arcs, way_out, group, share * leaving)
        for node in nodes:
            change = on_link[node]
            flow[node] += share * step.by_node[node]
            rate += change * _push(arcs, tree_arc[node], group, share * change)
        for position, row in enumerate(rows):
            change = step.by_row[position]
            before = elastic.inverse_demand[row]
            origins.trips[row] = max(origins.trips[row] + share * change, 0.0)
            follow_curve(elastic, row, origins.trips[row])
            rise = _push(arcs, elastic.way_in[row], group, share * change)
            rate += change * (rise + before - elastic.inverse_demand[row])
        if rate <= 0.5 * gain:
            break
        length *= max(gain / (gain + rate), 0.1)

    for node in nodes:
        if flow[node] <= -RESIDUE * step.by_node[node]:
            routes.stale[origin] = True
        flow[node] = max(flow[node], 0.0)
        step.by_node[node] = 0.0


@kernel
def _curvature(arcs: Arcs, arc: int, change: float) -> float:
    return 0.0 if arc == NO_ARC else arcs.state[holder(arcs.original, arc), SLOPE] * change * change


@kernel
def _push(arcs: Arcs, arc: int, group: int, change: float) -> float:
    """Add flow to an arc, if there is one. Returns its rise in cost."""
    if arc == NO_ARC:
        return 0.0
    arc = holder(arcs.original, arc)
    before = arcs.state[arc, COST]
    add_flow(arcs, arc, group, change)
    rise: float = arcs.state[arc, COST] - before
    return rise
