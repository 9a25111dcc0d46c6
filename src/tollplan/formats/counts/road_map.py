"""The roads as lines in metres, on which to find the one that a point is beside."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from tollplan._arrays import Floats, Ints
from tollplan.errors import InputError
from tollplan.formats.tables.headers import key
from tollplan.formats.writing.geojson import transformer
from tollplan.formats.writing.globe import fit_the_globe
from tollplan.formats.writing.projection import metres_per_unit, network_projection
from tollplan.network.directions import opposite_links
from tollplan.network.minor_roads import is_road
from tollplan.network.model import Network

REACH = 50.0  # In metres.
# The cosine of the widest angle to a compass direction. A "northbound" road may run north-east.
RUNS_THAT_WAY = float(np.cos(np.radians(70)))
_OPPOSING = -0.85  # The same between the two carriageways of one road.
# Another road fits about as well if it is within this many times the distance, plus these metres.
_AS_WELL = 1.5, 5.0


class Match(NamedTuple):
    """The links at a point, which are none if no road is near. A `rival` fits about as well."""

    links: tuple[int, ...] = ()
    distance: float = np.nan
    rival: int | None = None


class RoadMap:
    """`lines` has each link's line, or None. `source` is the table of counts, for messages."""

    def __init__(self, network: Network, source: str) -> None:
        self._network = network
        links = network.links
        nodes = np.column_stack([network.nodes.x, network.nodes.y])
        if not np.isfinite(nodes).any():
            raise InputError(
                f"{source}: its counts are given by coordinates, and the network has none. Give "
                "`nodes`, or name the links."
            )
        ends = nodes[np.column_stack([links.tail, links.head])]
        self._nodes_are_degrees = fit_the_globe(nodes)
        self._projection = network_projection(network)
        if not (metres := metres_per_unit(network, self._projection)):
            raise InputError(
                f"{source}: its counts are given by coordinates, and the scale of the network's is "
                "not known. Give `crs`, or the links' lengths and their `length_unit`."
            )
        self._metres = metres
        self._ends = self._in_metres(ends.reshape(-1, 2)).reshape(-1, 2, 2)
        self.lines = np.full(len(links), None, dtype=object)
        is_placed = np.isfinite(ends).all(axis=(1, 2))
        self.lines[is_placed] = shapely.linestrings(self._ends[is_placed])
        if network.shapes is not None:
            shaped = [link for link, shape in enumerate(network.shapes) if shape is not None]
            owner = np.repeat(np.arange(len(shaped)), list(map(len, network.shapes[shaped])))
            points = self._in_metres(np.concatenate(network.shapes[shaped]))
            self.lines[shaped] = shapely.linestrings(points, indices=owner)

    def places_of(self, points: Floats, crs: str | None) -> Floats:
        """Points in a stated system, or in degrees, or in that of the nodes."""
        target = self._network.crs or ("EPSG:4326" if self._projection.is_on_earth else None)
        if crs is None and fit_the_globe(points) and not self._nodes_are_degrees:
            crs = "EPSG:4326"
        if crs is not None and target is not None and key(crs) != key(target):
            points = np.column_stack(transformer(crs, target).transform(*points.T))
        return self._in_metres(points)

    def alignment(self, links: list[int], bearing: float) -> Floats:
        """The cosine of the angle from a compass bearing to each link, from tail to head."""
        along = self._ends[links, 1] - self._ends[links, 0]
        return np.asarray(np.nan_to_num(_unit(along) @ _compass(np.array([bearing]))[0]))

    def match(self, places: Floats, bearings: Floats) -> Iterator[Match]:
        """The road at each place that runs on its bearing, or both ways where that is NaN."""
        links = self._network.links
        roads = np.flatnonzero(is_road(links) & np.isfinite(links.free_flow_time))
        points = shapely.points(np.where(np.isfinite(places), places, 1e18))
        place, road = shapely.STRtree(self.lines[roads]).query(points, "dwithin", REACH)
        link = roads[road]
        distance = shapely.distance(self.lines[link], points[place])
        heading = self._heading(link, points[place])
        fits = ~(np.sum(heading * _compass(bearings[place]), axis=1) < RUNS_THAT_WAY)
        order = np.lexsort((link, distance, place))
        order = order[fits[order]]
        nearest_first = np.split(order, np.searchsorted(place[order], np.arange(1, len(places))))
        for bearing, near in zip(bearings, nearest_first, strict=True):
            if len(near):
                yield self._choose(link[near], distance[near], heading[near], np.isnan(bearing))
            else:
                yield Match()

    def _choose(self, links: Ints, distance: Floats, heading: Floats, both_ways: bool) -> Match:
        chosen = [int(links[0])]
        if both_ways and self._opposite[links[0]] >= 0:
            chosen.append(int(self._opposite[links[0]]))
        elif both_ways:
            is_other_carriageway = (heading @ heading[0] < _OPPOSING) & (self._opposite[links] < 0)
            chosen += links[is_other_carriageway][:1].tolist()
        close = links[distance <= _AS_WELL[0] * distance[0] + _AS_WELL[1]].tolist()
        rivals = (link for link in close if not any(self._is_same(link, one) for one in chosen))
        return Match(tuple(sorted(chosen)), float(distance[0]), next(rivals, None))

    def _is_same(self, link: int, other: int) -> bool:
        """Whether one is the other, or leads into it at a node where nothing joins or leaves."""
        tail, head = self._network.links.tail, self._network.links.head
        return link == other or any(
            head[first] == tail[second]
            and tail[first] != head[second]
            and self._is_bend[head[first]]
            for first, second in ((link, other), (other, link))
        )

    @cached_property
    def _opposite(self) -> Ints:
        return opposite_links(self._network.links)

    @cached_property
    def _is_bend(self) -> np.ndarray:
        network = self._network
        pairs = np.sort(np.column_stack([network.links.tail, network.links.head]), axis=1)
        neighbours = np.bincount(np.unique(pairs, axis=0).ravel(), minlength=len(network.nodes))
        neighbours[network.zones.node] = 0
        return np.asarray(neighbours == 2)

    def _heading(self, links: Ints, points: np.ndarray) -> Floats:
        """The direction of each link where it passes its point."""
        lines = self.lines[links]
        along = shapely.line_locate_point(lines, points)
        before = shapely.line_interpolate_point(lines, np.maximum(along - REACH / 2, 0))
        after = shapely.line_interpolate_point(lines, along + REACH / 2)
        return _unit(shapely.get_coordinates(after) - shapely.get_coordinates(before))

    def _in_metres(self, points: Floats) -> Floats:
        return np.asarray(self._projection.apply(points) * self._metres)


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.hypot(*vectors.T), 1e-300)[:, None])


def _compass(bearings: Floats) -> Floats:
    return np.column_stack([np.sin(np.radians(bearings)), np.cos(np.radians(bearings))])
