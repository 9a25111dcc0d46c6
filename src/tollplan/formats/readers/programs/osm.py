"""OpenStreetMap's tags, which are text, lists where ways were merged, and count both directions."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Labels, Mask
from tollplan.formats.log import Log
from tollplan.formats.tables.cell_values import cells_where, map_cells, to_number, to_text
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.table import without_ignored
from tollplan.formats.units import SPEED

# Beside `speed_kph` or `travel_time`, which OSMnx works out from them.
QUIET = frozenset({"maxspeedkmh", "reversed"})
_OSMNX_UNITS = {"length": "length (m)", "travel_time": "travel_time (s)"}
_SHORTEST = 10.0  # Metres. Where no link is longer, the user has converted the lengths.
_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")  # The most specific comes first.
_NOT_FOR_ALL_CARS = {
    "no", "private", "permit", "agricultural", "forestry", "delivery", "emergency", "military",
    "psv", "bus",
}  # fmt: skip
_TWO_WAY = ("no", "false", "0", "n", "b")


def is_osm(grid: Grid) -> bool:
    """Whether a table has OpenStreetMap's tags as they stand."""
    headers = set(grid.keys)
    is_tagged = "highway" in headers and not headers.isdisjoint({"maxspeed", "key", "osmtype", "u"})
    return "fromnodeid" not in headers and (is_tagged or "osmid" in headers)


def from_osm(grid: Grid, log: Log) -> Grid:
    """The table with one value in each cell, and with each link's direction, lanes and access."""
    grid = without_ignored(grid, ["links"], log)
    grid = grid.without({position for position, header in enumerate(grid.headers) if not header})
    spelling = {header.lower(): header for header in grid.headers}
    tags = dict(zip(map(str.lower, grid.headers), grid.columns, strict=True))
    if len(tags) < len(grid.headers):
        return grid
    for name in {"highway", "name"} & set(tags):
        tags[name] = map_cells(tags[name], _joined)
    if "toll" in tags:
        tags["toll"] = map_cells(tags["toll"], lambda tag: "yes" if "yes" in _parts(tag) else tag)
    if "maxspeed" in tags:
        tags["maxspeed"], spelling["maxspeed"] = (
            map_cells(tags["maxspeed"], _least),
            "maxspeed (km/h)",
        )
    if "id" in tags and not pd.Index(tags["id"]).is_unique:  # A way's id is on all its segments.
        spelling["id"] = "way"
    if any(name in tags for name in _ACCESS):
        tags["drive_access"] = _access(tags, len(grid.rows))
    is_two_way = np.zeros(len(grid.rows), dtype=bool)
    if "oneway" in tags or ({"u", "v", "highway"} <= tags.keys() and not _has_rows_back(grid)):
        tags["oneway"] = _oneway(grid) if "highway" in tags else tags["oneway"]
        is_two_way = cells_where(tags["oneway"], lambda tag: to_text(tag).lower() in _TWO_WAY)
    if not tags.keys().isdisjoint({"lanes", "lanes:forward", "lanes:backward"}):
        tags["lanes_ab"], tags["lanes_ba"] = _lanes(tags, is_two_way, grid)
    # Units are OSMnx's only where the rest is: other tools' tables of OSM have their own.
    if "osmid" in tags or "key" in tags:
        spelling |= _OSMNX_UNITS
        if "length" in tags and not (_numbers(tags["length"]) > _SHORTEST).any():
            spelling["length"] = "length"
    headers = [spelling.get(name, name) for name in tags]
    return replace(grid, headers=headers, columns=list(tags.values()))


def _has_rows_back(grid: Grid) -> bool:
    """Whether a road has a row each way, so that every row is one direction."""
    starts = grid.texts("u")
    ends = grid.texts("v")
    return not set(zip(starts, ends, strict=True)).isdisjoint(zip(ends, starts, strict=True))


def _oneway(grid: Grid) -> Labels:
    """A street with no such tag runs both ways, unless it is a roundabout or a motorway."""
    is_implied = np.isin(grid.texts("junction"), ["roundabout", "circular"])
    is_implied |= grid.texts("highway") == "motorway"
    tagged = grid.texts("oneway")
    return np.where(tagged == "", np.where(is_implied, "yes", "no"), tagged).astype(object)


def _access(tags: dict[str, np.ndarray], count: int) -> Labels:
    """Takes the tags of access out of `tags`. A link's own `drive_access` comes before them."""
    access = map_cells(tags.get("drive_access", np.full(count, "")), to_text)
    for name in _ACCESS:
        if name in tags:
            values = map_cells(tags.pop(name), _parts)
            is_barred = np.array([not _NOT_FOR_ALL_CARS.isdisjoint(parts) for parts in values])
            # A general `access=yes` does not open a footway to cars.
            allowed = "yes" if name in _ACCESS[:2] else "?"
            is_tagged = np.array([any(parts) for parts in values])
            access = np.where(
                (access == "") & is_tagged, np.where(is_barred, "no", allowed), access
            )
    return np.where(access == "?", "", access).astype(object)


def _lanes(tags: dict[str, np.ndarray], is_two_way: Mask, grid: Grid) -> tuple[Floats, Floats]:
    """Takes the tags of lanes out of `tags`, and gives the lanes with and against each row."""
    blank = np.full(len(is_two_way), np.nan)
    both, forward, backward = (
        _numbers(map_cells(tags.pop(name), _least)) if name in tags else blank
        for name in ("lanes", "lanes:forward", "lanes:backward")
    )
    each = np.where(is_two_way, np.maximum(both / 2, 1), both)
    forward, backward = (
        np.where(
            np.isnan(this_way), np.where(is_two_way & (both > other), both - other, each), this_way
        )
        for this_way, other in ((forward, backward), (backward, forward))
    )
    # OSMnx keeps a way's tags on the row that runs against it.
    is_reversed = cells_where(grid.texts("reversed"), lambda tag: tag.lower() in ("true", "1"))
    is_reversed &= is_two_way
    return np.where(is_reversed, backward, forward), np.where(is_reversed, forward, backward)


def _numbers(cells: np.ndarray) -> Floats:
    return map_cells(cells, lambda cell: to_number(cell, ".")).astype(float)


def _parts(tag: object) -> list[str]:
    """The values of a tag, which is written `['2', '3']` or `2;3`."""
    text = to_text(tag)
    if text.startswith("[") and text.endswith("]"):
        return [part.strip(" '\"") for part in text[1:-1].split(",")]
    return [part.strip() for part in text.split(";")]


def _joined(tag: object) -> object:
    return ";".join(_parts(tag)) if str(tag).startswith("[") else tag


def _least(tag: object) -> str:
    """The least number in a tag, with its unit. Blank if there is none, as in `signals`."""
    values = []
    for part in _parts(tag):
        match = re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]+)?)\s?(mph|km/h)?", part)
        if match and float(match[1]):
            values.append((float(match[1]) * SPEED.size[match[2] or "km/h"], part))
    return min(values)[1] if values else ""
