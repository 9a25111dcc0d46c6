"""The polygons of a table, made valid and brought into the coordinates of the nodes."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import shapely

from tollplan._arrays import Floats, Labels
from tollplan.errors import InputError
from tollplan.formats.log import Log, place, shorten
from tollplan.formats.readers.links.link_geometry import geometries
from tollplan.formats.tables.file_types.features import WGS84
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.table import Table
from tollplan.formats.writing.areas import polygons_of, with_short_edges
from tollplan.formats.writing.geojson import transformer
from tollplan.formats.writing.globe import east_of_greenwich, fit_the_globe
from tollplan.network.magnitudes import LARGEST
from tollplan.network.model import Network

Shape: TypeAlias = Any
_SPECK = 0.01  # As a share of the area.
_NO_SHAPE = -1  # Shapely's dimension for it.


class _CrsGuess(NamedTuple):
    """One way to take the polygons' coordinates."""

    source: str | None = None  # Without a system, they are those of the nodes.
    target: str | None = None
    assumption: str = ""


def read_polygons(table: Table) -> Labels | None:
    """Each row's area, or None for a row of another kind. None if it is a table of nodes."""
    if (shapes := geometries(table)) is None:
        return None
    is_area = shapely.get_dimensions(shapes) == 2
    # The `id` of a line, or of a feature that has lost its shape, is not that of a node.
    kinds = set(shapely.get_dimensions(shapes)) - {_NO_SHAPE}
    if "node_id" in table and (kinds == {0} or not (kinds or key(table.header("node_id")) == "id")):
        return None
    if not is_area.any():
        raise InputError(
            f"{table.source}: there is no valid polygon. Draw the cordon as an area, not as a line "
            "or as points, or list its nodes in a column node_id."
        )
    # A row with no shape at all may be a cordon that was lost, so it is not passed over.
    table.refuse(shapely.is_missing(shapes), "the polygon is missing or cannot be read.")
    points, row = shapely.get_coordinates(shapes, return_index=True)
    wild = np.isin(np.arange(len(table)), row[~(np.abs(points) <= LARGEST).all(axis=1)])
    table.refuse(wild, "a coordinate is out of range.")
    table.log.raise_problems()
    if (is_line := shapely.get_dimensions(shapes) == 1).any():
        text = f"{table.where(is_line)}: a line, where a cordon is a polygon. Draw it as an area."
        table.log.doubt("lines", text)
    if not is_area.all():
        table.log.leave_out("not_a_polygon", f"{table.where(~is_area)}: not a polygon.")
    areas = np.full(len(table), None, dtype=object)
    for area_row in np.flatnonzero(is_area).tolist():
        areas[area_row] = _valid(shapely.force_2d(shapes[area_row]), area_row, table)
    table.log.raise_problems()
    return areas


def on_network(areas: Labels, crs: str | None, network: Network, source: str, log: Log) -> Labels:
    """The areas in the nodes' coordinates, by the first guess that puts them on the network."""
    places = np.column_stack([network.nodes.x, network.nodes.y])
    places = places[np.isfinite(places).all(axis=1)]
    if not len(places):
        raise InputError(
            f"{source}: a polygon needs the nodes' coordinates, and the network has none. "
            "Give `nodes`, or list the nodes inside in a column node_id."
        )
    low = places.min(axis=0)
    high = places.max(axis=0)
    surroundings = shapely.box(*(low - (high - low).max()), *(high + (high - low).max()))
    for swapped in (False, True):
        drawn = shapely.transform(areas, lambda points: points[:, ::-1]) if swapped else areas
        for guess in _crs_guesses(drawn, crs, network.crs, places):
            moved = _moved(drawn, guess, wraps=180 < high[0] <= 360)
            if moved is not None and shapely.intersects(moved, surroundings).any():
                _describe(guess, swapped, source, log)
                return moved
    box = shapely.total_bounds(areas)
    hint = "Give the nodes' system with `crs`, or draw it in their coordinates"
    raise InputError(
        f"{source}: no node is inside, for the polygon lies far from the network. It spans "
        f"{_span(box[:2], box[2:], crs)}, and the nodes {_span(low, high, network.crs)}."
        f" {hint if network.crs is None else 'Check its coordinate system'}."
    )


def _valid(shape: Shape, row: int, table: Table) -> Shape:
    """Parts are mended one by one: mending them together would cut out where they overlap."""
    parts = polygons_of(shape)
    mended = [piece for part in parts for piece in polygons_of(shapely.make_valid(part))]
    where = place(table.source, table.rows[[row]])
    if not mended:
        table.log.refuse(f"{where}: the polygon has no area.")
    elif faulty := [part for part in parts if not part.is_valid]:
        text = f"{where}: the polygon is not valid ({shapely.is_valid_reason(faulty[0])})."
        # Published boundaries have specks of this, which enclose nothing either way.
        if abs(shapely.area(mended).sum() / max(shapely.area(parts).sum(), 1e-300) - 1) > _SPECK:
            table.log.doubt(
                "crossed_edges",
                f"{text} Put its corners in order.",
                "If all that its rings enclose is meant",
            )
        table.log.assume("polygon_mended", f"{text} It is all that its rings enclose.")
    return mended[0] if len(mended) == 1 else shapely.union_all(mended)


def _crs_guesses(
    areas: Labels, stated_crs: str | None, of_nodes: str | None, places: Floats
) -> Iterator[_CrsGuess]:
    if stated_crs and of_nodes:
        yield _CrsGuess() if key(stated_crs) == key(of_nodes) else _CrsGuess(stated_crs, of_nodes)
    elif of_nodes:
        yield _CrsGuess(assumption=f"it states no coordinate system, so it is in {of_nodes}")
        if of_nodes != WGS84 and fit_the_globe(shapely.get_coordinates(areas)):
            yield _CrsGuess(WGS84, of_nodes, "its coordinates are longitude and latitude")
    elif stated_crs is None or (stated_crs == WGS84 and fit_the_globe(places)):
        yield _CrsGuess()
    else:
        yield _CrsGuess(assumption="the nodes are in its coordinates (`crs` overrides)")
        if fit_the_globe(places):
            yield _CrsGuess(
                stated_crs, WGS84, "the nodes are longitude and latitude (`crs` overrides)"
            )


def _moved(areas: Labels, guess: _CrsGuess, *, wraps: bool) -> Labels | None:
    """None if the coordinates cannot be in that system. `wraps` if longitudes may run to 360."""
    moved = areas
    if guess.source and guess.target:
        convert = transformer(guess.source, guess.target)
        moved = shapely.transform(
            with_short_edges(areas), lambda points: np.column_stack(convert.transform(*points.T))
        )
    points = shapely.get_coordinates(moved)
    if not np.isfinite(points).all():
        return None
    if wraps and fit_the_globe(points):
        moved = shapely.transform(moved, east_of_greenwich)
    return np.asarray(shapely.make_valid(moved))


def _describe(guess: _CrsGuess, swapped: bool, source: str, log: Log) -> None:
    if swapped:
        log.assume(
            "axes_swapped",
            f"{source}: the polygon lies on the network only with x and y swapped, and is read so. "
            "Longitude comes before latitude, in the nodes too.",
        )
    if guess.assumption:
        log.assume("crs_assumed", f"{source}: {guess.assumption}.")
    elif guess.source:
        log.inform(
            "crs_converted",
            f"{source}: converted from {shorten(guess.source)} to {shorten(guess.target)}.",
        )


def _span(low: Floats, high: Floats, crs: str | None) -> str:
    system = shorten(crs) if crs else "no stated system"
    return f"x {low[0]:.7g} to {high[0]:.7g} and y {low[1]:.7g} to {high[1]:.7g} in {system}"
