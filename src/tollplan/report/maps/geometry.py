"""Where nodes and links go on a map: at their coordinates, or in an automatic layout."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints
from tollplan.formats.writing.projection import Projection, projection_of
from tollplan.results.calibration import Calibration
from tollplan.results.outcome import Assignment, Setting
from tollplan.results.result import Result
from tollplan.results.road_names import bounds_of

# Beyond this, a layout made from the links alone is a tangle that misleads more than it shows.
MAX_LAYOUT_NODES = 300
GRID_STEPS = 1_000_000  # The page keeps places as whole numbers: so many along its longer side.


@dataclass(frozen=True, eq=False)
class Geometry:
    """The nodes that links touch, placed so that x and y have the same scale."""

    node_ids: pd.Index
    tail: Ints
    head: Ints
    places: Floats  # (nodes, 2), NaN where unknown.
    zone_places: Floats
    note: str  # What a reader must know about the placing, or nothing.
    projection: Projection | None = None  # None in an automatic layout.
    # The points that links pass through between their nodes, in order, and the link of each.
    bends: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    bend_link: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @property
    def is_automatic(self) -> bool:
        """Whether the places are made up, and so have no north and no scale."""
        return self.projection is None

    @cached_property
    def lengths(self) -> Floats:
        """The distance between each link's nodes, NaN if it cannot be drawn."""
        return np.asarray(np.linalg.norm(self.places[self.head] - self.places[self.tail], axis=1))

    @cached_property
    def typical_length(self) -> float:
        """The median distance between a link's nodes."""
        return float(np.median(self.lengths[self.lengths > 0]))

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lower left and upper right corners of all that is drawn."""
        points = np.vstack([self.places, self.bends])
        return np.nanmin(points, axis=0), np.nanmax(points, axis=0)

    @cached_property
    def directions(self) -> Ints:
        """Each link's direction, as a position in `BOUNDS`, or −1 if it is not known."""
        if self.is_automatic:
            return np.full(len(self.tail), -1)
        return bounds_of(self.places[self.tail], self.places[self.head])

    @cached_property
    def grid_scale(self) -> float:
        """The steps of the page's grid in one unit of the map."""
        return GRID_STEPS / float(np.ptp(self.bounds, axis=0).max())

    def to_grid(self, places: Floats) -> Floats:
        """Places on the map, as the page has them."""
        return np.asarray((places - self.bounds[0]) * self.grid_scale)

    def from_grid(self, points: Floats) -> Floats:
        """The reverse of `to_grid`."""
        return np.asarray(points / self.grid_scale + self.bounds[0])

    @property
    def lanes(self) -> Ints:
        """0 for a link, then 1, 2... for each further link between the same nodes."""
        ends = pd.DataFrame({"tail": self.tail, "head": self.head})
        return ends.groupby(["tail", "head"]).cumcount().to_numpy()

    def lines(self, links: Ints) -> tuple[Floats, Ints]:
        """The points of some links from tail to head, link after link, and the link of each."""
        wanted = np.isin(self.bend_link, links)
        ends = self.places[self.tail[links]], self.places[self.head[links]]
        link = np.concatenate([links, self.bend_link[wanted], links])
        order = np.argsort(link, kind="stable")
        return np.vstack([ends[0], self.bends[wanted], ends[1]])[order], link[order]


def links_once(result: Assignment | Calibration | Result) -> pd.DataFrame:
    """The first period's rows of a result's links, which name every link once."""
    return result.links.iloc[: len(result.links) // (len(result.periods) or 1)]


def locate(result: Assignment | Calibration | Result) -> Geometry | None:
    """Place a result's nodes. None for a large network without coordinates."""
    zones = result.zones if isinstance(result, Result) else result.setting.nodes.iloc[:0]
    return geometry_of(links_once(result), zones, result.setting)


def geometry_of(links: pd.DataFrame, zones: pd.DataFrame, setting: Setting) -> Geometry | None:
    """As `locate`. `zones` has `node_id`, `x` and `y`."""
    nodes = setting.nodes
    ends = np.concatenate([links[end].to_numpy(object) for end in ("from_node", "to_node")])
    positions, ids = pd.factorize(ends)
    tail, head = np.split(positions, 2)
    node_ids = pd.Index(ids, dtype=object)
    known = nodes.set_index(pd.Index(nodes["node_id"], dtype=object))[["x", "y"]]
    bends, bend_link = _shape_points(setting.shapes)
    # A zone that is spread over several nodes has a place of its own, so zones go along too.
    places = np.vstack([known.reindex(node_ids), zones[["x", "y"]], bends]).astype(float)
    places[~np.isfinite(places).all(axis=1)] = np.nan
    # A node without coordinates is where a shape starts or ends.
    first = np.diff(bend_link, prepend=-1) != 0
    for end, outer in ((tail, np.flatnonzero(first)), (head, np.flatnonzero(np.roll(first, -1)))):
        lost = outer[np.isnan(places[end[bend_link[outer]], 0])]
        places[end[bend_link[lost]]] = bends[lost]

    lengths = np.linalg.norm(places[head] - places[tail], axis=1)
    if (lengths > 0).any():
        link_ends = places[np.column_stack([tail, head])]
        stated = links["length"].to_numpy(float)
        projection = projection_of(places, link_ends, stated, setting.crs)
        places = projection.apply(places)
        node_places, zone_places, bends = np.split(places, np.cumsum([len(ids), len(zones)]))
        note = _missing_note(lengths)
        return Geometry(
            node_ids, tail, head, node_places, zone_places, note, projection, bends, bend_link
        )
    if not 2 <= len(node_ids) <= MAX_LAYOUT_NODES:
        return None
    from tollplan.report.maps.automatic_layout import automatic_layout

    places = automatic_layout(tail, head, len(node_ids))
    zone_nodes = node_ids.get_indexer(pd.Index(zones["node_id"], dtype=object))
    zone_places = np.where(zone_nodes[:, None] >= 0, places[zone_nodes], np.nan)
    note = "Automatic layout: the network has no coordinates."
    return Geometry(node_ids, tail, head, places, zone_places, note)


def _shape_points(shapes: pd.DataFrame | None) -> tuple[Floats, Ints]:
    if shapes is None:
        return np.zeros((0, 2)), np.zeros(0, dtype=np.int64)
    return shapes[["x", "y"]].to_numpy(float), shapes["link"].to_numpy(np.int64)


def _missing_note(lengths: Floats) -> str:
    missing = int(np.isnan(lengths).sum())
    return f"Links left off the map for want of coordinates: {missing:,}." if missing else ""
