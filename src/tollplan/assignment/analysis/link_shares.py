"""The share of each pair's trips that passes each of some links, for many links at once.

Routes are shared in proportion, as in `state/proportions.py`.
"""

import numpy as np
from scipy.sparse import csr_array

from tollplan._arrays import Floats, Ints
from tollplan._jit import allocating_kernel, kernel
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.assignment.state.graph import NO_ARC, Graph, Origins
from tollplan.assignment.state.proportions import add_inflows
from tollplan.assignment.state.routes import Routes

_UNSEEN, _OPEN, _DONE = 0, 1, 2
_NEGLIGIBLE = 1e-7
_ROOM = 1 << 20


def link_shares(solver: Equilibrium, links: Ints) -> csr_array:
    """A row for each of the network's demand, and a column for each of these distinct links."""
    layout = solver.layout
    rows = len(solver.network.demand)
    column_of_link = np.full(len(layout.link_arc), -1)
    column_of_link[links] = np.arange(len(links))
    column_of_arc = column_of_link[layout.arc_link]
    slice_share = layout.by_row(layout.slices.share) * (solver.demand.given_trips > 0)

    def matrix(row: Ints, column: Ints, share: Floats) -> csr_array:
        entries = share * slice_share[row], (layout.demand_row[row], column)
        return csr_array(entries, shape=(rows, len(links)))

    shares = csr_array((rows, len(links)))
    for arcs in (layout.way_out, layout.way_in):
        row = np.flatnonzero(arcs != NO_ARC)
        row = row[column_of_arc[arcs[row]] >= 0]
        shares += matrix(row, column_of_arc[arcs[row]], np.ones(len(row)))
    origin = 0
    room = _ROOM
    while origin < len(solver.origins.root):
        room_for_entries = (
            np.empty(room, dtype=np.int64),
            np.empty(room, dtype=np.int64),
            np.empty(room),
        )
        traffic = layout.graph, solver.origins, solver.routes
        reached, count = _trace(*traffic, column_of_arc, len(links), origin, *room_for_entries)
        shares += matrix(
            room_for_entries[0][:count], room_for_entries[1][:count], room_for_entries[2][:count]
        )
        room *= 2 if reached == origin else 1
        origin = reached
    return shares


@allocating_kernel
def _trace(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    column_of_arc: Ints,
    columns: int,
    first_origin: int,
    rows_found: Ints,
    columns_found: Ints,
    shares_found: Floats,
) -> tuple[int, int]:
    """List the shares of as many origins as there is room for. Returns the next, and the count.

    Each node gets a list of the columns that trips pass on their way to it. It is made once those
    of the nodes before it are, and a node with one way in shares the list of the one before.
    """
    nodes = routes.tree_arc.shape[1]
    room = len(rows_found)
    entry_count = 0
    inflow = np.zeros(nodes)
    state = np.zeros(nodes, dtype=np.int64)
    start = np.zeros(nodes, dtype=np.int64)
    end = np.zeros(nodes, dtype=np.int64)
    first_slot = np.zeros(nodes, dtype=np.int64)
    next_slot = np.zeros(routes.detour_arc.shape[1], dtype=np.int64)
    stack = np.zeros(2 * nodes + len(next_slot), dtype=np.int64)
    listed_column = np.zeros(room, dtype=np.int64)
    listed_share = np.zeros(room)
    place = np.zeros(columns, dtype=np.int64)
    for origin in range(first_origin, len(origins.root)):
        add_inflows(graph, routes, origin, inflow)
        _chain_detours(graph, routes, origin, first_slot, next_slot)
        for node in range(nodes):
            state[node] = _UNSEEN
            start[node] = 0
            end[node] = 0
        state[origins.root[origin]] = _DONE
        listed = 0
        found_before = entry_count
        for row in range(origins.trip_start[origin], origins.trip_start[origin + 1]):
            stack[0] = origins.destination[row]
            depth = 1
            while depth:
                node = stack[depth - 1]
                arc = routes.tree_arc[origin, node]
                slot = first_slot[node]
                if state[node] == _DONE or arc == NO_ARC:
                    depth -= 1
                elif state[node] == _UNSEEN:
                    state[node] = _OPEN
                    while True:
                        if state[graph.tail[arc]] == _UNSEEN:
                            stack[depth] = graph.tail[arc]
                            depth += 1
                        if slot < 0:
                            break
                        arc = routes.detour_arc[origin, slot]
                        slot = next_slot[slot]
                elif slot < 0 and column_of_arc[arc] < 0:
                    start[node], end[node] = start[graph.tail[arc]], end[graph.tail[arc]]
                    state[node] = _DONE
                elif listed + columns > room:
                    return origin, found_before
                else:
                    begin = listed
                    share = 1.0
                    if slot >= 0:
                        share = max(routes.tree_flow[origin, node], 0.0) / inflow[node]
                    while True:
                        for entry in range(start[graph.tail[arc]], end[graph.tail[arc]]):
                            column = listed_column[entry]
                            part = share * listed_share[entry]
                            lists = listed_column, listed_share, place
                            listed = _add(*lists, begin, listed, column, part)
                        lists = listed_column, listed_share, place
                        listed = _add(*lists, begin, listed, column_of_arc[arc], share)
                        if slot < 0:
                            break
                        share = routes.detour_flow[origin, slot] / inflow[node]
                        arc = routes.detour_arc[origin, slot]
                        slot = next_slot[slot]
                    start[node] = begin
                    end[node] = listed
                    state[node] = _DONE
            node = origins.destination[row]
            if entry_count + end[node] - start[node] > room:
                return origin, found_before
            for entry in range(start[node], end[node]):
                rows_found[entry_count], columns_found[entry_count] = row, listed_column[entry]
                shares_found[entry_count] = listed_share[entry]
                entry_count += 1
    return len(origins.root), entry_count


@kernel
def _chain_detours(
    graph: Graph, routes: Routes, origin: int, first_slot: Ints, next_slot: Ints
) -> None:
    """List, for each node, the detours that carry flow into it."""
    for node in range(len(first_slot)):
        first_slot[node] = -1
    for slot in range(routes.detour_count[origin]):
        if routes.detour_flow[origin, slot] > 0.0:
            head = graph.head[routes.detour_arc[origin, slot]]
            next_slot[slot] = first_slot[head]
            first_slot[head] = slot


@kernel
def _add(
    columns: Ints, shares: Floats, place: Ints, begin: int, end: int, column: int, share: float
) -> int:
    """Add to a column's share in the list from `begin` to `end`. Returns the list's new end."""
    if column < 0 or share < _NEGLIGIBLE:
        return end
    if begin <= place[column] < end and columns[place[column]] == column:
        shares[place[column]] += share
        return end
    columns[end] = column
    shares[end] = share
    place[column] = end
    return end + 1
