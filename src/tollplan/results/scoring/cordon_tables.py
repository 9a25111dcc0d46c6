"""What a result says of its cordons: their prices, their traffic and their outlines."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan._json import JsonObject
from tollplan.assignment.equilibrium import Flows
from tollplan.network.cordons import Cordon, count_gantries, crossing_links
from tollplan.network.hubs import real_nodes
from tollplan.network.minor_roads import is_road
from tollplan.network.model import Network
from tollplan.pricing.problem import TollProblem
from tollplan.results.scoring.impacts.roads import travel
from tollplan.results.scoring.impacts.surroundings import roads_around
from tollplan.results.scoring.sites.benefits import Verified
from tollplan.schemes.model import Scheme


def descriptions(problem: TollProblem, scheme: Verified) -> list[JsonObject]:
    """See `Result.cordons`."""
    points, network = problem.points, problem.network
    cordon_slots = np.flatnonzero(points.is_cordon)
    real = real_nodes(network)
    revenue = problem.payers(scheme.flows) * scheme.prices
    return [
        {
            "name": cordon.name,
            "nodes": network.nodes.ids[cordon.inside & real].tolist(),
            "price": float(scheme.prices[price]),
            "charge": cordon.charge,
            **boundary_counts(network, [cordon]),
            "stated_gantries": cordon.gantries,
            "free_links": network.links.ids[list(cordon.free_links)].tolist(),
            "through_links": network.links.ids[list(cordon.through_links)].tolist(),
            "revenue": float(revenue[price]),
        }
        for cordon, price in zip(points.cordons, cordon_slots, strict=True)
    ]


def boundary_counts(
    network: Network, cordons: Sequence[Cordon], toll_points: int = 0
) -> JsonObject:
    """The crossings and the gantries. One that several cordons share counts once."""
    crossed = np.zeros(len(network.links), dtype=bool)
    connector = network.links.connector
    for cordon in cordons:
        crossed[cordon.crossings[cordon.crossings >= 0]] = True
    return {
        "crossings": int(crossed.sum()),
        "road_crossings": int((crossed & ~connector).sum()),
        "connector_crossings": int((crossed & connector).sum()),
        "gantries": toll_points + count_gantries(cordons),
    }


def traffic_table(problem: TollProblem, flows: Flows) -> pd.DataFrame | None:
    """See `Result.cordon_traffic`."""
    network = problem.network
    figures: dict[str, Floats] = {}
    before, after = (
        {"flow": case.link_flow, **travel(network, case)} for case in (problem.untolled, flows)
    )
    for name in after:
        figures |= {f"untolled_{name}": before[name], name: after[name]}
    links = network.links
    rows = []
    for cordon in problem.points.cordons:
        around, reach = roads_around(network, cordon)
        areas = {
            "across": crossing_links(links, cordon.inside, "crossing"),
            "inside": is_road(links) & cordon.inside[links.tail] & cordon.inside[links.head],
            "around": around,
        }
        for area, chosen in areas.items():
            labels = {"cordon": cordon.name, "area": area, "links": int(chosen.sum())}
            sums = {name: float(values[chosen].sum()) for name, values in figures.items()}
            rows.append({**labels, **sums, "within": reach if area == "around" else ""})
    return pd.DataFrame(rows) if rows else None


def outline_table(scheme: Scheme) -> pd.DataFrame | None:
    """See `Result.cordon_outlines`."""
    rows = [
        (cordon.name, part, number, x, y)
        for cordon in scheme.cordons
        for part, polygon in enumerate(cordon.outline)
        for number, ring in enumerate(polygon)
        for x, y in ring
    ]
    return pd.DataFrame(rows, columns=["cordon", "polygon", "ring", "x", "y"]) if rows else None
