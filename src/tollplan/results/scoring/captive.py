"""How much of a scheme's revenue no choice of route can avoid."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_array

from tollplan._arrays import Floats, Ints
from tollplan.assignment.analysis.totals import pair_trips
from tollplan.assignment.periods import period_flows
from tollplan.message import Message
from tollplan.network.areas import RouteGraph
from tollplan.network.model import Network
from tollplan.pricing.problem import TollProblem
from tollplan.results.messages import worded
from tollplan.results.road_names import plain_road_name
from tollplan.results.scoring.impacts.roads import road_name
from tollplan.results.scoring.sites.benefits import Verified

_ORIGINS_AT_ONCE = 64
# With this share from one zone, the revenue rests on that zone's forecast, and on its goodwill.
_LARGE_SHARE = 0.2
# Links that earn less are not looked at, which bounds the work.
_LEAST_SHARE = 0.05


def only_road_warning(problem: TollProblem, scheme: Verified) -> Iterator[Message]:
    """Say so if much of the revenue is paid by one zone's trips, on its only road in or out."""
    network = problem.network
    weights = problem.network.period_weights
    tolls = problem.points.link_tolls(scheme.prices).reshape(len(weights), -1)
    payers = [
        network.toll_multipliers @ period_flow.class_flow
        for period_flow in period_flows(scheme.flows)
    ]
    earned = weights @ (tolls * payers)
    paid: dict[int, dict[tuple[int, str], float]] = defaultdict(dict)
    for link in np.flatnonzero(
        (earned > _LEAST_SHARE * earned.sum()) & ~network.links.virtual
    ).tolist():
        for way, by_zone in _paid_without_a_choice(network, scheme, link, tolls[:, link]).items():
            for zone in np.flatnonzero(by_zone).tolist():
                paid[zone][link, way] = by_zone[zone]
    totals = {
        zone: sum(zone_paid.values()) / earned.sum() for zone, zone_paid in sorted(paid.items())
    }
    if totals and totals[zone := max(totals, key=totals.__getitem__)] >= _LARGE_SHARE:
        ways = sorted({way for _, way in paid[zone]})
        roads = dict.fromkeys(road_name(network.links, link) for link, _ in paid[zone])
        places = dict.fromkeys(plain_road_name(network, link) for link, _ in paid[zone])
        yield worded(
            "revenue_from_one_zone",
            share=totals[zone],
            way=" and ".join(ways),
            zone=network.zones.ids[zone],
            roads=" and ".join(roads),
            places=" and ".join(places),
        )


def _paid_without_a_choice(
    network: Network, scheme: Verified, link: int, tolls: Floats
) -> dict[str, Floats]:
    """What each zone's trips pay on a link, if it is their only way "into" the zone, or "out of".

    `tolls` are the link's, by period.
    """
    zones = len(network.zones)
    on_link = (np.arange(link + 1) == link).astype(float)
    paid, free = np.zeros((2, 2, zones))
    for weight, toll, solver in zip(
        network.period_weights, tolls, scheme.solvers.periods, strict=True
    ):
        demand = solver.expanded.demand
        must = _least_by_pair(solver.expanded, on_link) > 0
        payments = weight * toll * network.toll_multipliers[demand.user_class] * pair_trips(solver)
        for way, zone in enumerate((demand.destination, demand.origin)):
            paid[way] += np.bincount(zone, payments * must, zones)
            free[way] += np.bincount(zone, demand.trips * ~must, zones)
    return dict(zip(("into", "out of"), paid * (free == 0), strict=True))


def unavoidable_revenue(network: Network, tolls: Floats) -> float:
    """What the given trips would pay on their least tolled routes. Turns must be links already."""
    payers = network.demand.trips * network.toll_multipliers[network.demand.user_class]
    return float(payers @ _least_by_pair(network, tolls))


def _least_by_pair(network: Network, tolls: Floats) -> Floats:
    """The tolls of the least tolled route, by row of demand."""
    edges = RouteGraph.of(network)
    demand = network.demand
    count = len(edges.through)
    tolls = np.pad(tolls, (0, len(network.links) - len(tolls)))
    # The links out of a blocked node leave from a twin of it, where only trips that start can be.
    start = np.arange(count) + np.where(edges.through, 0, count)
    least = np.zeros(len(demand))
    for position, is_open in enumerate(network.open_links()[:, edges.link]):
        class_rows = np.flatnonzero(demand.user_class == position)
        origin = edges.start[demand.origin[class_rows]]
        end = edges.end[demand.destination[class_rows]]
        roads = start[edges.tail[is_open]], edges.head[is_open], tolls[edges.link[is_open]]
        least[class_rows] = _least_tolls(2 * count, *roads, start[origin], end)
    return least


def _least_tolls(
    nodes: int, tail: Ints, head: Ints, toll: Floats, origin: Ints, destination: Ints
) -> Floats:
    """Nodes that reach each other for nothing are merged first, which leaves few."""
    free = toll == 0
    ends = tail[free].astype(np.int32), head[free].astype(np.int32)
    free_roads = csr_array((np.ones(free.sum()), ends), shape=(nodes, nodes))
    areas, area = csgraph.connected_components(free_roads, connection="strong")
    by_toll = np.argsort(toll, kind="stable")
    pair = area[tail[by_toll]].astype(np.int64) * areas + area[head[by_toll]]
    cheapest = by_toll[np.unique(pair, return_index=True)[1]]
    between = area[tail[cheapest]], area[head[cheapest]]
    roads = csr_array((toll[cheapest], between), shape=(areas, areas))

    sources, source = np.unique(area[origin], return_inverse=True)
    least = np.zeros(len(origin))
    for first in range(0, len(sources), _ORIGINS_AT_ONCE):
        reached = csgraph.dijkstra(roads, indices=sources[first : first + _ORIGINS_AT_ONCE])
        rows = np.flatnonzero((source >= first) & (source < first + _ORIGINS_AT_ONCE))
        least[rows] = reached[source[rows] - first, area[destination[rows]]]
    return np.where(np.isfinite(least), least, 0.0)  # Two zones may share a blocked node.
