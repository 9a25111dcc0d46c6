"""Outlines for the districts. A model gives only their zones, so borders run between those."""

from dataclasses import dataclass

import numpy as np
import shapely

from tollplan._arrays import Floats, Ints, Labels
from tollplan.report.maps.geometry import Geometry

_HULL_TIGHTNESS = 0.3  # Shapely's `ratio`: 1 is the convex hull.


@dataclass(frozen=True, eq=False)
class DistrictArea:
    """A district without any zone on the map has no rings, and no place for its label."""

    name: str
    zones: Ints
    rings: list[Floats]
    label: Floats | None


def district_areas(district_of_zone: Labels, geometry: Geometry) -> list[DistrictArea]:
    """The districts, in the order of their names, as in `Result.districts`."""
    cells = _zone_cells(geometry)
    areas = []
    for name in sorted(set(district_of_zone) - {""}):
        zones = np.flatnonzero(district_of_zone == name)
        parts = shapely.get_parts(shapely.union_all(cells[zones]))
        polygons = parts[shapely.area(parts) > 0]
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons)]
        label = None
        if rings:
            largest = polygons[shapely.area(polygons).argmax()]
            label = shapely.get_coordinates(largest.point_on_surface())
        areas.append(DistrictArea(str(name), zones, rings, label))
    return areas


def _zone_cells(geometry: Geometry) -> Labels:
    """For each zone, the land that is nearer to it than to any other. None if it has no place."""
    places = geometry.zone_places
    placed = np.flatnonzero(np.isfinite(places).all(axis=1))
    everything = np.vstack([geometry.places, places])
    points = shapely.multipoints(everything[np.isfinite(everything).all(axis=1)])
    margin = geometry.typical_length / 2
    land = shapely.concave_hull(points, _HULL_TIGHTNESS).buffer(margin, quad_segs=2)
    centres = shapely.points(places[placed])
    diagram = shapely.voronoi_polygons(shapely.multipoints(centres), extend_to=land)
    pieces = shapely.get_parts(diagram) if not diagram.is_empty else np.array([land])
    centre, piece = shapely.STRtree(pieces).query(centres, predicate="intersects")
    cells = np.full(len(places), None, dtype=object)
    cells[placed[centre]] = shapely.intersection(shapely.make_valid(pieces[piece]), land)
    return cells
