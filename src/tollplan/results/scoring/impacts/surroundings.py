"""The roads just outside a cordon, to which its charge may push traffic."""

import numpy as np
import shapely

from tollplan._arrays import Floats, Mask
from tollplan.formats import outline_of
from tollplan.formats.writing.projection import metres_per_unit, network_projection
from tollplan.network.cordons import Cordon, crossing_links
from tollplan.network.minor_roads import is_road
from tollplan.network.model import Network

_REACH_METRES = 500.0


def roads_around(network: Network, cordon: Cordon) -> tuple[Mask, str]:
    """Those whose middles are within reach of the boundary, and that reach in words."""
    links = network.links
    inside = cordon.inside
    outside = is_road(links) & ~inside[links.tail] & ~inside[links.head]
    if (distances := _metres_to_boundary(network, cordon)) is not None:
        return outside & (distances <= _REACH_METRES), f"{_REACH_METRES:g} m"
    near = crossing_links(links, inside, "crossing")
    for _ in range(2):
        reached = np.zeros(len(inside), dtype=bool)
        reached[links.tail[near]] = reached[links.head[near]] = True
        near = near | (outside & (reached[links.tail] | reached[links.head]))
    return outside & near, "two links"


def _metres_to_boundary(network: Network, cordon: Cordon) -> Floats | None:
    """From the middle of each link. None if the coordinates have no known scale."""
    outline = cordon.outline or outline_of(network, cordon.inside)
    if not outline:
        return None
    projection = network_projection(network)
    metres = metres_per_unit(network, projection)
    if not metres:
        return None
    links = network.links
    flat = projection.apply(np.column_stack([network.nodes.x, network.nodes.y]))
    rings = [projection.apply(ring) for polygon in outline for ring in polygon]
    middles = (flat[links.tail] + flat[links.head]) / 2
    is_placed = np.isfinite(middles).all(axis=1)
    distances = np.full(len(links), np.inf)
    boundary = shapely.MultiLineString(rings)
    distances[is_placed] = metres * shapely.distance(boundary, shapely.points(middles[is_placed]))
    return distances
