"""An area to draw for a set of nodes."""

from typing import Any

import numpy as np
import shapely

from tollplan._arrays import Floats, Mask
from tollplan.formats.writing import globe
from tollplan.formats.writing.areas import polygons_of, rings_of
from tollplan.network.cordons import Outline
from tollplan.network.model import Network

# How far an outline may be simplified, as shares of its margin. The first that does no harm wins.
_TOLERANCES = (0.5, 0.25, 0.12, 0.06, 0.03, 0.01)
_KEPT_CLEARANCE = 0.25
_FRAME = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])


def outline_of(network: Network, inside: Mask) -> Outline | None:
    """An area that holds the inside nodes and no others, or None if they have no coordinates.

    It is the ground that is nearer to an inside node than to any other, up to a margin around
    them. A place that has nodes of both sides is inside.
    """
    links = network.links
    places = np.column_stack([network.nodes.x, network.nodes.y])
    ends = np.column_stack([links.tail, links.head])[~links.virtual]
    shown = np.isin(np.arange(len(places)), ends) & np.isfinite(places).all(axis=1)
    if not (inside & shown).any():
        return None
    stretch = np.ones(2)
    if globe.seem_degrees(places, places[ends], links.length[~links.virtual]):
        places = globe.unwrapped(places)
        stretch[0] = max(np.cos(np.radians(places[inside & shown, 1].mean())), 0.1)
    centre = places[inside & shown].mean(axis=0)
    flat = (places - centre) * stretch
    lengths = np.hypot(*(flat[ends[:, 0]] - flat[ends[:, 1]]).T)
    nearby_lengths = lengths[inside[ends].any(axis=1) & (lengths > 0)]
    margin = (
        0.6 * float(np.median(nearby_lengths))
        if len(nearby_lengths)
        else float(np.ptp(flat[shown])) / 10 or 1e-3
    )

    points, spot = np.unique(flat[shown] / margin, axis=0, return_inverse=True)
    is_inside = np.bincount(spot.ravel(), inside[shown]) > 0
    reach = shapely.multipoints(points[is_inside]).convex_hull.buffer(1.0, quad_segs=4)
    # No ground within reach is nearer to a node beyond this than to an inside one.
    near = np.hypot(*points.T) <= 3 * np.hypot(*shapely.get_coordinates(reach).T).max()
    area = _nearest_ground(points[near], is_inside[near]) & reach
    area = _simplified(shapely.MultiPolygon(polygons_of(area)), points[near])
    return [[ring * margin / stretch + centre for ring in rings] for rings in rings_of(area)]


def _nearest_ground(points: Floats, inside: Mask) -> Any:
    """The Voronoi cells of the inside points, from the edges that divide them from the rest."""
    from scipy.spatial import Voronoi

    frame = _FRAME * 4 * (np.abs(points).max() + 1)  # So that no inside cell is unbounded.
    cells = Voronoi(np.vstack([points, frame]))
    side = np.append(inside, np.zeros(len(frame), dtype=bool))[cells.ridge_points]
    edges = cells.vertices[np.array(cells.ridge_vertices)[side[:, 0] != side[:, 1]]]
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(shapely.linestrings(edges))]))
    held = shapely.STRtree(shapely.points(points[inside])).query(faces, "contains")[0]
    return shapely.union_all(faces[np.unique(held)])


def _simplified(area: Any, points: Floats) -> Any:
    """The plainest outline that leaves every node on its side, and clear of the line."""
    nodes = shapely.points(points)
    boundary = area.boundary
    shapely.prepare(boundary)
    close = nodes[shapely.dwithin(boundary, nodes, 1.0)]
    clearance = _KEPT_CLEARANCE * shapely.distance(boundary, close)
    shapely.prepare(area)
    inside = shapely.contains(area, nodes)
    for tolerance in _TOLERANCES:
        plain = area.simplify(tolerance)
        shapely.prepare([plain, line := plain.boundary])
        is_true = plain.is_valid and (shapely.contains(plain, nodes) == inside).all()
        if is_true and not shapely.dwithin(line, close, clearance).any():
            return plain
    return area
