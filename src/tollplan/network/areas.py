"""Area charges, which a trip pays once however often it enters.

Each area has a virtual link of no length, on which its price is the toll and its payers are the
flow. Routes are found on a graph whose nodes also say which areas the trip has paid for. It has a
copy of a road for each such state, and the copies share the road's traffic.

A route leaves an area either as one that has paid, or as one that has not. Only a route that will
enter again has reason to remember, so nearly all traffic stays on one copy of each road.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from tollplan._arrays import Ints, Mask
from tollplan.network.cordons import Cordon
from tollplan.network.hubs import real_nodes
from tollplan.network.junctions import with_virtual_links
from tollplan.network.model import Area, Network

MOST_AREAS = 4  # Each doubles the graph.


def with_areas(network: Network, cordons: Sequence[Cordon]) -> Network:
    """The network with a link for the charge of each of these cordons, after its own."""
    if not cordons:
        return network
    real = real_nodes(network)
    first = len(network.links)
    areas = tuple(
        Area(cordon.inside & real, link, tuple(cordon.charged_through))
        for link, cordon in enumerate(cordons, first)
    )
    loops = [(node := int(area.inside.argmax()), node, 0.0) for area in areas]
    return replace(with_virtual_links(network, loops), areas=areas)


def with_departure_links(network: Network) -> Network:
    """The network with a link for each zone, after its own, on which all the zone's trips start.

    Tolls on them and on the ways in are an area charge, but for the trips that enter twice. That is
    near enough for proposing a boundary, and serves every boundary on one graph.
    """
    loops = [(node, node, 0.0) for node in departure_nodes(network).tolist()]
    links = len(network.links) + np.arange(len(loops))
    return replace(with_virtual_links(network, loops), departure_links=links)


def with_one_area(network: Network, inside: Mask) -> Network:
    """A network with departure links, of which the first is instead the payment for this area."""
    assert network.departure_links is not None
    area = Area(inside & real_nodes(network), int(network.departure_links[0]))
    return replace(network, areas=(area,), departure_links=None)


def departure_nodes(network: Network) -> Ints:
    """A real node for each zone: its centroid, or else one of its nodes."""
    links = network.links
    node = np.arange(len(network.nodes))
    joins = links.virtual & ~real_nodes(network)[links.tail]
    node[links.tail[joins]] = links.head[joins]
    return node[network.zones.node]


@dataclass(frozen=True, eq=False)
class RouteGraph:
    """The graph on which a route's cost is the sum of its links' costs."""

    tail: Ints  # By edge, as are the next two.
    head: Ints
    link: Ints
    through: Mask  # By node.
    start: Ints  # By zone: where its trips start,
    end: Ints  # and where those to it end.

    @staticmethod
    def of(network: Network) -> "RouteGraph":
        """The network's turns must be links already. Without areas this is its own graph."""
        links = network.links
        through = network.nodes.through
        zone_node = network.zones.node
        plain = RouteGraph(links.tail, links.head, np.arange(len(links)), through, *[zone_node] * 2)
        if network.departure_links is not None:
            return _with_departures(plain, network.departure_links)
        return _with_states(plain, network.areas) if network.areas else plain


def _with_twins(plain: RouteGraph, blocked: Ints) -> RouteGraph:
    """Trips leave some blocked nodes from a twin of each, which an edge before it may lead to."""
    leaving = np.arange(len(plain.through))
    leaving[blocked] = len(leaving) + np.arange(len(blocked))
    through = np.append(plain.through, np.ones(len(blocked), dtype=bool))
    return replace(plain, tail=leaving[plain.tail], through=through, start=leaving[plain.start])


def _with_departures(plain: RouteGraph, links: Ints) -> RouteGraph:
    graph = _with_twins(plain, np.flatnonzero(~plain.through))
    start = len(graph.through) + np.arange(len(links))
    edges = np.append(graph.tail, start), np.append(graph.head, graph.start)
    through = np.append(graph.through, np.ones(len(links), dtype=bool))
    return RouteGraph(*edges, np.append(graph.link, links), through, start, graph.end)


def _with_states(plain: RouteGraph, areas: Sequence[Area]) -> RouteGraph:
    """A set of areas is a number with a bit for each. A state is a node and the set paid for."""
    within = np.sum([area.inside * 2**bit for bit, area in enumerate(areas)], axis=0)
    blocked = np.flatnonzero(~plain.through & (within > 0))
    plain = _with_twins(plain, blocked)
    within = np.append(within, within[blocked])
    tail = plain.tail
    head = plain.head
    through = plain.through
    count = len(within)

    def state(node: Ints, paid: Ints | int) -> Ints:
        """A node keeps its number where just the areas that hold it are paid for."""
        return np.asarray(node + count * (paid ^ within[node]))

    passed = np.zeros(len(tail), dtype=np.int64)  # Areas that a link runs through, paid before it.
    for bit, area in enumerate(areas):
        passed[list(area.through_links)] |= 2**bit
    edges = []
    sets = range(2 ** len(areas))
    left = (within[tail] | passed) & ~within[head]
    for paid in sets:
        may_start = np.where(through[tail], within[tail] & ~paid == 0, within[tail] == paid)
        may_start &= passed & ~paid == 0
        for remembered in sets:
            after = paid & ~left | remembered
            may_end = through[head] | (after & ~within[head] == 0)
            rows = np.flatnonzero(may_start & may_end & (remembered & ~left == 0))
            edges.append((state(tail[rows], paid), state(head[rows], after[rows]), rows))
    start = state(plain.start, 0)
    for bit, area in enumerate(areas):  # A state that owes for several pays for them in this order.
        flipped, node = np.divmod(np.unique(np.concatenate([start, *(e[1] for e in edges)])), count)
        paid_for = flipped ^ within[node]
        owed = flipped & within[node]
        rows = np.flatnonzero(owed & (2 ** (bit + 1) - 1) == 2**bit)
        owing, settled = (state(node[rows], paid_for[rows] | more) for more in (0, 2**bit))
        edges.append((owing, settled, np.full(len(rows), area.link)))
    for (bit, area), paid in product(enumerate(areas), sets):
        gates = np.unique(tail[list(area.through_links)])
        gates = gates[(within[gates] & ~paid == 0) & (paid & 2**bit == 0)]
        payment = np.full(len(gates), area.link)
        edges.append((state(gates, paid), state(gates, paid | 2**bit), payment))

    tails, heads, link = map(np.concatenate, zip(*edges, strict=True))
    states = np.unique(np.concatenate([np.arange(count), tails, heads]))
    passable = np.append(through, np.ones(len(states) - count, dtype=bool))
    tails, heads, start = (np.searchsorted(states, nodes) for nodes in (tails, heads, start))
    return RouteGraph(tails, heads, link, passable, start, plain.end)
