"""Longitude and latitude: how to tell them from a drawing, and where they wrap round."""

import math
from itertools import pairwise

import numpy as np

from tollplan._arrays import Floats
from tollplan.formats.units import LENGTH

Line = list[list[float]]

# Coordinates that span no more than a region are taken for degrees without further evidence.
_REGION = 10.0
# A drawing starts at or near (0, 0): within this share of its own size.
_NEAR_ORIGIN = 0.6
METRES_PER_DEGREE = 111_195.0
_WINDING = (0.9, 1.4)  # A typical road's length, over the distance between its ends.


def fit_the_globe(points: Floats) -> bool:
    """Whether those of (n, 2) points that are known can be degrees. Longitude may run to 360."""
    return not ((points < (-180, -90)) | (points > (360, 90))).any()


def seem_degrees(points: Floats, link_ends: Floats, link_lengths: Floats) -> bool:
    """Whether coordinates of no stated system are degrees. `link_ends` is (links, 2, 2)."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points) or not fit_the_globe(points):
        return False
    continuous = unwrapped(points)
    low = continuous.min(axis=0)
    high = continuous.max(axis=0)
    size = (high - low).max()
    if size <= _REGION:
        return bool(low[0] <= 180)
    if measured_unit(link_ends, link_lengths):
        return True
    return bool(points[:, 0].max() <= 180 and np.maximum(low, -high).max() > _NEAR_ORIGIN * size)


def crosses_antimeridian(points: Floats) -> bool:
    """Whether the points lie closer together by way of 180° than by way of 0°."""
    longitude = points[np.isfinite(points[:, 0]), 0]
    width = np.ptp(longitude) if len(longitude) else 0.0
    return bool(width > 180 and np.ptp(longitude % 360) < width - 1)


def unwrapped(points: Floats) -> Floats:
    """The points with longitudes that do not jump within the network."""
    return east_of_greenwich(points) if crosses_antimeridian(points) else points


def east_of_greenwich(points: Floats) -> Floats:
    """The points with longitudes from 0 to 360."""
    return np.column_stack([points[:, 0] % 360, points[:, 1]])


def cut_at_antimeridian(line: Line) -> list[Line]:
    """The parts of a line on either side of 180°, as RFC 7946, section 3.1.9, asks."""
    parts = [line[:1]]
    for (x0, y0), (x1, y1) in pairwise(line):
        if abs(x1 - x0) > 180:
            edge = math.copysign(180.0, x0)
            share = (edge - x0) / (x1 + 2 * edge - x0) if x0 != edge else 0.0
            latitude = y0 + share * (y1 - y0)
            parts[-1].append([edge, latitude])
            parts.append([[-edge, latitude]])
        parts[-1].append([x1, y1])
    # A line that only touches 180° leaves a part without length.
    return [part for part in parts if part.count(part[0]) < len(part)] or parts[:1]


def measured_unit(ends: Floats, lengths: Floats) -> str | None:
    """The unit in which links are a little longer than the way between their ends on the globe."""
    if not fit_the_globe(ends.reshape(-1, 2)):
        return None
    east, north = (ends[:, 1] - ends[:, 0]).T
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(ends[:, :, 1].mean(axis=1)))
    metres = METRES_PER_DEGREE * np.hypot(east, north)
    if not (known := (metres > 0) & (lengths > 0)).any():
        return None
    ratio = np.median(lengths[known] / metres[known])
    low, high = _WINDING
    return next((unit for unit, size in LENGTH.size.items() if low < ratio * size < high), None)
