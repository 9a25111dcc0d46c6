"""Which links each row of counts is of: by their ids, by their nodes, or by a point beside them."""

import re
from collections import defaultdict
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from tollplan._arrays import Floats, Mask
from tollplan.errors import InputError
from tollplan.formats.counts.road_map import REACH, RUNS_THAT_WAY, RoadMap
from tollplan.formats.link_lists import check_link_columns, locate_links
from tollplan.formats.log import Log, quoted, some
from tollplan.formats.readers.links.link_geometry import geometries
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.table import Table
from tollplan.network.directions import opposite_links
from tollplan.network.model import Network

_COMPASS = {"n": 0, "ne": 45, "e": 90, "se": 135, "s": 180, "sw": 225, "w": 270, "nw": 315}
_BOTH_WAYS = re.compile(r"both.*|c|combined|(two|2)way|bidir.*|all|total|ns|sn|ew|we|nbsb|ebwb")


def locate_counts(table: Table, network: Network) -> pd.DataFrame:
    """A row for each of the table's: `links`, `distance`, `site`, `point` and `is_directed`.

    `point` is the text of its coordinates, and `is_directed` says that it states its direction.
    """
    return _Locator(table, network).rows()


class _Locator:
    def __init__(self, table: Table, network: Network) -> None:
        self.table = table
        self.network = network
        self.points = _points(table)
        words = np.array([key(text) for text in table.texts("direction")], dtype=object)
        self.is_both_ways = np.array([bool(_BOTH_WAYS.fullmatch(word)) for word in words])
        self.is_both_ways |= table.flags("two_way") == 1
        self.bearing = np.array(
            [_COMPASS.get(_compass_point(word), np.nan) for word in words], dtype=float
        )
        self.is_unclear = (words != "") & np.isnan(self.bearing) & ~self.is_both_ways
        self.bearing[self.is_both_ways] = np.nan

    @cached_property
    def road_map(self) -> RoadMap:
        return RoadMap(self.network, self.table.source)

    def rows(self) -> pd.DataFrame:
        table = self.table
        site = table.texts("site")
        if self._id_numbers_the_sites():
            site = np.where(site == "", table.texts("link_id"), site)
            table.forget("link_id")
        is_named = table.texts("link_id") != ""
        is_named |= (table.texts("from_node") != "") & (table.texts("to_node") != "")
        by_point = ~is_named & np.isfinite(self.points).all(axis=1)
        if by_point.any():
            table.refuse(~by_point & ~is_named, "a coordinate is blank, and no link is named.")
            table.log.raise_problems()
        else:
            check_link_columns(table, also="or by latitude and longitude")
        links = self._named_links(~by_point)
        distance = np.full(len(table), np.nan)
        if by_point.any():
            self._match_points(by_point, links, distance)
        return pd.DataFrame(
            {
                "links": pd.Series(links, dtype=object),
                "distance": distance,
                "site": pd.Series(site, dtype=object),
                "point": np.where(by_point, [f"{x} {y}" for x, y in self.points.tolist()], ""),
                "is_directed": np.isfinite(self.bearing),
                "says_both_ways": self.is_both_ways,
            }
        )

    def _id_numbers_the_sites(self) -> bool:
        """Beside coordinates, a bare `id` names links only if they all lie at their points."""
        table = self.table
        is_general = key(table.header("link_id")) == "id" and not table.is_named("link_id")
        if not is_general or "to_node" in table or not np.isfinite(self.points).any():
            return False
        if not np.isfinite(self.network.nodes.x).any():
            raise InputError(
                f"{table.source}: {table.header('link_id')} may number the sites, and the network "
                "has no coordinates to place them by. Give `nodes`. If it is the link's id, give "
                f"{table.naming('link_id', table.header('link_id'))}."
            )
        trial = table.reporting_to(Log(table.log.options))
        row, link = locate_links(trial, self.network)
        places = self.road_map.places_of(self.points[row], table.grid.crs)
        distance = shapely.distance(self.road_map.lines[link], shapely.points(places))
        return bool(trial.log.problems or (distance > REACH).any())

    def _named_links(self, chosen: Mask) -> list[tuple[int, ...]]:
        table = self.table
        network = self.network
        named: list[list[int]] = [[] for _ in range(len(table))]
        for row, link in zip(*locate_links(table, network, chosen), strict=True):
            named[row].append(int(link))
        has_nodes = (table.texts("from_node") != "") & (table.texts("to_node") != "")
        if (unclear := self.is_unclear & chosen & ~has_nodes).any():
            header = table.header("direction")
            text = f"{table.where(unclear)}: {header} {quoted(table.texts('direction')[unclear])}"
            table.doubt(header, f"{text} is no point of the compass. Give from_node and to_node.")
        opposite = opposite_links(network.links) if self.is_both_ways.any() else None
        can_tell = np.isfinite(self.bearing) & ~has_nodes & np.isfinite(network.nodes.x).any()
        faults = defaultdict(list)
        for row, links in enumerate(named):
            if opposite is not None and self.is_both_ways[row] and len(links) == 1:
                if opposite[links[0]] < 0:
                    faults[_NO_OPPOSITE].append(row)
                links.append(int(opposite[links[0]]))
            elif can_tell[row] and links:
                fit = self.road_map.alignment(links, self.bearing[row])
                if fit.max() < (RUNS_THAT_WAY if len(links) > 1 else -RUNS_THAT_WAY):
                    faults[_OTHER_WAY].append(row)
                links[:] = [links[int(fit.argmax())]]
            elif len(links) > 1 and not self.is_both_ways[row]:
                faults[_WHICH_WAY].append(row)
        for cause, rows in faults.items():
            ids = pd.unique(network.links.ids[[named[row][0] for row in rows]])
            table.log.refuse_rows(table.source, table.rows[rows], cause.format(some(ids)))
        return [tuple(sorted(links)) for links in named]

    def _match_points(self, chosen: Mask, links: list[tuple[int, ...]], distance: Floats) -> None:
        table = self.table
        table.refuse(
            chosen & self.is_unclear,
            f"{table.header('direction')} must be a point of the compass, such as N or eastbound, "
            f"or both, not {quoted(table.texts('direction')[chosen & self.is_unclear])}.",
        )
        table.refuse(
            chosen & (table.flags("two_way") == 0) & np.isnan(self.bearing) & ~self.is_unclear,
            "the count is of one direction, and does not say which. Give a direction, such as N.",
        )
        table.log.raise_problems()
        rows = np.flatnonzero(chosen)
        faults = defaultdict(list)
        places = self.road_map.places_of(self.points[rows], table.grid.crs)
        for row, match in zip(rows, self.road_map.match(places, self.bearing[rows]), strict=True):
            links[row], distance[row] = match.links, match.distance
            if match.rival is not None:
                ids = self.network.links.ids[[match.links[0], match.rival]]
                faults[_TWO_ROADS].append((row, f"{ids[0]} or {ids[1]}"))
            elif not match.links:
                faults[_NO_ROAD].append((row, ""))
        for cause, faulty in faults.items():
            wrong, details = zip(*faulty, strict=True)
            table.log.refuse_rows(
                table.source, table.rows[list(wrong)], cause.format(some(details))
            )


_WHICH_WAY = (
    "link {} runs both ways, so the count's direction is ambiguous. Give each direction a row, "
    "with its from_node and to_node, or say in a column two_way that it is of both."
)
_NO_OPPOSITE = (
    "the count is of both ways, but no link runs back between the nodes of link {}. List both "
    "carriageways, with one site and one figure."
)
_OTHER_WAY = "link {} does not run in the direction that is given."
_TWO_ROADS = "the point may be on link {}. Give those rows a link_id, or move them along the road."
_NO_ROAD = (
    f"no road that runs that way lies within {REACH:g} m of the point. Check that its coordinates "
    "are degrees or those of the nodes. If the model lacks that road, leave the row out."
)


def _compass_point(word: str) -> str:
    """Such as "ne", for "northeastbound" or "neb"."""
    for name in ("north", "south", "east", "west"):
        word = word.replace(name, name[0])
    return re.sub(r"(bound|wards?|b)$", "", word)


def _points(table: Table) -> Floats:
    """Of shape (rows, 2), and NaN where a row has none."""
    points = np.column_stack([table.numbers("x"), table.numbers("y")])
    shapes = geometries(table)
    if shapes is not None and (is_point := shapely.get_type_id(shapes) == 0).any():
        points[is_point] = np.column_stack([shapely.get_x(shapes), shapely.get_y(shapes)])[is_point]
    return points
