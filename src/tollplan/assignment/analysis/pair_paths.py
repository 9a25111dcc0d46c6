"""Each elastic pair's path along its origin's tree, as the matrix A with a row for each pair.

A change in a pair's trips is a change of flow on that path. Detours take it from there.
"""

import numpy as np
from scipy.sparse import csr_array

from tollplan._arrays import Floats, Ints
from tollplan._jit import kernel
from tollplan.assignment.demand.elastic import DemandCurves, cost_of_way
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.assignment.state.graph import NO_ARC, Graph, Origins
from tollplan.assignment.state.routes import Routes, Scratch, label_tree


class PairPaths:
    """Products with A, by row of `Origins.trips` and by expanded link, until the next solve."""

    def __init__(self, equilibrium: Equilibrium, elastic: DemandCurves) -> None:
        layout = self._layout = equilibrium.layout
        self._routes = equilibrium.routes
        self._elastic = elastic
        self._shape = len(layout.groups), len(layout.link_arc)
        self._state = layout.graph, layout.origins, self._routes, equilibrium.scratches[0], elastic
        self.sums(np.zeros(self._shape))  # This puts each tree in order, as `flows` needs.

    def sums(self, link_values: Floats) -> Floats:
        """Add up a finite value for each link, or each group and link, along each path."""
        by_arc = np.broadcast_to(link_values, self._shape)[:, self._layout.arc_link]
        sums = np.empty(len(self._elastic.inverse_demand))
        _sum_paths(*self._state, np.ascontiguousarray(by_arc), sums)
        return sums

    def flows(self, trips: Floats) -> Floats:
        """The flows of some trips on each path, of shape (groups, links)."""
        by_arc = np.zeros((self._shape[0], len(self._layout.arc_link)))
        _load_paths(*self._state, trips, by_arc)
        return self._layout.by_link(by_arc)

    def matrix(self, rows: Ints) -> csr_array:
        """Some rows of A."""
        graph, origins = self._layout.graph, self._layout.origins
        origin = np.searchsorted(origins.trip_start, rows, side="right") - 1
        path = np.arange(len(rows))
        node = origins.destination[rows]
        paths = [path, path]
        arcs = [self._elastic.way_out[origin], self._elastic.way_in[rows]]
        while (climbing := node != origins.root[origin[path]]).any():
            path = path[climbing]
            paths.append(path)
            arcs.append(self._routes.tree_arc[origin[path], node[climbing]])
            node = graph.tail[arcs[-1]]
        path = np.concatenate(paths)
        arc = np.concatenate(arcs)
        cells = path[arc != NO_ARC], self._layout.arc_link[arc[arc != NO_ARC]]
        return csr_array((np.ones(len(cells[0])), cells), (len(rows), self._shape[1]))


@kernel
def _sum_paths(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    scratch: Scratch,
    elastic: DemandCurves,
    by_arc: Floats,
    sums: Floats,
) -> None:
    for origin in range(len(origins.root)):
        value = by_arc[origins.group[origin]]
        label_tree(graph, routes, origin, value, scratch)
        start = cost_of_way(value, elastic.way_out[origin])
        for row in range(origins.trip_start[origin], origins.trip_start[origin + 1]):
            end = cost_of_way(value, elastic.way_in[row])
            along = start + scratch.label[origins.destination[row]] + end
            sums[row] = along if elastic.elasticity[row] > 0.0 else 0.0


@kernel
def _load_paths(
    graph: Graph,
    origins: Origins,
    routes: Routes,
    scratch: Scratch,
    elastic: DemandCurves,
    trips: Floats,
    by_arc: Floats,
) -> None:
    by_node = scratch.label
    for origin in range(len(origins.root)):
        flow = by_arc[origins.group[origin]]
        tree_arc = routes.tree_arc[origin]
        by_node[:] = 0.0
        for row in range(origins.trip_start[origin], origins.trip_start[origin + 1]):
            by_node[origins.destination[row]] += trips[row]
            if elastic.way_in[row] != NO_ARC:
                flow[elastic.way_in[row]] += trips[row]
        for position in range(routes.reached[origin] - 1, 0, -1):
            node = routes.order[origin, position]
            flow[tree_arc[node]] += by_node[node]
            by_node[graph.tail[tree_arc[node]]] += by_node[node]
        if elastic.way_out[origin] != NO_ARC:
            flow[elastic.way_out[origin]] += by_node[origins.root[origin]]
