"""Which of a scheme's toll points form screenlines, such as the bridges over a river.

A driver can avoid one point of a screenline by taking another, but has a much longer way round them
all, or none. So its points only work together, and a planner thinks of them as one thing.
"""

from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from tollplan._arrays import Ints, Labels
from tollplan.pricing.problem import TollProblem

# Nobody reads a larger scheme point by point. This many make no more sets than there are letters.
_MOST_POINTS = 52
_MUCH_LONGER = 2.0


class _WayRound(NamedTuple):
    time: float
    points: frozenset[int]  # The toll points that it passes.


def screenline_names(problem: TollProblem, sites: Ints) -> Labels:
    """For each of a scheme's toll points: the letter of its screenline, or an empty text."""
    names = np.full(len(sites), "", dtype=object)
    if not 2 <= len(sites) <= _MOST_POINTS:
        return names
    roads = _Roads(problem, sites)
    alone = [roads.way_round(point, frozenset([point])) for point in range(len(sites))]
    sets = {frozenset([point]): [way] for point, way in enumerate(alone)}
    while pair := _substitutes(sets):
        joined = pair[0] | pair[1]
        del sets[pair[0]], sets[pair[1]]
        sets[joined] = [roads.way_round(point, joined) for point in sorted(joined)]

    letters = iter(ascii_uppercase)
    for points in sorted(sets, key=lambda points: (-len(points), min(points))):
        ways = zip(sorted(points), sets[points], strict=True)
        is_longer = [way.time > _MUCH_LONGER * alone[point].time for point, way in ways]
        if np.mean(is_longer) > 0.5:
            names[sorted(points)] = next(letters)
    return names


def _substitutes(
    sets: dict[frozenset[int], list[_WayRound]],
) -> tuple[frozenset[int], frozenset[int]] | None:
    """Two sets of points, each of which is on a way round the other."""
    passed = {
        points: frozenset().union(*(way.points for way in ways)) for points, ways in sets.items()
    }
    for one in sets:
        for other in sets:
            if passed[one] & other and passed[other] & one:
                return one, other
    return None


class _Roads:
    """The roads at their free-flow times. Toll points are numbered as in the scheme."""

    def __init__(self, problem: TollProblem, sites: Ints) -> None:
        links, nodes = problem.network.links, problem.network.nodes
        roads = np.flatnonzero(nodes.through[links.tail] & ~links.virtual)
        roads = roads[np.argsort(links.tail[roads], kind="stable")]
        self._tail = links.tail[roads].astype(np.int32)
        self._head = links.head[roads].astype(np.int32)
        self._time = links.free_flow_time[roads] + 1e-9  # SciPy takes a 0 for no link.
        self._starts = np.searchsorted(self._tail, np.arange(len(nodes) + 1)).astype(np.int32)
        self._flow = problem.untolled.link_flow.reshape(-1, len(links)).sum(axis=0)[roads]
        number = np.full(problem.points.price_map.site_count + 1, -1)
        number[sites] = np.arange(len(sites))
        self._point = number[problem.points.of_one_period().link_point[roads]]

    def way_round(self, point: int, closed: frozenset[int]) -> _WayRound:
        """The quickest way between the ends of a point's busiest link, without some points."""
        point_links = np.flatnonzero(self._point == point)
        if not len(point_links):
            return _WayRound(np.inf, frozenset())
        link = point_links[self._flow[point_links].argmax()]
        time = np.where(np.isin(self._point, list(closed)), np.inf, self._time)
        size = len(self._starts) - 1
        graph = csr_array((time, self._head, self._starts), shape=(size, size))
        reach, before = csgraph.dijkstra(graph, indices=self._tail[link], return_predecessors=True)

        is_passed = np.zeros(size, dtype=bool)
        node = self._head[link]
        while node >= 0:
            is_passed[node] = True
            node = before[node]
        is_used = is_passed[self._head] & (before[self._head] == self._tail)
        is_used &= reach[self._tail] + time <= reach[self._head]  # Of parallel links, the quickest.
        passed = self._point[is_used & (self._point >= 0)]
        return _WayRound(float(reach[self._head[link]]), frozenset(passed.tolist()))
