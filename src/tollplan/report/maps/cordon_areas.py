"""Cordons on the map: each an area, with the links that cross its boundary."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Mask
from tollplan.report.maps.geometry import Geometry
from tollplan.report.scheme_view import SchemeView

_MARGIN = 0.3  # Of a typical link's length.


@dataclass(frozen=True, eq=False)
class Area:
    """Closed rings, the rows of the links that cross, and those left free."""

    name: str
    rings: list[Floats]
    crossings: Ints
    leaks: Ints


def areas_of(scheme: SchemeView, geometry: Geometry) -> list[Area]:
    """Each cordon of a scheme."""
    areas = []
    outlines = scheme.result.cordon_outlines
    cordons = zip(scheme.cordons["name"], scheme.cordons["nodes"], scheme.crossings, strict=True)
    for name, nodes, (crossings, leaks) in cordons:
        inside = geometry.node_ids.isin(pd.Index(nodes, dtype=object))
        rings = []
        if outlines is not None and geometry.projection:
            outline = outlines[outlines["cordon"] == name].groupby(["polygon", "ring"])
            rings = [
                _wound(geometry.projection.apply(points[["x", "y"]].to_numpy(float)), ring > 0)
                for (_, ring), points in outline
            ]
        areas.append(Area(str(name), rings or _around(geometry, inside), crossings, leaks))
    return areas


def _wound(ring: Floats, is_hole: bool) -> Floats:
    """Closed, and a hole against the direction of an outline, which is how Matplotlib tells it."""
    x, y = (ring - ring[0]).T
    is_clockwise = x @ np.roll(y, -1) < y @ np.roll(x, -1)
    return np.vstack([ring, ring[:1]])[:: 1 if is_clockwise == is_hole else -1]


def _around(geometry: Geometry, inside: Mask) -> list[Floats]:
    """An outline for a cordon that has none: a band round its nodes and the links between them."""
    import shapely

    inside = inside & np.isfinite(geometry.places[:, 0])
    within = inside[geometry.tail] & inside[geometry.head]
    ends = geometry.places[np.column_stack([geometry.tail[within], geometry.head[within]])]
    parts = [*shapely.points(geometry.places[inside]), *map(shapely.LineString, ends)]
    band = shapely.union_all(shapely.buffer(parts, _MARGIN * geometry.typical_length))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(band))]
