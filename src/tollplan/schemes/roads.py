"""Knows a link again on another network. Its id may be only a row's number, so its ends decide."""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from tollplan._arrays import Mask
from tollplan.network.model import Network
from tollplan.schemes.model import Id, Place, Road

# Ends that have moved by more than this many times the link's own span are other places.
_FURTHEST_MOVE = 1.0


class RoadNotFound(LookupError):
    """The text says why, and follows the road's name."""


class Roads:
    """The real links of one network."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._links = network.links
        self._node_ids = network.nodes.ids

    def road(self, link: int) -> Road:
        """The record of the link at this position."""
        links = self._links
        from_node = self._node_ids[links.tail[link]]
        to_node = self._node_ids[links.head[link]]
        others = [other for other in self._between[from_node, to_node] if other != link]
        return Road(
            link_id=links.ids[link],
            from_node=from_node,
            to_node=to_node,
            ends=self._ends(link),
            length=_finite(links.length[link]),
            free_flow_time=_finite(links.free_flow_time[link]),
            capacity=_finite(links.capacity[link]),
            parallel_links=tuple(links.ids[others]),
        )

    def find(self, road: Road, crs: str | None) -> int:
        """The position of a road, whose coordinates are in the system `crs`."""
        candidates = self._between.get((road.from_node, road.to_node), [])
        if not candidates:
            raise RoadNotFound("the network has no link between those nodes")
        if crs == self._network.crs and _has_moved(road.ends, self._ends(candidates[0])):
            raise RoadNotFound("the network's nodes of those ids lie elsewhere")
        if len(candidates) == 1 and not road.parallel_links:
            return candidates[0]
        return self._among_parallel(road, candidates)

    def also_in(self, other: Network) -> Mask:
        """By link: whether another network has it too."""
        ours = self._links
        theirs = other.links
        columns = [
            (self._node_ids, other.nodes.ids),
            (ours.ids, theirs.ids),
            (ours.tail, theirs.tail),
            (ours.head, theirs.head),
        ]
        is_there = np.ones(len(ours), dtype=bool)
        if all(np.array_equal(*pair) for pair in columns):
            return is_there
        roads = Roads(other)
        for link in np.flatnonzero(~ours.virtual).tolist():
            try:
                roads.find(self.road(link), self._network.crs)
            except RoadNotFound:
                is_there[link] = False
        return is_there

    def _among_parallel(self, road: Road, candidates: list[int]) -> int:
        ids = self._links.ids
        named = [link for link in candidates if ids[link] == road.link_id]
        alike = [link for link in candidates if _traits(self.road(link)) == _traits(road)]
        if named and (named[0] in alike or not self._ids_may_be_rows):
            return named[0]
        if len(alike) == 1 and self._ids_may_be_rows:
            return alike[0]
        if named and set(ids[candidates]) == {road.link_id, *road.parallel_links}:
            return named[0]
        raise RoadNotFound("parallel links join those nodes, and none is surely that one")

    @cached_property
    def _between(self) -> dict[tuple[Id, Id], list[int]]:
        links = self._links
        between = defaultdict(list)
        real = np.flatnonzero(~links.virtual)
        ends = zip(self._node_ids[links.tail[real]], self._node_ids[links.head[real]], strict=True)
        for link, pair in zip(real.tolist(), ends, strict=True):
            between[pair].append(link)
        return dict(between)

    @cached_property
    def _ids_may_be_rows(self) -> bool:
        ids = self._links.ids[~self._links.virtual]
        return all(isinstance(link_id, int) for link_id in ids) and bool((np.diff(ids) >= 0).all())

    def _ends(self, link: int) -> tuple[Place, Place] | None:
        nodes = self._network.nodes
        tail = self._links.tail[link]
        head = self._links.head[link]
        start = float(nodes.x[tail]), float(nodes.y[tail])
        end = float(nodes.x[head]), float(nodes.y[head])
        return (start, end) if all(map(math.isfinite, (*start, *end))) else None


def road_name(road: Road) -> str:
    """Such as "link 7, from 3 to 4"."""
    return f"link {road.link_id}, from {road.from_node} to {road.to_node}"


def _traits(road: Road) -> tuple[float | None, ...]:
    return road.length, road.free_flow_time, road.capacity


def _finite(value: float) -> float | None:
    return float(value) if value <= 1e18 else None


def _has_moved(before: tuple[Place, Place] | None, after: tuple[Place, Place] | None) -> bool:
    if before is None or after is None:
        return False
    span = max(math.dist(*before), math.dist(*after))
    move = max(map(math.dist, before, after))
    return span > 0 and move > _FURTHEST_MOVE * span
