"""Which side of a boundary each node is on, and what the user should know of the doubtful ones."""

import numpy as np
import pandas as pd
import shapely

from tollplan._arrays import Mask
from tollplan.errors import InputError
from tollplan.formats.cordons.polygons import Shape
from tollplan.formats.log import Log, some
from tollplan.network.hubs import real_nodes
from tollplan.network.model import Network

# As shares of a polygon's size: the error of arithmetic, and that of writing it in degrees.
_ON_BOUNDARY, _ROUNDING = 1e-9, 1e-4
_SHALLOW, _DEEP = 0.02, 0.25  # How far a road goes into an area, as a share of its radius.


def nodes_within(area: Shape, listed: Mask | None, network: Network, name: str, log: Log) -> Mask:
    """The real nodes in an area. `listed`, as our own files give it, decides doubtful nodes."""
    nodes = network.nodes
    real = real_nodes(network)
    placed = real & np.isfinite(nodes.x) & np.isfinite(nodes.y)
    points = np.where(placed, shapely.points(nodes.x, nodes.y), np.array(None))
    size = np.ptp(shapely.get_coordinates(area), axis=0).max()
    boundary = area.boundary
    shapely.prepare([area, boundary])
    on_boundary = shapely.dwithin(boundary, points, size * _ON_BOUNDARY)
    inside: Mask = shapely.intersects(area, points) | on_boundary
    if listed is not None:
        spot = pd.factorize(np.where(placed, nodes.x + 1j * nodes.y, np.inf))[0]
        shared = np.isin(spot, spot[listed & placed]) & np.isin(spot, spot[~listed & placed])
        unsure = ~placed | shared | shapely.dwithin(boundary, points, size * _ROUNDING)
        if (inside == listed)[~unsure].all():
            return listed & real
        log.assume(
            "node_list_differs",
            f"{name}: its polygon counts, and not its list of nodes, which differs.",
        )
    if on_boundary.any():
        log.assume(
            "node_on_boundary",
            f"{name}: a node on the boundary counts as inside: {some(nodes.ids[on_boundary])}.",
        )
    return _with_unplaced(inside, placed, real & ~placed, network, name, log)


def with_hubs(inside: Mask, network: Network, name: str) -> Mask:
    """Put each virtual centroid on the side of most of its nodes. Refuse all nodes, or none."""
    links = network.links
    real = real_nodes(network)
    if not inside[real].any():
        raise InputError(f"{name}: no node of the network is inside.")
    if inside[real].all():
        raise InputError(f"{name}: every node of the network is inside, so there is no boundary.")
    lean = np.where(inside[links.head], 1, -1) * links.virtual
    return np.where(real, inside, np.bincount(links.tail, lean, len(real)) > 0)


def zones_inside(inside: Mask, network: Network) -> Mask:
    """The zones whose centroid is inside or, without one, any of their nodes."""
    links = network.links
    touched = inside & real_nodes(network)
    touched[links.tail[links.virtual & touched[links.head]]] = True
    return np.asarray(touched[network.zones.node])


def links_through(area: Shape, inside: Mask, network: Network) -> dict[int, float]:
    """The roads that run through the area with no node in it, and the share of each that does.

    A straight line between two nodes is only roughly the road, so one that clips a corner does not
    count. Nor does any road that the boundary follows.
    """
    links = network.links
    places = np.column_stack([network.nodes.x, network.nodes.y])
    ends = np.stack([places[links.tail], places[links.head]], axis=1)
    outside = ~inside[links.tail] & ~inside[links.head] & np.isfinite(ends).all(axis=(1, 2))
    # A connector stands for many streets, so the line that it is drawn on means nothing.
    roads = np.flatnonzero(outside & np.isfinite(links.free_flow_time) & ~links.connector)
    lines = shapely.linestrings(ends[roads])
    for link, shape in enumerate(() if network.shapes is None else network.shapes[roads]):
        if shape is not None:
            lines[link] = shapely.linestrings(shape)
    radius = 2 * area.area / area.length
    shallow, deep = (area.buffer(-depth * radius) for depth in (_SHALLOW, _DEEP))
    has_shape = shapely.get_num_coordinates(lines) > 2
    is_through = shapely.intersects(np.where(has_shape, shallow, deep), lines)
    roads = roads[is_through]
    lines = lines[is_through]
    share = shapely.length(shapely.intersection(area, lines)) / shapely.length(lines)
    return dict(zip(roads.tolist(), share.tolist(), strict=True))


def note_divided_zones(inside: Mask, charge: str, network: Network, name: str, log: Log) -> None:
    """Say what a zone's trips pay where its connectors cross the boundary."""
    links, zones = network.links, network.zones
    joins = (links.connector | links.virtual) & np.isfinite(links.free_flow_time)
    across = joins & (inside[links.tail] != inside[links.head])
    is_road = np.isin(zones.node, [links.tail[~joins], links.head[~joins]])
    crosses = np.isin(zones.node, [links.tail[across], links.head[across]])
    stays = np.isin(zones.node, [links.tail[joins & ~across], links.head[joins & ~across]])
    is_hub = ~real_nodes(network)[zones.node]
    is_inside = inside[zones.node]
    paid = "not charged" if charge == "distance" else "charged like any link"
    from_hub = "start and end at either without charge"
    from_centroid = f"a connector across the boundary is {paid}"
    if charge == "area":
        from_hub = "pay only if their route touches a node inside"
        from_centroid = "its trips pay if that or any other node of their route is inside"

    def subject(which: Mask) -> str:
        noun = "zone" if which.sum() == 1 else "each of the zones"
        return f"{name}: {noun} {some(zones.ids[which])}"

    if (is_on_both_sides := crosses & stays & is_hub).any():
        log.assume(
            "zone_on_both_sides",
            f"{subject(is_on_both_sides)} has nodes on both sides, and its trips {from_hub}.",
        )
    if (divided := crosses & stays & ~is_hub & ~is_road).any():
        log.assume(
            "zone_on_both_sides",
            f"{subject(divided)} has connectors on both sides. It lies where its centroid does, "
            f"and {from_centroid}.",
        )
    cut_off = crosses & ~stays & ~is_inside & ~is_road
    if charge in ("entry", "crossing") and cut_off.any():
        log.assume(
            "centroid_outside_cordon",
            f"{subject(cut_off)} is outside, though all its connectors lead inside, so its trips "
            "cross the boundary there. Put its centroid inside if they should not.",
        )


def _with_unplaced(
    inside: Mask, placed: Mask, unplaced: Mask, network: Network, name: str, log: Log
) -> Mask:
    """Nodes without coordinates that are joined to each other follow their neighbours."""
    if not unplaced.any():
        return inside
    from scipy.sparse import csgraph, csr_array

    links = network.links
    count = len(inside)
    start = np.append(links.tail, links.head)
    end = np.append(links.head, links.tail)
    among = unplaced[start] & unplaced[end]
    ends = start[among].astype(np.int32), end[among].astype(np.int32)
    graph = csr_array((np.ones(among.sum()), ends), shape=(count, count))
    group = csgraph.connected_components(graph, directed=False)[1]
    inward, outward = (
        np.bincount(group[start[unplaced[start] & side[end]]], minlength=count)[group]
        for side in (inside, placed & ~inside)
    )
    taken = unplaced & (inward > outward)
    ids = network.nodes.ids
    if (unsure := unplaced & (inward > 0) & (outward > 0)).any():
        raise InputError(
            f"{name}: node {some(ids[unsure])} has no coordinates, and neighbours on both sides. "
            "Give it some, or list the nodes inside in a column node_id."
        )
    log.assume(
        "side_assumed",
        f"{name}: a node without coordinates is on the side of its neighbours. Inside: "
        f"{some(ids[taken]) or 'none'}. Outside: {some(ids[unplaced & ~taken]) or 'none'}.",
    )
    return np.asarray(inside | taken)
