"""Ties the page's grid to the Earth, for map tiles and for a road's latitude and longitude.

The page has no library of projections. Over a city or a region, a cubic in each direction is true
to about a metre, whatever the network's coordinate system.
"""

import numpy as np

from tollplan._arrays import Floats
from tollplan._json import JsonObject
from tollplan.errors import InputError
from tollplan.formats.writing.globe import unwrapped
from tollplan.report.maps.geometry import GRID_STEPS, Geometry

_POWERS = [(x, y) for x in range(4) for y in range(4 - x)]
_HIGHEST_LATITUDE = 85.05  # Where Web Mercator's square ends.


def earth_data(geometry: Geometry) -> JsonObject | None:
    """The two cubics. `world` is Web Mercator's square from 0 to 1, with y running south."""
    if geometry.projection is None or not geometry.projection.is_on_earth:
        return None
    steps = np.linspace(-0.5 * GRID_STEPS, 1.5 * GRID_STEPS, 9)
    grid = np.array([(x, y) for x in steps for y in steps])
    try:
        degrees = geometry.projection.in_degrees(geometry.from_grid(grid))
    except InputError:  # The surroundings are beyond the reach of its coordinate system.
        return None
    if np.abs(degrees[:, 1]).max() > _HIGHEST_LATITUDE:
        return None
    longitude, latitude = np.radians(unwrapped(degrees)).T
    world = 0.5 + np.column_stack([longitude, -np.arcsinh(np.tan(latitude))]) / (2 * np.pi)
    return {"toWorld": _cubic(grid, world), "toGrid": _cubic(world, grid)}


def _cubic(source: Floats, target: Floats) -> JsonObject:
    centre = source.mean(axis=0)
    size = float(np.ptp(source, axis=0).max())
    x, y = ((source - centre) / size).T
    terms = np.column_stack([x**across * y**up for across, up in _POWERS])
    factors = np.linalg.lstsq(terms, target)[0]
    return {
        "centre": centre.tolist(),
        "size": size,
        "terms": [[*powers, *row] for powers, row in zip(_POWERS, factors.tolist(), strict=True)],
    }
