"""Proposes screenlines: sets of sites that trips cannot avoid, such as the bridges over a river.

One toll on a river only moves traffic to the next bridge, so no slope leads to tolling them all.
Each set here is a minimum cut between the nodes near a trip's origin and those near its end.
"""

import numpy as np
from scipy.sparse import csgraph, csr_array

from tollplan._arrays import Floats, Ints, Mask
from tollplan.pricing import tuning
from tollplan.pricing.problem import TollProblem


def screenlines(
    problem: TollProblem, max_tolls: int, count: int, random: np.random.Generator
) -> list[Floats]:
    """Schemes with one price on all the sites of a cut, the most promising first."""
    points = problem.points
    room = max_tolls - points.count(points.lowest)
    if (
        room < 2
        or not count
        or not (problem.network.is_elastic or problem.network.shift_sensitivity)
    ):
        return []
    price_map = points.price_map
    flow = price_map.sum_sites(points.sum_links(problem.untolled.link_flow))
    surplus = flow - price_map.sum_sites(points.sum_links(problem.optimal.link_flow))
    promise: dict[tuple[int, ...], float] = {}
    for sites in _cuts(problem, int(tuning.CUT_OVERSHOOT * room), random):
        if len(sites) > 1 and surplus[sites].sum() > 0:
            busiest = np.sort(sites[np.argsort(-flow[sites], kind="stable")[:room]])
            # The gain from deterring trips goes with the square of the share that should go.
            gain = surplus[sites].sum() ** 2 / flow[sites].sum()
            covered = flow[busiest].sum() / flow[sites].sum()
            promise[tuple(busiest.tolist())] = gain * covered**2 / len(busiest) ** 0.5

    schemes = []
    for chosen in _unlike(sorted(promise, key=promise.__getitem__, reverse=True), flow)[:count]:
        prices = points.lowest.copy()
        prices[price_map.site_prices[:, chosen]] = max(problem.typical_price, points.least_price)
        schemes.append(points.snap(prices))
    return schemes


def _unlike(ranked: list[tuple[int, ...]], flow: Floats) -> list[tuple[int, ...]]:
    """The best sets, without those that share most of their traffic with a better one."""
    chosen: list[tuple[int, ...]] = []
    for sites in ranked:
        shared = [flow[np.intersect1d(sites, better)].sum() for better in chosen]
        if max(shared, default=0.0) <= tuning.CUT_SHARED_FLOW * flow[list(sites)].sum():
            chosen.append(sites)
    return chosen


def _cuts(problem: TollProblem, most: int, random: np.random.Generator) -> list[Ints]:
    """The sites of some cuts of at most so many links."""
    network = problem.network
    links, demand = network.links, network.demand
    site = problem.points.of_one_period().link_point
    is_open = np.isfinite(links.free_flow_time) & ~links.virtual
    is_road = is_open & network.nodes.through[links.tail] & network.nodes.through[links.head]
    # A centroid is a long way round, and never a short cut.
    time = np.where(is_road, 0.0, links.free_flow_time[is_open].sum()) + links.free_flow_time
    graph = _graph(problem, is_open, time + 1e-9)
    roads = np.unique(links.tail[is_road])

    cuts = []
    pairs = random.choice(len(demand), tuning.CUT_TRIES, p=demand.trips / demand.trips.sum())
    for pair in pairs if len(roads) > 1 else ():
        origin, end = network.zones.node[[demand.origin[pair], demand.destination[pair]]]
        from_origin = csgraph.dijkstra(graph, indices=origin)[roads]
        to_end = csgraph.dijkstra(graph.T, indices=end)[roads]
        is_reached = np.isfinite(from_origin + to_end)
        order = roads[is_reached][np.argsort(from_origin[is_reached] - to_end[is_reached])]
        least, greatest = tuning.CUT_SIDES
        shares = least * (greatest / least) ** random.random(2)
        near, far = np.maximum((shares * len(order)).astype(int), 1)
        if near + far <= len(order):
            cut = least_cut(problem, is_road, order[:near], order[-far:], most)
            cuts.append(np.unique(site[cut]))
    return cuts


def least_cut(problem: TollProblem, roads: Mask, sources: Ints, sinks: Ints, most: int) -> Ints:
    """The fewest links with a site that part some nodes from others, or none if over `most`."""
    links = problem.network.links
    # Each side is merged into its first node.
    node = np.arange(len(problem.network.nodes), dtype=np.int32)
    node[sources] = sources[0]
    node[sinks] = sinks[0]
    tail, head = node[links.tail], node[links.head]
    roads = roads & (tail != head)
    has_site = problem.points.of_one_period().link_point >= 0
    capacity = np.where(has_site, 1, most + 1).astype(np.int32)
    graph = csr_array((capacity[roads], (tail[roads], head[roads])), shape=(len(node), len(node)))
    most_flow = csgraph.maximum_flow(graph, sources[0], sinks[0])
    is_near = np.zeros(len(node), dtype=bool)
    is_near[csgraph.breadth_first_order(graph - most_flow.flow > 0, sources[0])[0]] = True
    return np.flatnonzero(roads & is_near[tail] & ~is_near[head] & (most_flow.flow_value <= most))


def _graph(problem: TollProblem, roads: Mask, length: Floats) -> csr_array:
    links = problem.network.links
    size = len(problem.network.nodes)
    ends = links.tail[roads].astype(np.int32), links.head[roads].astype(np.int32)
    return csr_array((length[roads], ends), shape=(size, size))
