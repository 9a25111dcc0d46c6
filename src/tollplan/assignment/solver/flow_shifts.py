"""Newton flow shifts between one detour and the part of the tree that it bypasses."""

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan._jit import kernel
from tollplan.assignment.state.costs import (
    COST,
    SLOPE,
    Arcs,
    Traveller,
    add_flow,
    has_copies,
    has_noise,
    holder,
    mean_toll,
    own_constant,
    traveller_of,
)
from tollplan.assignment.state.graph import Graph, Origins
from tollplan.assignment.state.routes import RESIDUE, Routes, Scratch, trace


@kernel
def _cost_along(
    arcs: Arcs, traveller: Traveller, tree_arc: Ints, flow: Floats, nodes: Ints
) -> tuple[float, float, float]:
    """The cost, slope and least flow along the tree arcs into some nodes."""
    cost = 0.0
    slope = 0.0
    least = np.inf
    for node in nodes:
        arc = holder(arcs.original, tree_arc[node])
        cost += arcs.state[arc, COST] + own_constant(arcs.constant, arcs.sliced, traveller, arc)
        slope += arcs.state[arc, SLOPE]
        least = min(least, flow[node])
    return cost, slope, least


@kernel
def _push(
    arcs: Arcs, group: int, tree_arc: Ints, flow: Floats, nodes: Ints, change: float
) -> float:
    """Add flow along the tree arcs into some nodes. Returns their change in cost."""
    rise = 0.0
    for node in nodes:
        arc = holder(arcs.original, tree_arc[node])
        flow[node] += change
        rise -= arcs.state[arc, COST]
        add_flow(arcs, arc, group, change)
        rise += arcs.state[arc, COST]
    return rise


@kernel
def _shared_slope(
    arcs: Arcs, tree_arc: Ints, leading: Ints, last: int, bypassed: Ints, is_bypassed: Floats
) -> float:
    """The slope of the links of which a detour takes one copy and bypasses another."""
    is_bypassed[last] = 0.0
    for node in leading:
        is_bypassed[holder(arcs.original, tree_arc[node])] = 0.0
    for node in bypassed:
        is_bypassed[holder(arcs.original, tree_arc[node])] = 1.0
    slope: float = is_bypassed[last] * arcs.state[last, SLOPE]
    for node in leading:
        arc = holder(arcs.original, tree_arc[node])
        slope += is_bypassed[arc] * arcs.state[arc, SLOPE]
    return slope


@kernel
def shift_flows(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    arcs: Arcs,
    scratch: Scratch,
    chosen: Ints,
    ignore: float,
    margin: float,
) -> float:
    """Balance the `chosen` origins' detours, and drop the empty ones. Returns the excess met.

    One whose cost is its slice's own stays while it is dearer by less than the `margin`.
    """
    excess = 0.0
    for origin in chosen:
        detours = routes.detour_arc[origin]
        detour_flow = routes.detour_flow[origin]
        count = routes.detour_count[origin]
        for slot in range(count - 1, -1, -1):
            met, is_unwanted = _balance(
                graph, origins, routes, arcs, scratch, origin, slot, ignore, margin
            )
            excess += met
            if is_unwanted:
                count -= 1
                detours[slot], detour_flow[slot] = detours[count], detour_flow[count]
        routes.detour_count[origin] = count
    return excess


@kernel
def _balance(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    arcs: Arcs,
    scratch: Scratch,
    origin: int,
    slot: int,
    ignore: float,
    margin: float,
) -> tuple[float, bool]:
    """Shift one detour's flow. Returns its excess cost before, and whether it is now unwanted."""
    tree_arc = routes.tree_arc[origin]
    flow = routes.tree_flow[origin]
    arc = routes.detour_arc[origin, slot]
    carried = routes.detour_flow[origin, slot]
    group = origins.group[origin]
    link = holder(arcs.original, arc)
    traveller = traveller_of(origins, origin)
    constant = own_constant(arcs.constant, arcs.sliced, traveller, arc)
    lead_count, bypass_count = trace(graph, tree_arc, origins.root[origin], arc, scratch)
    leading = scratch.first[:lead_count]
    bypassed = scratch.second[:bypass_count]
    lead_cost, lead_slope, lead_flow = _cost_along(arcs, traveller, tree_arc, flow, leading)
    bypass_cost, bypass_slope, room = _cost_along(arcs, traveller, tree_arc, flow, bypassed)
    saving = bypass_cost - lead_cost - arcs.state[link, COST] - constant
    slope = lead_slope + bypass_slope + arcs.state[link, SLOPE]
    if has_copies(arcs.original):
        shared = _shared_slope(arcs, tree_arc, leading, link, bypassed, scratch.cost[0])
        slope = max(slope - 2 * shared, 0.0)

    is_loop = bypass_count == 0  # Flow round a loop serves nobody, even at no cost.
    limit = room if saving > 0.0 and not is_loop else -min(carried, lead_flow)
    excess = saving * limit
    moved = 0.0
    # However little flow it moves, emptying a side may open the way for a larger shift.
    empties = is_loop or abs(saving) >= slope * abs(limit)
    if limit != 0.0 and (excess > ignore or empties):
        step = limit if empties else saving / slope
        over = step
        under = 0.0
        for _ in range(40):
            change = step - moved
            rise = _push(arcs, group, tree_arc, flow, leading, change) - arcs.state[link, COST]
            rise -= _push(arcs, group, tree_arc, flow, bypassed, -change)
            add_flow(arcs, link, group, change)
            if moved == 0.0:
                tolerance = 0.5 * abs(saving) + 1e-14 * bypass_cost
                saving_left = saving
            saving_left -= rise + arcs.state[link, COST]
            if has_copies(arcs.original):  # A link on both sides has not changed after all.
                saving_left = _cost_along(arcs, traveller, tree_arc, flow, bypassed)[0]
                saving_left -= _cost_along(arcs, traveller, tree_arc, flow, leading)[0]
                saving_left -= arcs.state[link, COST] + constant
            moved = step
            # Steep costs can make Newton's step overshoot so far that it would cycle.
            if saving_left * np.sign(limit) < -tolerance:
                over = step
            elif step != over and abs(saving_left) > tolerance:
                under = step
            else:
                break
            step = (over + under) / 2
        for node in bypassed[1:] if moved > 0.0 else leading:
            if flow[node] <= RESIDUE * abs(moved):
                routes.stale[origin] = True
    carried = max(carried + moved, 0.0)

    node = graph.head[arc]
    dearer = -saving
    is_own = margin > 0.0 and _differs_by_slice(arcs, group, tree_arc, leading, arc, bypassed)
    routes.detour_flow[origin, slot] = carried
    if carried > flow[node] and not is_loop:  # The busier arc belongs in the tree.
        routes.detour_arc[origin, slot] = tree_arc[node]
        tree_arc[node] = arc
        routes.detour_flow[origin, slot] = max(flow[node], 0.0)
        flow[node] = carried
        dearer = saving
    is_empty = routes.detour_flow[origin, slot] == 0.0
    return excess, is_empty and dearer >= (margin if is_own else 0.0)


@kernel
def _differs_by_slice(
    arcs: Arcs, group: int, tree_arc: Ints, leading: Ints, last: int, bypassed: Ints
) -> bool:
    """Whether other slices of the group would see another saving on this detour."""
    if has_noise(arcs.sliced):
        return True
    toll: float = mean_toll(arcs.sliced, group, last)
    for node in leading:
        toll += mean_toll(arcs.sliced, group, tree_arc[node])
    for node in bypassed:
        toll -= mean_toll(arcs.sliced, group, tree_arc[node])
    return toll != 0.0
