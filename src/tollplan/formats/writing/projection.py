"""From the network's coordinates to a flat map with one scale, and what that scale is."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats
from tollplan.errors import InputError
from tollplan.formats.units import LENGTH
from tollplan.formats.writing import globe
from tollplan.formats.writing.geojson import to_degrees, transformer
from tollplan.network.minor_roads import is_road
from tollplan.network.model import Network

# Links give a scale only if the quartiles of stated over drawn length are within this factor.
_AGREEMENT = 1.35


@dataclass(frozen=True)
class Projection:
    """Without a `latitude`, coordinates are kept. With one, they are flattened from degrees."""

    metres: float | None = None  # In one unit of the map, if that is known.
    latitude: float | None = None
    is_wrapped: bool = False  # Across the antimeridian.
    crs: str | None = None  # Of the network's coordinates, unless they are degrees or a drawing.

    @property
    def is_on_earth(self) -> bool:
        """Whether the map's places have a latitude and a longitude."""
        return self.latitude is not None or self.crs is not None

    def apply(self, points: Floats) -> Floats:
        """The places of (n, 2) points on the map."""
        if self.latitude is None:
            return points
        x, y = to_degrees(points[:, 0], points[:, 1], self.crs).T
        x = x % 360 if self.is_wrapped else x
        return np.column_stack([x * np.cos(np.radians(self.latitude)), y])

    def undo(self, places: Floats) -> Floats:
        """The network's coordinates of places on the map."""
        if self.latitude is None:
            return places
        degrees = self.in_degrees(places)
        if self.crs is None:
            return degrees
        return np.column_stack(transformer("EPSG:4326", self.crs).transform(*degrees.T))

    def in_degrees(self, places: Floats) -> Floats:
        """The longitude and latitude of places on a map that `is_on_earth`."""
        if self.latitude is None:
            return to_degrees(places[:, 0], places[:, 1], self.crs)
        return np.asarray(places / [np.cos(np.radians(self.latitude)), 1])


def projection_of(
    places: Floats, link_ends: Floats, lengths: Floats, crs: str | None
) -> Projection:
    """Degrees are flattened. A projection is kept, unless the network may lie on its seam."""
    if crs is None:
        return (
            _flattening(places) if globe.seem_degrees(places, link_ends, lengths) else Projection()
        )
    if globe.fit_the_globe(places):  # No projection puts a real network within that range.
        return _flattening(places)
    with suppress(InputError):
        degrees = to_degrees(places[:, 0], places[:, 1], crs)
        flat = _flattening(degrees, crs)
        if flat.is_wrapped:
            return flat
        # Measured on the ground, since a projection may be in feet, or stretched as Mercator's is.
        extent = [np.nanstd(points, axis=0) for points in (flat.apply(places), places)]
        metres = globe.METRES_PER_DEGREE * float(np.hypot(*extent[0]) / np.hypot(*extent[1]))
        return Projection(metres, crs=crs)
    return Projection()


def network_projection(network: Network) -> Projection:
    """The map of a network's nodes."""
    links = network.links
    real = ~links.virtual
    places = np.column_stack([network.nodes.x, network.nodes.y])
    ends = places[np.column_stack([links.tail, links.head])]
    return projection_of(places, ends[real], links.length[real], network.crs)


def metres_per_unit(network: Network, projection: Projection) -> float | None:
    """The scale of a network's map, by its coordinates or else its roads' lengths, if known."""
    if projection.metres is not None:
        return projection.metres
    if network.length_unit is None:
        return None
    links, nodes = network.links, network.nodes
    roads = is_road(links)
    tail = links.tail[roads]
    head = links.head[roads]
    drawn = np.hypot(nodes.x[head] - nodes.x[tail], nodes.y[head] - nodes.y[tail])
    length = length_per_unit(links.length[roads], drawn)
    return None if length is None else length * LENGTH.size[network.length_unit]


def length_per_unit(stated: Floats, drawn: Floats) -> float | None:
    """How long one unit of a drawing is, by its roads' lengths. None if it is not to scale."""
    known = (stated > 0) & (drawn > 0)
    if not known.any():
        return None
    low, middle, high = np.quantile(stated[known] / drawn[known], [0.25, 0.5, 0.75])
    return None if high > _AGREEMENT * low else float(middle)


def _flattening(degrees: Floats, crs: str | None = None) -> Projection:
    """Shrinks longitude to its true length at the network's middle latitude."""
    middle = float(np.nanmin(degrees[:, 1]) + np.nanmax(degrees[:, 1])) / 2
    return Projection(globe.METRES_PER_DEGREE, middle, globe.crosses_antimeridian(degrees), crs)
