"""One Newton step on the flows of all detours together.

Shifts of single detours tail off where detours share steep links. This step does not.
"""

import numpy as np

from tollplan._arrays import Floats
from tollplan._jit import allocating_kernel, kernel
from tollplan.assignment.solver.cycles import Cycles, Members, add_round_cycle, collect_cycles
from tollplan.assignment.solver.quadratic import minimise
from tollplan.assignment.state.costs import COST, FLOW, SLOPE, Arcs, cost_at, refresh_costs
from tollplan.assignment.state.graph import Graph, Origins
from tollplan.assignment.state.routes import RESIDUE, Routes, Scratch, trace


@allocating_kernel
def newton_step(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    arcs: Arcs,
    scratch: Scratch,
    enough: float,
    max_steps: int,
) -> None:
    """Solve the quadratic model, share the result among the origins, and search along it."""
    refresh_costs(arcs)
    cycles, members = collect_cycles(graph, origins, routes, arcs, scratch)
    slope = np.zeros(len(graph.tail))
    for arc in range(len(slope)):
        slope[arc] = arcs.state[arc, SLOPE]
    change = minimise(cycles, slope, enough, max_steps)

    moves = np.zeros(len(members.cycle))
    for member in range(len(moves)):
        cycle = members.cycle[member]
        if change[cycle] > 0.0:
            moves[member] = members.highest[member] * (change[cycle] / cycles.highest[cycle])
        elif change[cycle] < 0.0:
            moves[member] = members.lowest[member] * (change[cycle] / cycles.lowest[cycle])
    _move_members(graph, origins, routes, scratch, members, moves, True)

    change[:] = 0.0
    for member in range(len(moves)):
        cycle = members.cycle[member]
        change[cycle] += moves[member]
    by_arc = np.zeros(len(graph.tail))
    for cycle in range(len(change)):
        add_round_cycle(cycles, cycle, change[cycle], by_arc)

    length = _step_length(arcs, cycles, change, by_arc)
    if length < 1.0:
        for member in range(len(moves)):
            moves[member] *= length - 1.0
        _move_members(graph, origins, routes, scratch, members, moves, False)
    for arc in range(len(by_arc)):
        arcs.state[arc, FLOW] += length * by_arc[arc]
    for cycle in range(len(change) if len(arcs.group_flow) > 1 else 0):
        add_round_cycle(cycles, cycle, length * change[cycle], arcs.group_flow[cycles.group[cycle]])
    refresh_costs(arcs)


@kernel
def _move_members(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    scratch: Scratch,
    members: Members,
    moves: Floats,
    limited: bool,
) -> None:
    """Change the origins' flows. An origin's detours share arcs, so a move may be cut short."""
    for member in range(len(moves)):
        move = moves[member] * members.sign[member]
        if move == 0.0:
            continue
        origin = members.origin[member]
        slot = members.slot[member]
        flow = routes.tree_flow[origin]
        arc = routes.detour_arc[origin, slot]
        counts = trace(graph, routes.tree_arc[origin], origins.root[origin], arc, scratch)
        leading = scratch.first[: counts[0]]
        bypassed = scratch.second[: counts[1]]
        if limited:
            room = np.inf if move > 0.0 else routes.detour_flow[origin, slot]
            for node in bypassed if move > 0.0 else leading:
                room = min(room, flow[node])
            if abs(move) >= room:
                move = np.sign(move) * room
                moves[member] = move * members.sign[member]
        routes.detour_flow[origin, slot] = max(routes.detour_flow[origin, slot] + move, 0.0)
        for node in leading if move < 0.0 else bypassed:
            flow[node] = max(flow[node] - abs(move), 0.0)
            if flow[node] <= RESIDUE * abs(move):
                routes.stale[origin] = True
        for node in bypassed if move < 0.0 else leading:
            flow[node] += abs(move)


@kernel
def _step_length(arcs: Arcs, cycles: Cycles, change: Floats, by_arc: Floats) -> float:
    """A share of the step near the objective's minimum along it; the whole step if it will do."""
    start_rate = 0.0
    for cycle in range(len(change)):
        start_rate += change[cycle] * cycles.cost[cycle]
    if start_rate >= 0.0:
        return 0.0
    length = 1.0
    for _ in range(30):
        rate = start_rate
        for arc in range(len(by_arc)):
            if by_arc[arc] != 0.0:
                flow = arcs.state[arc, FLOW] + length * by_arc[arc]
                cost = cost_at(arcs, arc, flow, arcs.weight[0])[0]
                rate += by_arc[arc] * (cost - arcs.state[arc, COST])
        if rate <= -0.5 * start_rate:
            return length
        length *= max(start_rate / (start_rate - rate), 0.3)
    return 0.0
