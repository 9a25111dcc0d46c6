"""The shortest-path sweep: measures the gap at frozen costs, and finds new detours.

Near equilibrium an origin's tree is nearly its shortest-path tree, so the sweep labels the tree,
checks every arc in one flat loop, and corrects only the labels that some arc improves.
"""

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan._jit import kernel
from tollplan.assignment.demand.elastic import DemandCurves, trip_excess
from tollplan.assignment.state.costs import Arcs, costs_seen, traveller_of
from tollplan.assignment.state.graph import NO_ARC, Graph, Origins
from tollplan.assignment.state.routes import Routes, Scratch, label_tree, next_stamp, reload

# Equal paths differ by rounding, which must not make detours.
_TIE = 1.0 + 2e-15


@kernel
def sweep(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    arcs: Arcs,
    elastic: DemandCurves | None,
    frozen: Floats,
    exact: bool,
    excess: Floats,
    scratch: Scratch,
    begin: int,
    end: int,
) -> None:
    """For each origin in a range, write what its flows cost above its shortest paths.

    With `elastic` demand, that includes the trips that are off their curves.

    Unless `exact`, the paths leave out the known detours. Those beat the tree by a hair half of the
    time, and passing that on is most of the work. The excess is then an estimate.
    """
    group = -1
    group_cost = scratch.cost[0]
    spare = scratch.cost[1]
    hidden_cost = scratch.cost[2]
    for origin in range(begin, end):
        if origins.group[origin] != group:
            group = origins.group[origin]
            for arc in range(len(group_cost)):
                group_cost[arc] = frozen[group, arc]
        cost = costs_seen(arcs, arcs.sliced, traveller_of(origins, origin), group_cost, spare)
        label_tree(graph, routes, origin, cost, scratch)
        if routes.stale[origin]:
            reload(graph, origins, routes, origin, scratch)
        known = routes.detour_arc[origin, : 0 if exact else routes.detour_count[origin]]
        for arc in known:
            hidden_cost[arc] = cost[arc]
        for slot, arc in enumerate(known):
            if routes.detour_flow[origin, slot] > 0.0:
                cost[arc] = np.inf
        improved = _shortest_paths(graph, origins, routes, origin, cost, scratch)
        for arc in known:
            cost[arc] = hidden_cost[arc]
        excess[origin] = _adopt(graph, routes, origin, cost, scratch, improved)
        if elastic is not None:
            excess[origin] += trip_excess(origins, elastic, origin, cost, scratch.label)


@kernel
def grow_trees(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    arcs: Arcs,
    frozen: Floats,
    scratch: Scratch,
    chosen: Ints,
) -> None:
    """Load the demand of the chosen origins, which have no routes yet, on shortest paths."""
    group_cost, spare = scratch.cost[0], scratch.cost[1]
    for origin in chosen:
        for arc in range(len(group_cost)):
            group_cost[arc] = frozen[origins.group[origin], arc]
        cost = costs_seen(arcs, arcs.sliced, traveller_of(origins, origin), group_cost, spare)
        label_tree(graph, routes, origin, cost, scratch)
        reached = _shortest_paths(graph, origins, routes, origin, cost, scratch)
        for position in range(reached):
            node = scratch.first[position]
            routes.order[origin, position + 1] = node
            routes.tree_arc[origin, node] = scratch.best_arc[node]
        routes.reached[origin] = reached + 1
        label_tree(graph, routes, origin, cost, scratch)
        reload(graph, origins, routes, origin, scratch)


@kernel
def _shortest_paths(
    graph: Graph, origins: Origins, routes: Routes, origin: int, cost: Floats, scratch: Scratch
) -> int:
    """Correct the tree's labels. `scratch.first` gets the nodes that gain; returns how many."""
    tail = graph.tail
    head = graph.head
    label = scratch.label
    order = routes.order[origin]
    # A node is marked `waiting` while its arcs need a scan, and `waiting + 1` afterwards.
    waiting = next_stamp(scratch)
    next_stamp(scratch)
    mark = scratch.mark
    improved = 0
    for part in range(2):
        begin = origins.first_arc[origin] if part else np.uint32(0)
        end = origins.end_arc[origin] if part else graph.out_start[-1]
        for arc in range(begin, end):
            node = head[arc]
            reach = label[tail[arc]] + cost[arc]
            if reach * _TIE < label[node]:
                label[node] = reach
                scratch.best_arc[node] = arc
                if mark[node] != waiting:
                    mark[node] = waiting
                    scratch.first[improved] = node
                    improved += 1
    if improved:
        improved = _correct(graph, order[: routes.reached[origin]], cost, scratch, improved)
    return improved


@kernel
def _correct(graph: Graph, order: Ints, cost: Floats, scratch: Scratch, improved: int) -> int:
    """Pass improvements on: once in the tree's order, then by a queue with small labels first."""
    label = scratch.label
    mark = scratch.mark
    queue = scratch.second
    waiting = scratch.stamp[0] - 1
    for node in order:
        if mark[node] == waiting:
            mark[node] = waiting + 1
            for arc in range(graph.out_start[node], graph.out_start[node + 1]):
                after = graph.head[arc]
                reach = label[node] + cost[arc]
                if reach * _TIE < label[after]:
                    label[after] = reach
                    scratch.best_arc[after] = arc
                    scratch.first[improved] = after
                    improved += mark[after] < waiting
                    mark[after] = waiting

    front = back = 0
    for position in range(improved):
        queue[back] = scratch.first[position]
        back += mark[scratch.first[position]] == waiting
    last = len(queue) - 1
    while front != back:
        node = queue[front]
        front = front + 1 if front < last else 0
        mark[node] = waiting + 1
        for arc in range(graph.out_start[node], graph.out_start[node + 1]):
            after = graph.head[arc]
            reach = label[node] + cost[arc]
            if reach * _TIE < label[after]:
                label[after] = reach
                scratch.best_arc[after] = arc
                if mark[after] == waiting:
                    continue
                scratch.first[improved] = after
                improved += mark[after] < waiting
                mark[after] = waiting
                if front != back and reach < label[queue[front]]:
                    front = front - 1 if front else last
                    queue[front] = after
                else:
                    queue[back] = after
                    back = back + 1 if back < last else 0
    return improved


@kernel
def _adopt(
    graph: Graph, routes: Routes, origin: int, cost: Floats, scratch: Scratch, improved: int
) -> float:
    """Take in the shortest paths: as tree arcs where no flow arrives, elsewhere as detours."""
    tree_arc = routes.tree_arc[origin]
    flow = routes.tree_flow[origin]
    label = scratch.label
    detours = routes.detour_arc[origin]
    detour_flow = routes.detour_flow[origin]
    excess = 0.0
    count = 0
    for slot in range(routes.detour_count[origin]):
        arc = detours[slot]
        node = graph.head[arc]
        if flow[node] == 0.0:
            continue
        dearer = label[graph.tail[arc]] + cost[arc] - label[node]
        excess += max(detour_flow[slot] * dearer, -flow[node] * dearer)
        detours[count], detour_flow[count] = arc, detour_flow[slot]
        count += 1
        if scratch.best_arc[node] == arc:
            scratch.best_arc[node] = NO_ARC

    for position in range(improved):
        node = scratch.first[position]
        best = scratch.best_arc[node]
        arc = tree_arc[node]
        if best == arc:
            continue
        if flow[node] == 0.0:
            tree_arc[node] = best
            continue
        excess += flow[node] * max(label[graph.tail[arc]] + cost[arc] - label[node], 0.0)
        if best != NO_ARC and count < len(detours):
            detours[count] = best
            detour_flow[count] = 0.0
            count += 1
    routes.detour_count[origin] = count
    return excess
