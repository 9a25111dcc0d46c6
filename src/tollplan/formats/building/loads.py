"""How full the roads are, estimated without an assignment."""

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.formats.log import Log, shorten
from tollplan.network.delay import BPR, FUNCTIONS
from tollplan.network.model import Links, Network

_ROUNDS = 8
_ORIGINS_A_ROUND = 12
_SMALL = 200_000  # Origins times links, up to which every round loads all origins.
_LEAST_ALPHA = 0.01
# The public networks lie between 0.14 and 1.6.
_OVERLOADED, _EMPTY = 2.0, 0.1


def road_load(network: Network) -> float | None:
    """Flow over capacity, as a mean over the trips' use of the roads that can congest, or None.

    The trips are loaded in a few rounds, each on the paths that are quickest by then, without
    regard to turns or barred links.
    """
    links = network.links
    demand = network.demand
    usual = FUNCTIONS[BPR].default_alpha
    trips = demand.trips * network.pce[demand.user_class]
    capacity = _capacities(links)
    sent = np.bincount(demand.origin, trips, len(network.zones)).astype(float)
    halves = np.zeros((2, len(links)))
    for position, shares in enumerate(_round_shares(sent, len(links))):
        time = links.free_flow_time * (1 + usual * (halves.sum(axis=0) / capacity) ** 4)
        halves[position % 2] += _quickest_flow(network, time, trips * shares[demand.origin])
    weight = np.where(np.isfinite(capacity), links.free_flow_time, 0.0)
    if not (use := float(halves.sum(axis=0) @ weight)):
        return None
    # The square of one sample's flow would count its lumps as congestion.
    load = float((4 * halves[0] * halves[1] / capacity) @ weight) / use
    # In a vast network the samples hardly meet, but no load is below that of an even spread.
    return max(load, use / float(capacity[weight > 0] @ weight[weight > 0]))


def check_loads(network: Network, log: Log) -> None:
    """Warn where the periods' trips and capacities seem to be for different lengths of time."""
    each = zip(network.periods, network.each_period(), strict=False)
    loads = {
        period.name: load
        for period, period_network in each
        if (load := road_load(period_network)) is not None
    }
    for name, load in loads.items():
        if load > _OVERLOADED:
            log.warn(
                "period_overloaded",
                f"Period {shorten(name)}: its roads carry about {load:.2g} times their capacity. "
                "If its trips are for more hours than the capacities, give the --period a "
                "capacity_factor of that many hours.",
            )
    if loads and (most := max(loads.values())) < _EMPTY:
        log.warn(
            "periods_underloaded",
            f"Even in period {shorten(max(loads, key=loads.__getitem__))}, the roads carry only "
            f"about {most:.2g} of their capacity. If the capacities are for more hours than the "
            "trips, give each --period a capacity_factor below 1.",
        )


def _capacities(links: Links) -> Floats:
    """Infinite where a link has no capacity to speak of, as with a time that is linear in flow."""
    is_bpr = links.function == BPR
    congests = np.isfinite(links.free_flow_time) & ~links.connector
    congests &= ~is_bpr | ((links.alpha > 0) & (links.beta > 1))
    # Some files give a capacity of 1, and have worked the true one into alpha.
    hidden = congests & is_bpr & (links.alpha < _LEAST_ALPHA)
    capacity = np.where(congests, links.capacity, np.inf)
    digits = np.log(FUNCTIONS[BPR].default_alpha) - np.log(links.alpha[hidden])
    with np.errstate(over="ignore"):
        capacity[hidden] *= np.exp(digits / links.beta[hidden])
    return capacity


def _round_shares(sent: Floats, link_count: int) -> list[Floats]:
    """The multiple of each zone's trips in each round. Large networks draw zones by their trips."""
    if np.count_nonzero(sent) * link_count <= _SMALL:
        return [np.full(len(sent), 1 / _ROUNDS)] * _ROUNDS
    draws = _ROUNDS * _ORIGINS_A_ROUND
    step = sent.sum() / draws
    drawn = np.searchsorted(np.cumsum(sent), (np.arange(draws) + 0.5) * step)
    rounds = drawn.reshape(-1, _ROUNDS).T
    return [np.bincount(round, step / sent[round], len(sent)).astype(float) for round in rounds]


def _quickest_flow(network: Network, time: Floats, trips: Floats) -> Floats:
    from scipy.sparse import csgraph, csr_array

    links = network.links
    demand = network.demand
    count = len(network.nodes)
    # The links out of a blocked node leave from a twin of it, where only trips that start can be.
    start = np.arange(count) + np.where(network.nodes.through, 0, count)
    size = 2 * count
    tail = start[links.tail]
    order = np.argsort(time, kind="stable")
    order = order[np.isfinite(time[order])]
    keys, first = np.unique(tail[order] * size + links.head[order], return_index=True)
    quickest = order[first]  # Of parallel links.
    ends = tail[quickest].astype(np.int32), links.head[quickest].astype(np.int32)
    graph = csr_array((time[quickest], ends), shape=(size, size))

    rows = np.flatnonzero(trips)
    origins, tree = np.unique(start[network.zones.node[demand.origin[rows]]], return_inverse=True)
    before = csgraph.dijkstra(graph, indices=origins, return_predecessors=True)[1]
    node: Ints = network.zones.node[demand.destination[rows]]
    flow = np.zeros(len(links))
    trips = trips[rows]
    while (going := before[tree, node] >= 0).any():
        tree = tree[going]
        node = node[going]
        trips = trips[going]
        previous = before[tree, node].astype(np.int64)
        np.add.at(flow, quickest[np.searchsorted(keys, previous * size + node)], trips)
        node = previous
    return flow
