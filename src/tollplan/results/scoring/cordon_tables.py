"""What a result says of its cordons: their prices, their traffic and their outlines."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Mask
from tollplan._json import JsonObject
from tollplan.assignment.equilibrium import Flows
from tollplan.formats import outline_of
from tollplan.network.cordons import Cordon, count_gantries, crossing_links
from tollplan.network.hubs import real_nodes
from tollplan.network.minor_roads import is_road
from tollplan.network.model import Links, Network
from tollplan.pricing.problem import TollProblem
from tollplan.results.scoring.benefits import Verified
from tollplan.results.scoring.impacts.roads import travel


def descriptions(problem: TollProblem, scheme: Verified) -> list[JsonObject]:
    """See `Result.cordons`."""
    points, network = problem.points, problem.network
    own, real = np.flatnonzero(points.is_cordon), real_nodes(network)
    revenue = problem.payers(scheme.flows) * scheme.prices
    return [
        {
            "name": cordon.name,
            "nodes": network.nodes.ids[cordon.inside & real].tolist(),
            "price": float(scheme.prices[price]),
            "charge": cordon.charge,
            **boundary_counts(network, [cordon]),
            "stated_gantries": cordon.gantries,
            "revenue": float(revenue[price]),
        }
        for cordon, price in zip(points.cordons, own, strict=True)
    ]


def boundary_counts(
    network: Network, cordons: Sequence[Cordon], toll_points: int = 0
) -> JsonObject:
    """The crossings and the gantries. One that several cordons share counts once."""
    crossed, connector = np.zeros(len(network.links), dtype=bool), network.links.connector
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
    network, figures = problem.network, dict[str, Floats]()
    before, after = (
        {"flow": case.link_flow, **travel(network, case)} for case in (problem.untolled, flows)
    )
    for name in after:
        figures |= {f"untolled_{name}": before[name], name: after[name]}
    rows = [
        {"cordon": cordon.name, "area": area, "links": int(own.sum())}
        | {name: float(values[own].sum()) for name, values in figures.items()}
        for cordon in problem.points.cordons
        for area, own in _areas(network.links, cordon.inside).items()
    ]
    return pd.DataFrame(rows) if rows else None


def _areas(links: Links, inside: Mask) -> dict[str, Mask]:
    """Around a cordon are the outer roads that meet a node from which a link crosses it."""
    across, roads = crossing_links(links, inside, "crossing"), is_road(links)
    rim = np.zeros(len(inside), dtype=bool)
    rim[links.tail[across]] = rim[links.head[across]] = True
    outside = roads & ~inside[links.tail] & ~inside[links.head]
    return {
        "across": across,
        "inside": roads & inside[links.tail] & inside[links.head],
        "around": outside & (rim[links.tail] | rim[links.head]),
    }


def outline_table(network: Network, cordons: Sequence[Cordon]) -> pd.DataFrame | None:
    """See `Result.cordon_outlines`."""
    rings = [
        pd.DataFrame({"cordon": cordon.name, "polygon": part, "ring": number, "x": x, "y": y})
        for cordon in cordons
        for part, polygon in enumerate(cordon.outline or outline_of(network, cordon.inside) or [])
        for number, (x, y) in enumerate(ring.T for ring in polygon)
    ]
    return pd.concat(rings, ignore_index=True) if rings else None
