"""The distinct detours of all origins, as signed sets of arcs: the matrix Z.

Many origins use the same detour. Each such use is a member of one cycle, whose flow can change by
as much as its members' together.
"""

from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan._jit import allocating_kernel, kernel
from tollplan.assignment.state.costs import (
    COST,
    SLOPE,
    Arcs,
    Traveller,
    has_noise,
    holder,
    mean_toll,
    own_constant,
    traveller_of,
)
from tollplan.assignment.state.graph import Graph, Origins
from tollplan.assignment.state.routes import Routes, Scratch, count_detours, trace

_SCRAMBLE = 0x9E3779B97F  # Turns an origin's number into as many bits as a key has.


class Cycles(NamedTuple):
    # (2 × cycles + 1,) Cycle c gains flow on the arcs from bounds[2c] to bounds[2c + 1], and loses
    # it on those from there to bounds[2c + 2].
    bounds: Ints
    arcs: Ints
    group: Ints
    cost: Floats  # Of the gaining side, less that of the losing side.
    slope: Floats
    lowest: Floats  # The range of the change in its flow.
    highest: Floats


class Members(NamedTuple):
    origin: Ints
    slot: Ints
    cycle: Ints
    sign: Floats  # 1 if the member's detour is the cycle's gaining side, else -1.
    lowest: Floats  # In the cycle's direction.
    highest: Floats


@allocating_kernel
def collect_cycles(
    graph: Graph, origins: Origins, routes: Routes, arcs: Arcs, scratch: Scratch
) -> tuple[Cycles, Members]:
    """Trace every detour, and merge those that are the same."""
    size = count_detours(routes)
    members = Members(
        np.zeros(size, np.uint32),
        np.zeros(size, np.uint32),
        np.zeros(size, np.uint32),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
    )
    room = 16 * size + len(graph.out_start)
    while True:
        traced = Cycles(
            np.zeros(2 * size + 1, np.uint32),
            np.zeros(room, np.uint32),
            np.zeros(size, np.uint32),
            np.zeros(size),
            np.zeros(size),
            np.zeros(size),
            np.zeros(size),
        )
        table = np.zeros(2 * size + 1, np.uint32), np.zeros(size, np.int64)
        count = _fill(graph, origins, routes, arcs, scratch, traced, members, table)
        if count >= 0:
            break
        room *= 4
    cycles = Cycles(
        traced.bounds[: 2 * count + 1],
        traced.arcs[: traced.bounds[2 * count]],
        traced.group[:count],
        traced.cost[:count],
        traced.slope[:count],
        traced.lowest[:count],
        traced.highest[:count],
    )
    return cycles, members


@kernel
def _fill(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    arcs: Arcs,
    scratch: Scratch,
    cycles: Cycles,
    members: Members,
    table: tuple[Ints, Ints],
) -> int:
    """Returns the number of cycles, or -1 if their arcs do not fit.

    `table` is a hash table of cycles, counted from 1, and each cycle's name.
    """
    hashed, names = table
    count = member = 0
    for origin in range(len(origins.root)):
        tree_arc = routes.tree_arc[origin]
        flow = routes.tree_flow[origin]
        group = origins.group[origin]
        for slot in range(routes.detour_count[origin]):
            arc = routes.detour_arc[origin, slot]
            lead_count, bypass_count = trace(graph, tree_arc, origins.root[origin], arc, scratch)
            key = graph.key[arc]
            back = routes.detour_flow[origin, slot]
            forth = np.inf
            toll = mean_toll(arcs.sliced, group, arc)
            for node in scratch.first[:lead_count]:
                key += graph.key[tree_arc[node]]
                toll += mean_toll(arcs.sliced, group, tree_arc[node])
                back = min(back, flow[node])
            for node in scratch.second[:bypass_count]:
                key -= graph.key[tree_arc[node]]
                toll -= mean_toll(arcs.sliced, group, tree_arc[node])
                forth = min(forth, flow[node])
            forth = forth if bypass_count else 0.0

            name = abs(key) * len(arcs.constant) + np.int64(group)
            # Slices share a cycle only where it costs them the same.
            if toll != 0.0 or has_noise(arcs.sliced):
                name ^= (origin + 1) * _SCRAMBLE
            row = name % len(hashed)
            while hashed[row] and names[hashed[row] - 1] != name:
                row = row + 1 if row + 1 < len(hashed) else 0
            if not hashed[row]:
                if cycles.bounds[2 * count] + lead_count + bypass_count + 1 > len(cycles.arcs):
                    return -1
                hashed[row] = count + 1
                names[count] = name
                cycles.group[count] = group
                for side in range(2):
                    is_detour = (side == 0) == (key > 0)
                    nodes = (
                        scratch.first[:lead_count] if is_detour else scratch.second[:bypass_count]
                    )
                    _add_side(cycles, 2 * count + side, tree_arc, nodes, arc if is_detour else -1)
                _price(cycles, count, arcs, traveller_of(origins, origin))
                count += 1

            cycle = hashed[row] - 1
            lowest, highest = (-back, forth) if key > 0 else (-forth, back)
            members.origin[member] = origin
            members.slot[member] = slot
            members.cycle[member], members.sign[member] = cycle, 1.0 if key > 0 else -1.0
            members.lowest[member] = lowest
            members.highest[member] = highest
            cycles.lowest[cycle] += lowest
            cycles.highest[cycle] += highest
            member += 1
    return count


@kernel
def _add_side(cycles: Cycles, side: int, tree_arc: Ints, nodes: Ints, last_arc: int) -> None:
    end = np.int64(cycles.bounds[side])
    for node in nodes:
        cycles.arcs[end] = tree_arc[node]
        end += 1
    if last_arc >= 0:
        cycles.arcs[end] = last_arc
        end += 1
    cycles.bounds[side + 1] = end


@kernel
def _price(cycles: Cycles, cycle: int, arcs: Arcs, traveller: Traveller) -> None:
    """Add up a new cycle's cost and slope. From here on it lists the arcs that hold its flow."""
    for entry in range(cycles.bounds[2 * cycle], cycles.bounds[2 * cycle + 2]):
        arc = cycles.arcs[entry] = holder(arcs.original, cycles.arcs[entry])
        cost = arcs.state[arc, COST] + own_constant(arcs.constant, arcs.sliced, traveller, arc)
        cycles.cost[cycle] += cost if entry < cycles.bounds[2 * cycle + 1] else -cost
        cycles.slope[cycle] += arcs.state[arc, SLOPE]


@kernel
def add_round_cycle(cycles: Cycles, cycle: int, amount: float, by_arc: Floats) -> None:
    """Add a flow round one cycle to a value for each arc."""
    bounds = cycles.bounds
    for entry in range(bounds[2 * cycle], bounds[2 * cycle + 1]):
        by_arc[cycles.arcs[entry]] += amount
    for entry in range(bounds[2 * cycle + 1], bounds[2 * cycle + 2]):
        by_arc[cycles.arcs[entry]] -= amount


@kernel
def gather(cycles: Cycles, cycle: int, by_arc: Floats) -> float:
    """The signed sum round one cycle of a value for each arc."""
    bounds = cycles.bounds
    gaining = 0.0
    losing = 0.0
    for entry in range(bounds[2 * cycle], bounds[2 * cycle + 1]):
        gaining += by_arc[cycles.arcs[entry]]
    for entry in range(bounds[2 * cycle + 1], bounds[2 * cycle + 2]):
        losing += by_arc[cycles.arcs[entry]]
    return gaining - losing
