"""Conjugate gradients with bounds, for the flows on all cycles at once.

Minimises cost·y + ½ (Zy)ᵀ D (Zy), where D holds the arcs' slopes. The problem is singular, and
many bounds can be met in one step, so each step is an exact search along the projected direction.
"""

from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan._jit import allocating_kernel, kernel
from tollplan.assignment.solver.cycles import Cycles, add_round_cycle, gather

# How far past the unprojected minimum a search may go. It bounds the corners to be sorted.
_OVERRUN = 2.0


class _Descent(NamedTuple):
    """The state of the method: first by cycle, then by arc."""

    change: Floats
    gradient: Floats
    descent: Floats
    direction: Floats
    # A binary heap of the lengths at which cycles meet their bounds. Few are ever reached.
    corner: Floats
    cornered: Ints
    cost_change: Floats
    heading: Floats  # The direction.
    halted_flow: Floats  # What the cycles that met their bounds in this search have moved.


@allocating_kernel
def minimise(cycles: Cycles, slope: Floats, enough: float, max_steps: int) -> Floats:
    """The change in each cycle's flow. Stops once the model's excess cost is `enough`."""
    count = len(cycles.cost)
    arcs = len(slope)
    state = _Descent(
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count, np.uint32),
        np.zeros(arcs),
        np.zeros(arcs),
        np.zeros(arcs),
    )
    _descend(cycles, slope, state, enough, max_steps)
    return state.change


@kernel
def _descend(cycles: Cycles, slope: Floats, state: _Descent, enough: float, max_steps: int) -> None:
    change = state.change
    gradient = state.gradient
    descent = state.descent
    direction = state.direction
    size_before = np.inf
    for step in range(max_steps):
        excess = size = overlap = 0.0
        for cycle in range(len(change)):
            pull = cycles.cost[cycle] + (gather(cycles, cycle, state.cost_change) if step else 0.0)
            gradient[cycle] = pull
            bound = cycles.lowest[cycle] if pull > 0.0 else cycles.highest[cycle]
            excess += pull * (change[cycle] - bound)
            overlap -= pull * descent[cycle]
            is_free = bound != change[cycle] and cycles.slope[cycle] > 0.0
            descent[cycle] = -pull / cycles.slope[cycle] if is_free else 0.0
            size -= pull * descent[cycle]
        if excess <= enough or size <= 0.0:
            break
        momentum = max((size - overlap) / size_before, 0.0)  # Polak and Ribière's.
        size_before = size
        rate = 0.0
        for cycle in range(len(change)):
            along = descent[cycle] + momentum * direction[cycle]
            bound = cycles.highest[cycle] if along > 0.0 else cycles.lowest[cycle]
            direction[cycle] = along if bound != change[cycle] else 0.0
            if direction[cycle] != 0.0:
                add_round_cycle(cycles, cycle, along, state.heading)
                rate += along * gradient[cycle]
        length = _search(cycles, slope, state, rate) if rate < 0.0 else 0.0
        if rate >= 0.0:
            size_before = np.inf
        for arc in range(len(slope)):
            moved = state.halted_flow[arc] + length * state.heading[arc]
            state.cost_change[arc] += slope[arc] * moved
            state.halted_flow[arc] = state.heading[arc] = 0.0


@kernel
def _search(cycles: Cycles, slope: Floats, state: _Descent, rate: float) -> float:
    """Go to the first minimum along the direction, each cycle stopping at its bound.

    `rate` is the objective's derivative along the direction. Returns the length of the step.
    """
    change, direction = state.change, state.direction
    curvature = 0.0
    for arc in range(len(slope)):
        curvature += slope[arc] * state.heading[arc] * state.heading[arc]
    farthest = -_OVERRUN * rate / curvature
    count = 0
    for cycle in range(len(change)):
        bound = cycles.highest[cycle] if direction[cycle] > 0.0 else cycles.lowest[cycle]
        if abs(bound - change[cycle]) < farthest * abs(direction[cycle]):
            state.corner[count] = (bound - change[cycle]) / direction[cycle]
            state.cornered[count] = cycle
            count += 1
    for position in range(count // 2 - 1, -1, -1):
        _sink(state.corner, state.cornered, position, position, count)

    length = 0.0
    while count and rate + curvature * (state.corner[0] - length) < 0.0:
        rate += curvature * (state.corner[0] - length)
        length = state.corner[0]
        cycle = state.cornered[0]
        count -= 1
        _sink(state.corner, state.cornered, count, 0, count)
        along = direction[cycle]
        pull, curvature = _halt(cycles, slope, state, cycle, length, curvature)
        rate -= along * (state.gradient[cycle] + pull)
        change[cycle] = cycles.highest[cycle] if along > 0.0 else cycles.lowest[cycle]
        direction[cycle] = 0.0
    if rate < 0.0 and curvature > 0.0:
        length = min(length - rate / curvature, farthest)

    for cycle in range(len(change)):
        moved = change[cycle] + length * direction[cycle]
        change[cycle] = min(max(moved, cycles.lowest[cycle]), cycles.highest[cycle])
    return length


@kernel
def _sink(keys: Floats, values: Ints, entry: int, position: int, count: int) -> None:
    """Put an entry at a position of a heap, or as far below it as the order needs."""
    key = keys[entry]
    value = values[entry]
    for _ in range(count):
        child = 2 * position + 1
        if child + 1 < count and keys[child + 1] < keys[child]:
            child += 1
        if child >= count or key <= keys[child]:
            break
        keys[position], values[position] = keys[child], values[child]
        position = child
    keys[position] = key
    values[position] = value


@kernel
def _halt(
    cycles: Cycles, slope: Floats, state: _Descent, cycle: int, length: float, curvature: float
) -> tuple[float, float]:
    """Take a cycle out of the heading. Returns its change in cost so far, and the new curvature."""
    along = state.direction[cycle]
    heading = state.heading
    pull = 0.0
    for entry in range(cycles.bounds[2 * cycle], cycles.bounds[2 * cycle + 2]):
        arc = cycles.arcs[entry]
        sign = 1.0 if entry < cycles.bounds[2 * cycle + 1] else -1.0
        pull += sign * slope[arc] * (state.halted_flow[arc] + length * heading[arc])
        curvature -= slope[arc] * heading[arc] * heading[arc]
        heading[arc] -= sign * along
        state.halted_flow[arc] += sign * along * length
        curvature += slope[arc] * heading[arc] * heading[arc]
    return pull, curvature
