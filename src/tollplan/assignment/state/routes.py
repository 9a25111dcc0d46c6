"""The used paths of each origin, held as a tree and its detours.

Most OD pairs use one path, and an origin's paths share their beginnings, so they form a tree. Each
further arc that carries the origin's flow is a detour: it stands for all paths that leave the tree
and join it again by that arc. Shifting flow to a detour moves all those paths as one.
"""

from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints, Mask
from tollplan._jit import kernel
from tollplan.assignment.state.graph import NO_ARC, Graph, Layout, Origins

_TRACE_FLOW = 1e-200
# What is left on an arc after a larger move may be rounding, if it is this share of the move.
RESIDUE = 1e-9


class Routes(NamedTuple):
    tree_arc: Ints  # (origins, nodes) The tree's arc into each node.
    tree_flow: Floats  # (origins, nodes) The origin's flow on that arc.
    order: Ints  # (origins, nodes) The root, then each reached node after its parent.
    reached: Ints  # (origins,)
    stale: Mask  # (origins,) A tree arc has emptied, or nearly: `reload` is due.
    detour_arc: Ints  # (origins, room)
    detour_flow: Floats
    detour_count: Ints  # (origins,)


class Scratch(NamedTuple):
    """Work space for one thread. Arrays have an entry for each node, and one to spare."""

    label: Floats
    cost: Floats  # (3, arcs)
    best_arc: Ints
    mark: Ints  # Equal to the current stamp where marked, so that no reset is needed.
    place: Ints
    first: Ints
    second: Ints
    stamp: Ints  # (1,)


def empty_routes(graph: Graph, origins: Origins) -> Routes:
    """Trees that hold only their roots."""
    count = len(origins.root)
    nodes = len(graph.out_start) - 1
    order = np.zeros((count, nodes), dtype=np.uint32)
    order[:, 0] = origins.root
    return Routes(
        tree_arc=np.full((count, nodes), NO_ARC),
        tree_flow=np.zeros((count, nodes)),
        order=order,
        reached=np.ones(count, dtype=np.int64),
        stale=np.zeros(count, dtype=bool),
        detour_arc=np.zeros((count, 16 + nodes // 16), dtype=np.uint32),
        detour_flow=np.zeros((count, 16 + nodes // 16)),
        detour_count=np.zeros(count, dtype=np.int64),
    )


def with_more_room(routes: Routes) -> Routes:
    """The same routes, with room for half as many detours again."""
    more = ((0, 0), (0, routes.detour_arc.shape[1] // 2))
    return routes._replace(
        detour_arc=np.pad(routes.detour_arc, more), detour_flow=np.pad(routes.detour_flow, more)
    )


def new_scratch(layout: Layout) -> Scratch:
    size = len(layout.graph.out_start)
    arcs = len(layout.arc_link)
    best_arc, place, first, second = np.zeros((4, size), dtype=np.uint32)
    mark = np.zeros(size, dtype=np.int64)
    stamp = np.zeros(1, dtype=np.int64)
    return Scratch(np.zeros(size), np.zeros((3, arcs)), best_arc, mark, place, first, second, stamp)


@kernel
def count_detours(routes: Routes) -> int:
    count = 0
    for of_origin in routes.detour_count:
        count += of_origin
    return count


@kernel
def next_stamp(scratch: Scratch) -> int:
    scratch.stamp[0] += 1
    stamp: int = scratch.stamp[0]
    return stamp


@kernel
def fetch(row: np.ndarray, scratch: Scratch) -> None:
    """Read a row from end to end, so that later jumps about it need not wait for memory."""
    total = 0.0
    for position in range(0, len(row), 64 // row.itemsize):
        total += row[position]
    scratch.label[-1] = total  # No node has this entry. Unless it is stored, nothing is read.


@kernel
def label_tree(graph: Graph, routes: Routes, origin: int, cost: Floats, scratch: Scratch) -> None:
    """Label each node with its cost along the tree, and mend the order where the tree changed."""
    tail = graph.tail
    label = scratch.label
    late = scratch.first
    tree_arc = routes.tree_arc[origin]
    order = routes.order[origin]
    fetch(tree_arc, scratch)
    label[:] = np.inf
    label[order[0]] = 0.0
    placed = 1
    waiting = 0
    for position in range(1, routes.reached[origin]):
        node = order[position]
        reach = label[tail[tree_arc[node]]] + cost[tree_arc[node]]
        if reach < np.inf:
            label[node] = reach
            order[np.uint32(placed)] = node
            placed += 1
        else:
            late[waiting] = node
            waiting += 1
    for node in late[:waiting]:
        depth = 0
        while label[node] == np.inf:
            scratch.second[depth] = node
            depth += 1
            node = tail[tree_arc[node]]
        reach = label[node]
        for level in range(depth - 1, -1, -1):
            node = scratch.second[level]
            reach += cost[tree_arc[node]]
            label[node] = reach
            order[placed] = node
            placed += 1


@kernel
def reload(graph: Graph, origins: Origins, routes: Routes, origin: int, scratch: Scratch) -> None:
    """Derive an ordered tree's flows from the demand and the detours.

    Afterwards the parent of a node with flow has flow too, whatever rounding has done.
    """
    tree_arc = routes.tree_arc[origin]
    flow = routes.tree_flow[origin]
    order = routes.order[origin]
    joined = next_stamp(scratch)
    flow[:] = 0.0
    for row in range(origins.trip_start[origin], origins.trip_start[origin + 1]):
        flow[origins.destination[row]] += origins.trips[row]
    for slot in range(routes.detour_count[origin]):
        arc = routes.detour_arc[origin, slot]
        carried = routes.detour_flow[origin, slot]
        if carried > 0.0:
            flow[graph.tail[arc]] += carried
            flow[graph.head[arc]] -= carried
            scratch.mark[graph.head[arc]] = joined
    for position in range(routes.reached[origin] - 1, 0, -1):
        node = order[np.uint32(position)]
        if scratch.mark[node] == joined:
            flow[node] = max(flow[node], _TRACE_FLOW)
        flow[graph.tail[tree_arc[node]]] += flow[node]
    routes.stale[origin] = False


@kernel
def trace(graph: Graph, tree_arc: Ints, root: int, arc: int, scratch: Scratch) -> tuple[int, int]:
    """Climb from both ends of a detour's arc to the fork, and count the nodes on each side.

    `scratch.first` gets the nodes whose tree arcs lead to the detour, and `scratch.second` those
    whose tree arcs it bypasses.
    """
    mark = scratch.mark
    place = scratch.place
    stamp = next_stamp(scratch)
    near = graph.tail[arc]
    far = graph.head[arc]
    mark[near] = mark[far] = stamp
    place[near] = place[far] = 0
    leading = bypassed = 0
    while True:
        if near != root:
            scratch.first[np.uint32(leading)] = near
            leading += 1
            near = graph.tail[tree_arc[near]]
            if mark[near] == stamp:
                return leading, np.int64(place[near])  # type: ignore[return-value]
            mark[near] = stamp
            place[near] = leading
        if far != root:
            scratch.second[np.uint32(bypassed)] = far
            bypassed += 1
            far = graph.tail[tree_arc[far]]
            if mark[far] == stamp:
                return np.int64(place[far]), bypassed  # type: ignore[return-value]
            mark[far] = stamp
            place[far] = bypassed
