"""Balances flow among the paths that are known, between two sweeps."""

import numpy as np

from tollplan._arrays import Floats
from tollplan._jit import allocating_kernel, kernel
from tollplan.assignment.demand.adjusting import adjust_trips
from tollplan.assignment.demand.elastic import DemandCurves
from tollplan.assignment.solver.blocks import Blocks
from tollplan.assignment.solver.flow_shifts import shift_flows
from tollplan.assignment.solver.newton import newton_step
from tollplan.assignment.state.costs import Arcs, freeze_costs, is_sliced, refresh_costs
from tollplan.assignment.state.graph import Graph, Origins
from tollplan.assignment.state.routes import Routes, Scratch, count_detours

# Above this relative gap, the paths in use change too fast for a joint Newton step to pay.
_NEWTON_GAP = 1e-3
_CONJUGATE_STEPS = 60


def balance(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    arcs: Arcs,
    scratch: Scratch,
    elastic: DemandCurves | None,
    frozen: Floats,
    blocks: Blocks | None,
    excess: float,
    gap: float,
    stalled: bool,
    margin: float,
) -> None:
    """Cut the excess cost until the paths not yet found are likely to outweigh what is left.

    `excess` is infinite if no sweep has measured it. The solve will end at the relative `gap`. If
    the gap has `stalled`, no imbalance is passed over: a trifling one can hide a large one
    downstream. The `margin` is that of `shift_flows`.

    With `blocks`, this runs in Python, which can share each pass among threads.
    """
    total = freeze_total(arcs, elastic, frozen)
    goal = gap * total
    every = np.arange(len(origins.root))
    detours = max(count_detours(routes), 1)
    jointly = excess == np.inf or excess < _NEWTON_GAP * total
    if excess == np.inf:
        ignore = 0.5 * goal / detours
        if blocks is None:
            excess = shift_flows(graph, origins, routes, arcs, scratch, every, ignore, margin)
        else:
            excess = blocks.shift_flows(ignore, margin)
    enough = max(0.3 * goal, (0.01 if jointly else 0.1) * excess)
    # A pass over all trips is dear, and the paths that the next sweep finds undo its last digits.
    trips_enough = max(0.3 * goal, 0.05 * excess)
    trips_left = 0.0
    if elastic is not None and elastic.anchored:
        trips_left = np.inf
    if stalled:
        jointly = True
        enough = 0.0
        trips_enough = 0.0
    for round_ in range(8 if jointly else 4):
        if jointly and round_:
            newton_step(graph, origins, routes, arcs, scratch, 0.3 * enough, _CONJUGATE_STEPS)
        refresh_costs(arcs)
        keep = stalled and is_sliced(arcs.sliced) and round_ < 7  # They may be needed in a trade.
        ignore = 0.5 * enough / detours
        kept_within = np.inf if keep else margin
        if blocks is None:
            left = shift_flows(graph, origins, routes, arcs, scratch, every, ignore, kept_within)
        else:
            left = blocks.shift_flows(ignore, kept_within)
        settled = round_ > 0 or not jointly or left <= enough
        if elastic is not None and trips_left > trips_enough and settled:
            ignore = trips_enough / len(origins.trips)
            if blocks is None:
                trips_left = adjust_trips(
                    graph, origins, routes, arcs, scratch, every, elastic, ignore
                )
            else:
                trips_left = blocks.adjust_trips(elastic, ignore)
        if left <= enough and trips_left <= trips_enough:
            break


compiled_balance = allocating_kernel(balance)


@kernel
def freeze_total(arcs: Arcs, elastic: DemandCurves | None, frozen: Floats) -> float:
    """Freeze the costs, and return the gap's scale, which trips priced off do not shrink."""
    total = freeze_costs(arcs, frozen)
    if elastic is not None:
        total = max(total, elastic.given_total)
    return total
