"""Sites that some trips cannot avoid.

Tolls on all of them divert nobody, so they raise revenue with least harm, and with fixed demand
without limit. No slope leads there: each site alone only diverts.
"""

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.pricing import tuning
from tollplan.pricing.cuts import least_cut
from tollplan.pricing.problem import TollProblem


def unavoidable_prices(problem: TollProblem, max_tolls: int) -> Floats | None:
    """Equal prices on few sites that part an origin from a destination. None if none are found."""
    network = problem.network
    points = problem.points
    slots = problem.points.price_map.site_prices
    demand = network.demand
    site = points.of_one_period().link_point
    heaviest = np.argsort(-demand.trips, kind="stable")
    firsts = np.sort(np.unique(demand.origin[heaviest], return_index=True)[1])
    flow = problem.payers(problem.untolled)
    schemes: list[tuple[int, float, int, Floats]] = []
    for pair in heaviest[firsts[: tuning.CUT_PAIRS]]:
        origin, end = network.zones.node[[demand.origin[pair], demand.destination[pair]]].tolist()
        if origin != end and len(cut := _least_cut(problem, origin, end, max_tolls)):
            prices = points.lowest.copy()
            prices[slots[:, site[cut]]] = max(problem.typical_price, points.least_price)
            if (count := points.count(prices)) <= max_tolls:
                schemes.append((count, -float(flow @ prices), len(schemes), points.snap(prices)))
    return min(schemes)[-1] if schemes else None


def _least_cut(problem: TollProblem, origin: int, end: int, most: int) -> Ints:
    """The fewest links with a site that every path must cross, or none if it takes too many."""
    links, nodes = problem.network.links, problem.network.nodes
    roads = np.isfinite(links.free_flow_time) & (nodes.through[links.tail] | (links.tail == origin))
    # A site may hold both directions of a road.
    return least_cut(problem, roads, np.array([origin]), np.array([end]), min(2 * most, 1000))
