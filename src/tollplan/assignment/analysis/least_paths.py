"""Least-cost paths between all zones, and what adds up along them.

The solver's own trees will not do, because they serve only the classes and zones that send trips.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tollplan._arrays import Floats, Ints
from tollplan._jit import kernel
from tollplan.network.areas import RouteGraph
from tollplan.network.model import Network

_BLOCK_LABELS = 1_000_000


def path_sums(network: Network, cost: Floats, values: Floats) -> Floats:
    """Add up each row of `values` along one least-cost path from each zone to each.

    The network has no turns, and `cost` is by link, 0 or more, and infinite where a link is barred.
    The sums have the shape (rows, zones, zones), with NaN where there is no path.
    """
    edges = RouteGraph.of(network)
    through = edges.through
    ends = edges.end
    cost = cost[edges.link]
    # Links leave a twin of each node that trips may not pass through, and none leads to the twin.
    start_of = np.where(through, np.arange(len(through)), len(through) + np.cumsum(~through) - 1)
    size = len(through) + int((~through).sum())
    tail = start_of[edges.tail]
    used = _cheapest_links(tail * size + edges.head, cost)
    out_start = np.searchsorted(tail[used], np.arange(size + 1)).astype(np.int32)
    head = edges.head[used].astype(np.int32)
    graph = csr_array((cost[used], head, out_start), (size, size))

    by_arc = np.ascontiguousarray(values.T[edges.link[used]])
    by_node = np.empty((size, len(values)))
    sums = np.empty((len(values), len(ends), len(ends)))
    stack = np.empty(size, dtype=np.int32)
    step = max(_BLOCK_LABELS // size, 1)
    for first in range(0, len(ends), step):
        roots = start_of[edges.start[first : first + step]]
        trees = dijkstra(graph, indices=roots, return_predecessors=True)[1]
        for zone, (root, parent) in enumerate(zip(roots, trees, strict=True), first):
            by_node[:] = np.nan
            by_node[root] = 0.0
            _sum_down_tree(out_start, head, by_arc, parent, stack, by_node)
            by_node[ends[zone]] = 0.0
            sums[:, zone] = by_node[ends].T
    return sums


def _cheapest_links(node_pair: Ints, cost: Floats) -> Ints:
    """One open link for each pair of nodes, in the order of the pairs."""
    order = np.lexsort((cost, node_pair))
    cheapest = order[np.diff(node_pair[order], prepend=-1) > 0]
    return cheapest[np.isfinite(cost[cheapest])]


@kernel
def _sum_down_tree(
    out_start: Ints, head: Ints, by_arc: Floats, parent: Ints, stack: Ints, by_node: Floats
) -> None:
    """Fill in the nodes that have a parent. Only the root's sums are known, and the rest NaN."""
    for node in range(len(parent)):
        depth = 0
        above = node
        while parent[above] >= 0 and np.isnan(by_node[above, 0]):
            stack[depth] = above
            depth = depth + 1
            above = parent[above]
        for level in range(depth - 1, -1, -1):
            below = stack[level]
            arc = out_start[above]
            while head[arc] != below:
                arc += 1
            for column in range(by_node.shape[1]):
                by_node[below, column] = by_node[above, column] + by_arc[arc, column]
            above = below
