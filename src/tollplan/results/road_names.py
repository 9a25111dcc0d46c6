"""How a reader who has no list of links is told which road is meant."""

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.formats.writing.projection import Projection, network_projection
from tollplan.network.model import Network

BOUNDS = ("eastbound", "northbound", "westbound", "southbound")


def bounds_of(starts: Floats, ends: Floats) -> Ints:
    """The direction between places on a map, as a position in `BOUNDS`, or −1 if there is none."""
    east, north = (ends - starts).T
    quarter = np.round(np.arctan2(north, east) / (np.pi / 2)) % 4
    return np.where(np.hypot(east, north) > 0, quarter, -1).astype(np.int64)


def road_kind(link_type: str, is_connector: bool = False) -> str:
    """Such as "Arterial", "Type 3 road" or "Road"."""
    if is_connector:
        return "Access to a zone"
    if not link_type:
        return "Road"
    if link_type[0].isdigit():
        return f"Type {link_type} road"
    return link_type[0].upper() + link_type[1:].replace("_", " ")


def coordinates_text(place: Floats, projection: Projection) -> str:
    """A place on the map, as latitude and longitude if it is on the Earth."""
    if not projection.is_on_earth:
        return f"x {place[0]:.7g}, y {place[1]:.7g}"
    longitude, latitude = projection.in_degrees(place[None])[0]
    longitude = (longitude + 180) % 360 - 180
    north = f"{abs(latitude):.4f}°{'N' if latitude >= 0 else 'S'}"
    return f"{north} {abs(longitude):.4f}°{'E' if longitude >= 0 else 'W'}"


def plain_road_name(network: Network, link: int) -> str:
    """Such as "High Street", or "a road (arterial, eastbound, at 37.7749°N 122.4194°W)"."""
    links, nodes = network.links, network.nodes
    if links.name[link]:
        return str(links.name[link])
    tail = links.tail[link]
    head = links.head[link]
    points = np.column_stack([nodes.x, nodes.y])
    if not np.isfinite(points[[tail, head]]).all() or (points[tail] == points[head]).all():
        return f"the road from junction {nodes.ids[tail]} to {nodes.ids[head]}"
    projection = network_projection(network)
    ends = projection.apply(points[[tail, head]])
    facts = [
        BOUNDS[bounds_of(ends[:1], ends[1:])[0]],
        f"at {coordinates_text(ends.mean(axis=0), projection)}",
    ]
    if links.link_type[link] or links.connector[link]:
        facts.insert(0, road_kind(links.link_type[link], links.connector[link]).lower())
    return f"a road ({', '.join(facts)})"
