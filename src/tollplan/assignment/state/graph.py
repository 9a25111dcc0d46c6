"""The network as the kernels see it.

Arcs are the network's links in another order: first those that leave a through node, by tail; then
those that leave a blocked centroid; last those that no route choice involves. Blocked centroids
keep only their incoming arcs. Their outgoing arcs all leave one extra node, the source, and each
origin scans only its own. With area charges, several arcs may be copies of one link, and the first
holds its flow. Indices are unsigned, which spares Numba its test for negative ones.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from tollplan._arrays import Floats, Ints, Mask
from tollplan.assignment.state.groups import CostGroups
from tollplan.assignment.state.slices import Slices, Slicing
from tollplan.network.areas import RouteGraph
from tollplan.network.model import Network

Value = TypeVar("Value", bound=np.generic)

NO_ARC = np.uint32(2**32 - 1)


class Graph(NamedTuple):
    tail: Ints  # (arcs,)
    head: Ints
    out_start: Ints  # (nodes + 1,) The arcs that leave each through node.
    key: Ints  # (arcs,) Random bits, whose sum identifies a set of arcs.


class Origins(NamedTuple):
    """One entry for each cost group, zone that sends trips, and slice of its travellers."""

    root: Ints
    group: Ints
    first_arc: Ints  # The arcs that leave the source for this origin.
    end_arc: Ints
    trip_start: Ints  # (origins + 1,) Its rows of the next two arrays.
    destination: Ints
    trips: Floats  # Car equivalents.
    toll_scale: Floats | None  # What a toll weighs on it, over its group's. None without slices.
    noise_key: Ints  # See `Slices`.


@dataclass(frozen=True, eq=False)
class Layout:
    """A network's graph, and the way back to its links and zones."""

    graph: Graph
    origins: Origins
    groups: CostGroups
    slices: Slices  # By origin.
    arc_link: Ints
    link_arc: Ints  # Its first arc.
    demand_row: Ints  # By row of `Origins.trips`, as are the next two.
    way_out: Ints  # The only arc out of a zone that was cut off, or `NO_ARC`.
    way_in: Ints

    @property
    def is_sliced(self) -> bool:
        return bool(self.slices.number.any())

    @cached_property
    def total_trips(self) -> float:
        """The given trips in car equivalents, or 1 if there are none."""
        return float(self.origins.trips.sum()) or 1.0

    @cached_property
    def original(self) -> Ints:
        """For each arc, the one that holds its link's flow."""
        return _index(self.link_arc[self.arc_link])

    def by_link(self, by_arc: Floats) -> Floats:
        """Flows by link, given those of all arcs. The second axis is the one that changes."""
        flows = by_arc[:, self.link_arc]
        copies = np.flatnonzero(self.original != np.arange(len(self.original)))
        np.add.at(flows.swapaxes(0, 1), self.arc_link[copies], by_arc.swapaxes(0, 1)[copies])
        return flows

    def by_row(self, by_origin: NDArray[Value]) -> NDArray[Value]:
        """Each origin's value, for each of its rows."""
        return np.repeat(by_origin, np.diff(self.origins.trip_start))

    def rows_in(self, coarser: "Layout") -> Ints:
        """For each row, the row of a coarser layout that holds its travellers."""
        if coarser is self:
            return np.arange(len(self.demand_row))
        width = int(self.slices.number.max()) + 1
        keys = coarser.demand_row * np.int64(width) + coarser.by_row(coarser.slices.number)
        slice_row = self.demand_row * np.int64(width) + self.by_row(self.slices.number)
        order = np.argsort(keys)
        return np.asarray(order[np.searchsorted(keys[order], slice_row, side="right") - 1])


def lay_out(network: Network, groups: CostGroups, slicing: Slicing) -> Layout:
    """Order the links, and cut off the zones that hang on the network by a single road."""
    edges = RouteGraph.of(network)
    demand = network.demand
    usable = network.open_links()[:, edges.link].any(axis=0) & (edges.tail != edges.head)
    anchor, way_out, way_in = _pendant_nodes(edges, usable)
    kept = anchor == np.arange(len(anchor))
    usable &= kept[edges.tail] & kept[edges.head]
    number = np.cumsum(kept) - 1
    source = int(kept.sum())

    from_centroid = ~edges.through[edges.tail]
    arc_edge = np.lexsort((edges.tail, np.where(usable, from_centroid, 2)))
    routed = arc_edge[: usable.sum()]
    tail = number[edges.tail[routed]]
    core = int((usable & ~from_centroid).sum())
    graph = Graph(
        tail=_index(np.where(from_centroid[routed], source, tail)),
        head=_index(number[edges.head[routed]]),
        out_start=_index(np.searchsorted(tail[:core], np.arange(source + 2))),
        key=np.random.default_rng(0).integers(0, 2**48, len(routed)),
    )

    start = edges.start[demand.origin]
    end = edges.end[demand.destination]
    group = groups.of_class[demand.user_class]
    key = group * len(network.zones) + demand.origin
    by_name = np.argsort(np.argsort([member.name for member in network.classes]))
    rows = np.argsort(key * len(by_name) + by_name[demand.user_class], kind="stable")
    trip_start = np.flatnonzero(np.diff(key[rows], prepend=-1))
    first = rows[trip_start]
    slices = Slices.of(network, demand.origin[first], groups.spread[group[first]], slicing)
    sizes = np.diff(trip_start, append=len(rows))[slices.origin]
    first = first[slices.origin]
    copied = trip_start[slices.origin]
    trip_start = np.cumsum(sizes) - sizes
    rows = rows[np.arange(sizes.sum()) + np.repeat(copied - trip_start, sizes)]
    home = anchor[start[first]]
    travels = edges.end[demand.origin] != end  # Two zones may share a node.
    origins = Origins(
        root=_index(np.where(edges.through[home], number[home], source)),
        group=_index(group[first]),
        first_arc=_index(core + np.searchsorted(tail[core:], number[home], side="left")),
        end_arc=_index(core + np.searchsorted(tail[core:], number[home], side="right")),
        trip_start=_index(np.append(trip_start, len(rows))),
        destination=_index(number[anchor[end[rows]]]),
        trips=(demand.trips * network.pce[demand.user_class] * travels)[rows]
        * np.repeat(slices.share, sizes),
        toll_scale=1 / slices.value if network.has_slices else None,
        noise_key=slices.noise_key,
    )
    arc_link = edges.link[arc_edge]
    link_arc = np.unique(arc_link, return_index=True)[1]
    arc_of = np.append(link_arc[edges.link], NO_ARC).astype(np.uint32)
    ways = (arc_of[np.where(travels, edge, -1)[rows]] for edge in (way_out[start], way_in[end]))
    return Layout(graph, origins, groups, slices, arc_link, link_arc, _index(rows), *ways)


class TolledLayouts:
    """The layouts under new tolls, which a solver and its copies work out once."""

    def __init__(self, network: Network, untolled: Layout, slices: Slicing) -> None:
        self._network = network
        self._untolled = untolled
        self._known: dict[Slicing, Layout] = {}
        # Travellers who are in slices already, for noise or tolls in force, stay in the same ones.
        self._fixed_slices = slices if untolled.is_sliced else None

    def with_slices(self, slices: Slicing) -> Layout:
        """It is the untolled layout itself if new tolls part nobody."""
        if (slices := self._fixed_slices or slices) not in self._known:
            groups = CostGroups.of(self._network, tolled=True)
            before = self._untolled.groups
            spreads = groups.spread[groups.of_class], before.spread[before.of_class]
            has_same_slices = slices.per_zone == 1 or np.array_equal(*spreads)
            is_same = len(groups) == len(before) and has_same_slices
            layout = self._untolled if is_same else lay_out(self._network, groups, slices)
            self._known[slices] = layout
        return self._known[slices]


def _pendant_nodes(edges: RouteGraph, usable: Mask) -> tuple[Ints, Ints, Ints]:
    """For each node: the node that stands for it, and the edges out and in if it is cut off."""
    count = len(edges.through)
    edge = np.flatnonzero(usable)
    tail = edges.tail[edge]
    head = edges.head[edge]
    way_out, way_in, after, before = np.full((4, count), -1, dtype=np.int32)
    way_out[tail] = edge
    after[tail] = head
    way_in[head] = edge
    before[head] = tail
    neighbour = np.maximum(after, before)
    single = (np.bincount(tail, minlength=count) <= 1) & (np.bincount(head, minlength=count) <= 1)
    hangs = single & (neighbour >= 0) & ((after == before) | (after < 0) | (before < 0))
    cut = hangs & edges.through[neighbour] & ~hangs[neighbour]
    anchor = np.where(cut, neighbour, np.arange(count))
    return anchor, np.where(cut, way_out, -1), np.where(cut, way_in, -1)


def _index(values: Ints) -> Ints:
    return np.ascontiguousarray(values, dtype=np.uint32)
