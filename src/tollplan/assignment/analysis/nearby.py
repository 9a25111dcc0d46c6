"""How flows would respond to tolls of some size, if costs did not change with flow.

An equilibrium uses few detours, so its derivatives see few. A toll of some size opens many more.
Here each origin's flow spreads over all nearly shortest ways into each node, as in a logit model
(Dial, 1971), and each such way counts as a cycle with the tree. The response is C = ZᵀWZ, where Z
holds the cycles and W the flow that each moves for a unit of cost.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from tollplan._arrays import Floats, Ints, Mask
from tollplan._jit import kernel
from tollplan.assignment.analysis.pair_paths import PairPaths
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.assignment.state.costs import COST
from tollplan.assignment.state.graph import Graph
from tollplan.assignment.state.routes import Routes, Scratch, label_tree, new_scratch, trace

# A way in that is dearer by this many spreads draws too little flow to matter.
_FARTHEST = 4.0
# So does one that draws under this share of what the origin sends.
_LEAST_SHARE = 1e-3
_MOST_PAIRS = 30_000


class _TollColumns(NamedTuple):
    """A sparse matrix with a row for each arc, and room to sum some of its rows."""

    start: Ints
    column: Ints
    value: Floats
    total: Floats  # (columns,) Zero between uses.
    touched: Ints  # The columns that the sum has met.
    is_touched: Mask


class _Spreading(NamedTuple):
    in_start: Ints  # (nodes + 1,) Each node's part of `in_arc`.
    in_arc: Ints
    spread: Floats  # The differences in cost over which flow spreads. Their responses are averaged.
    flow: Floats  # (nodes, spreads) What passes each node.
    odds: Floats  # (arcs, spreads)
    weight: Floats  # (arcs,) W.


def nearby_response(equilibrium: Equilibrium, columns: list[csr_array], spreads: Floats) -> Floats:
    """TᵀCT, where T has a row for each link and is given for each cost group."""
    layout, routes = equilibrium.layout, equilibrium.routes
    graph = layout.graph
    origins = equilibrium.origins
    arcs = len(graph.tail)
    nodes = len(graph.out_start) - 1
    width = columns[0].shape[1]
    in_arc = np.argsort(graph.head, kind="stable")
    spreading = _Spreading(
        np.searchsorted(graph.head[in_arc], np.arange(nodes + 1)),
        in_arc,
        spreads,
        np.zeros((nodes, len(spreads))),
        np.zeros((arcs, len(spreads))),
        np.zeros(arcs),
    )
    by_arc = [_by_arc(matrix, layout.arc_link[:arcs]) for matrix in columns]
    costs = equilibrium.arcs.state[layout.original, COST] + equilibrium.arcs.constant
    leaves_source = np.arange(arcs) >= graph.out_start[-1]
    scratch = new_scratch(layout)
    response = np.zeros((width, width))
    for origin in range(len(origins.root)):
        group = origins.group[origin]
        label_tree(graph, routes, origin, costs[group], scratch)
        cost = np.where(leaves_source, np.inf, costs[group, :arcs])
        origin_arcs = slice(origins.first_arc[origin], origins.end_arc[origin])
        cost[origin_arcs] = costs[group, origin_arcs]
        rows = slice(*origins.trip_start[origin : origin + 2])
        arriving = np.bincount(origins.destination[rows], origins.trips[rows], nodes)
        spreading.flow[:] = arriving[:, None]
        order = routes.order[origin, : routes.reached[origin]]
        order = order[np.argsort(scratch.label[order], kind="stable")]
        _add_origin(graph, routes, origin, order, cost, spreading, by_arc[group], scratch, response)
    response += response.T.copy()
    if equilibrium.demand.curves is not None:
        _add_trips(
            equilibrium, PairPaths(equilibrium, equilibrium.demand.curves), columns, response
        )
    return response


def _add_trips(
    equilibrium: Equilibrium, paths: PairPaths, columns: list[csr_array], response: Floats
) -> None:
    """Not travelling is one more way. A sample of the pairs, by their slopes, stands for all."""
    origins = equilibrium.origins
    slopes = equilibrium.demand.slopes()
    rows = np.flatnonzero(slopes)
    if len(rows) > _MOST_PAIRS:
        step = slopes.sum() / _MOST_PAIRS
        slopes = step * np.diff(np.floor(np.cumsum(slopes) / step), prepend=0.0)
        rows = np.flatnonzero(slopes)
    groups = origins.group[np.searchsorted(origins.trip_start, rows, side="right") - 1]
    for group, matrix in enumerate(columns):
        group_rows = rows[groups == group]
        costs = paths.matrix(group_rows)[:, : matrix.shape[0]] @ matrix
        response += (costs.T @ (diags_array(slopes[group_rows]) @ costs)).toarray()


def _by_arc(matrix: csr_array, arc_link: Ints) -> _TollColumns:
    links, width = matrix.shape
    # Turns come after the last link, and have empty rows.
    padded = matrix.copy()
    padded.resize((max(links, arc_link.max(initial=0) + 1), width))
    rows = padded[arc_link]
    start = rows.indptr.astype(np.int64)
    column = rows.indices.astype(np.int64)
    room = np.zeros(width), np.zeros(width + 1, np.int64), np.zeros(width, dtype=bool)
    return _TollColumns(start, column, rows.data, *room)


@kernel
def _add_origin(
    graph: Graph,
    routes: Routes,
    origin: int,
    order: Ints,
    cost: Floats,
    spreading: _Spreading,
    columns: _TollColumns,
    scratch: Scratch,
    response: Floats,
) -> None:
    """`order` holds the nodes by their labels, which `scratch` has."""
    label = scratch.label
    tree_arc = routes.tree_arc[origin]
    weight = spreading.weight
    flow = spreading.flow
    odds = spreading.odds
    spreads = spreading.spread
    least_weight = 0.0
    for node in order:
        least_weight += _LEAST_SHARE * flow[node, 0] / spreads[-1]
    for position in range(len(order) - 1, 0, -1):
        node = order[position]
        ways = spreading.in_arc[spreading.in_start[node] : spreading.in_start[node + 1]]
        for arc in ways:
            weight[arc] = 0.0
        for level in range(len(spreads)):
            if flow[node, level] == 0.0:
                continue
            total = 0.0
            for arc in ways:
                before = label[graph.tail[arc]]
                dearer = max(before + cost[arc] - label[node], 0.0) / spreads[level]
                is_open = arc == tree_arc[node] or (before < label[node] and dearer < _FARTHEST)
                odds[arc, level] = np.exp(-dearer) if is_open else 0.0
                total += odds[arc, level]
            for arc in ways:
                drawn = flow[node, level] * odds[arc, level] / total
                flow[graph.tail[arc], level] += drawn
                weight[arc] += drawn / (total * spreads[level] * len(spreads))
        for arc in ways:
            if weight[arc] > least_weight and arc != tree_arc[node]:
                leading, bypassed = trace(graph, tree_arc, order[0], arc, scratch)
                count = _add_row(columns, arc, 1.0, 0)
                for step in scratch.first[:leading]:
                    count = _add_row(columns, tree_arc[step], 1.0, count)
                for step in scratch.second[:bypassed]:
                    count = _add_row(columns, tree_arc[step], -1.0, count)
                _add_square(columns, count, weight[arc], response)


@kernel
def _add_row(columns: _TollColumns, arc: int, sign: float, count: int) -> int:
    for cell in range(columns.start[arc], columns.start[arc + 1]):
        column = columns.column[cell]
        columns.touched[count] = column
        count += not columns.is_touched[column]
        columns.is_touched[column] = True
        columns.total[column] += sign * columns.value[cell]
    return count


@kernel
def _add_square(columns: _TollColumns, count: int, weight: float, response: Floats) -> None:
    """Add half of the sum's outer product, such that the transpose makes it whole, and clear it."""
    total, touched = columns.total, columns.touched
    for position in range(count):
        row = touched[position]
        value = weight * total[row]
        response[row, row] += 0.5 * value * total[row]
        for other in touched[position + 1 : count]:
            response[row, other] += value * total[other]
        total[row] = 0.0
        columns.is_touched[row] = False
