"""Whose trips use a link, and where a site's payers live.

Equilibrium does not fix the flows on routes. They are shared in proportion, as in `row_means`.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints
from tollplan.assignment.analysis.totals import row_means, row_trips
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.pricing.points import TollPoints
from tollplan.results.scoring.impacts.homes import Homes
from tollplan.results.scoring.tables import id_column

_TRACE = 1e-9  # Of a pair's trips. Less on a link is the solver's rounding.


def select_link_table(
    untolled: Equilibrium, tolled: Equilibrium, selected: Sequence[int]
) -> pd.DataFrame | None:
    """See `Result.select_link`."""
    if not selected:
        return None
    network = tolled.network
    demand = network.demand
    links = network.links
    zones = id_column(network.zones.ids)
    parts = []
    for link in selected:
        before = _by_pair(untolled, link)
        after = _by_pair(tolled, link)
        rows = np.flatnonzero(np.maximum(before, after) > _TRACE * demand.trips)
        parts.append((np.full(len(rows), link), rows, after[rows], before[rows]))
    positions, rows, after, before = map(np.concatenate, zip(*parts, strict=True))
    columns: dict[str, object] = {
        "link_id": id_column(links.ids[positions]),
        "origin": zones[demand.origin[rows]],
        "destination": zones[demand.destination[rows]],
        "vehicles": after,
        "untolled_vehicles": before,
    }
    if len(network.classes) > 1:
        names = np.array([group.name for group in network.classes], dtype=object)
        columns["class"] = names[demand.user_class[rows]]
    if len(set(links.ids[list(selected)])) < len(selected):  # Both ways of a road have one id.
        ends = {"from_node": links.tail[positions], "to_node": links.head[positions]}
        columns |= {name: id_column(network.nodes.ids[end]) for name, end in ends.items()}
    return pd.DataFrame(columns)


def _by_pair(solver: Equilibrium, link: int) -> Floats:
    on_link = (np.arange(len(solver.network.links)) == link).astype(float)
    vehicles = row_trips(solver) * row_means(solver, on_link)
    return np.bincount(solver.layout.demand_row, vehicles).astype(float)


def payers_table(
    solver: Equilibrium, points: TollPoints, prices: Floats, sites: Ints
) -> pd.DataFrame | None:
    """See `Result.payers`. It is for one period, and has a row for every site and zone."""
    if not len(sites):
        return None
    network = solver.network
    rows = solver.layout.demand_row
    paying = row_trips(solver) * network.toll_multipliers[network.demand.user_class[rows]]
    homes = Homes(network, rows)
    paid = []
    for site in sites:
        tolls = points.link_tolls(np.where(np.arange(len(prices)) == site, prices, 0.0))
        paid.append(homes.sums(paying * row_means(solver, tolls) if prices[site] else 0 * paying))
    zones = network.zones.ids
    return pd.DataFrame(
        {
            "site": np.repeat(np.array(list(map(str, points.names[sites])), object), len(zones)),
            "kind": np.repeat(np.where(points.is_cordon[sites], "cordon", "point"), len(zones)),
            "zone_id": id_column(np.tile(zones, len(sites))),
            "tolls_paid": np.concatenate(paid),
        }
    )
