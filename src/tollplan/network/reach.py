"""Which trips have a path."""

from dataclasses import replace

import numpy as np

from tollplan._arrays import Ints, Mask
from tollplan.network.hubs import real_nodes
from tollplan.network.junctions import expand_turns
from tollplan.network.model import Network


class Reach:
    """Answers for one network, with its turns and each class's barred links."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._routes = expand_turns(network)

    def joins(self, user_class: int, origin: Ints, destination: Ints) -> Mask:
        """Which pairs have a path. Their zones are positions in `Zones`, at different nodes."""
        routes = self._routes
        links = routes.links
        is_open = routes.open_links()[user_class]
        node = routes.zones.node
        ends = links.tail[is_open], links.head[is_open]
        return has_path(*ends, routes.nodes.through, node[origin], node[destination])

    def without_turns(self) -> "Reach":
        """The same if every turn were free."""
        return Reach(replace(self.network, turns=None))

    def through_all(self) -> "Reach":
        """The same if trips could also pass through every node."""
        nodes = replace(self.network.nodes, through=real_nodes(self.network))
        return Reach(replace(self.network, nodes=nodes, turns=None))


def has_path(tail: Ints, head: Ints, through: Mask, origin: Ints, destination: Ints) -> Mask:
    """For each pair of different nodes, whether links join them by way of `through` nodes only."""
    from scipy.sparse import csgraph, csr_array

    # The links out of a blocked node leave from a twin of it, where only trips that start can be.
    count = len(through)
    start = np.arange(count) + np.where(through, 0, count)
    ends = start[tail].astype(np.int32), head.astype(np.int32)
    graph = csr_array((np.ones(len(tail)), ends), shape=(2 * count, 2 * count))

    def reached(links: csr_array, node: int) -> Mask:
        seen = np.zeros(2 * count, dtype=bool)
        seen[csgraph.breadth_first_order(links, node, return_predecessors=False)] = True
        return seen

    # Nearly all pairs are joined by way of the largest strong component: two searches settle them.
    _, component = csgraph.connected_components(graph, connection="strong")
    hub = int(np.argmax(component == np.bincount(component).argmax()))
    joined: Mask = reached(graph.T.tocsr(), hub)[start][origin] & reached(graph, hub)[destination]

    rest = np.flatnonzero(~joined)
    rest = rest[np.argsort(origin[rest], kind="stable")]
    for pairs in np.split(rest, np.flatnonzero(np.diff(origin[rest])) + 1):
        if len(pairs):
            joined[pairs] = reached(graph, start[origin[pairs[0]]])[destination[pairs]]
    return joined
