"""The true shapes of links, and the places of nodes that follow from them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Labels, Mask
from tollplan.formats.draft import NodeFacts
from tollplan.formats.log import counted
from tollplan.formats.tables.cell_values import Label, labels, map_cells
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.table import Table
from tollplan.formats.writing.geojson import transformer
from tollplan.network.magnitudes import LARGEST

_LINE, _LINES = 1, 5  # Shapely's numbers for the types.


def geometries(table: Table, by_id: Mapping[Label, object] | None = None) -> Labels | None:
    """Each row's Shapely geometry or None: from a column of WKT, by its id, or from the layer."""
    cells = table.cells("geometry").astype(object)
    if by_id and "geometry_id" in table:
        listed = map_cells(table.ids("geometry_id"), lambda name: by_id.get(name, ""))
        cells = np.where(cells == "", listed, cells)
    layer = None if table.is_named("geometry") else table.grid.geometry
    if layer is None and (cells == "").all():
        return None
    import shapely

    if layer is not None:
        cells = np.where(pd.isna(layer), cells, layer)
    is_text, is_binary = (
        np.fromiter((isinstance(cell, kind) and len(cell) > 0 for cell in cells), bool, len(cells))
        for kind in (str, bytes)
    )
    shapes = np.where(shapely.is_geometry(cells), cells, np.array(None))
    with np.errstate(all="ignore"):
        shapes[is_text] = shapely.from_wkt(cells[is_text], on_invalid="ignore")
        shapes[is_binary] = shapely.from_wkb(cells[is_binary], on_invalid="ignore")
    if (wrong := shapely.is_missing(shapes) & (is_text | is_binary)).any():
        table.log.leave_out("geometry_invalid", f"{table.where(wrong)}: the geometry is not valid.")
    return shapes


def row_points(
    table: Table, crs: str | None, by_id: Mapping[Label, object]
) -> tuple[Floats, np.ndarray] | None:
    """All lines' points in one array and in the system `crs`, and how many each row has."""
    if (shapes := geometries(table, by_id)) is None:
        return None
    points, counts = _points(shapes)
    if crs and table.grid.crs and key(crs) != key(table.grid.crs):
        points = np.column_stack(transformer(table.grid.crs, crs).transform(*points.T))
    if not np.isfinite(points).all():
        return None
    return points, counts


def link_shapes(
    table: Table,
    links: pd.DataFrame,
    row: Ints,
    back: Mask,
    nodes: NodeFacts,
    by_id: Mapping[Label, object],
) -> tuple[Labels | None, NodeFacts]:
    """Each link's points from tail to head, and the nodes with the places that they lacked.

    `row` is each link's row of the table, and `back` whether it runs against it.
    """
    crs = table.grid.crs
    if not nodes.position:
        nodes = replace(nodes, crs=crs or nodes.crs)
    if (row_ends := row_points(table, nodes.crs, by_id)) is None:
        return None, nodes
    points, counts = row_ends
    if not (drawn := (counts > 1)[row]).any():
        return None, nodes
    stop = np.cumsum(counts)[row[drawn]]
    start = stop - counts[row[drawn]]
    ids = [links[side].to_numpy()[drawn] for side in ("from_node", "to_node")]
    tail, head = (nodes.places(side) for side in ids)
    first, last = points[start], points[stop - 1]
    offsets = first - tail, last - head, last - tail, first - head
    gaps = np.array([np.hypot(*offset.T) for offset in offsets])
    along = np.nansum(gaps[:2], axis=0)
    against = np.nansum(gaps[2:], axis=0)
    if not _meet(np.minimum(along, against)[~np.isnan(gaps).all(axis=0)], points):
        table.log.leave_out(
            "shapes_not_used",
            f"{table.source}: the links' shapes, which lie far from the nodes of {nodes.source}. "
            "Are they in another coordinate system?",
        )
        return None, nodes
    # Where the nodes do not tell, shapes are taken to run as their rows do.
    declared = (back ^ _drawn_backwards(table)[row])[drawn]
    flipped = np.where(along == against, declared, against < along)
    points.setflags(write=False)
    shapes = np.full(len(drawn), None, dtype=object)
    spans = zip(start.tolist(), stop.tolist(), flipped.tolist(), strict=True)
    shapes[drawn] = labels(points[a:b][::-1] if flip else points[a:b] for a, b, flip in spans)
    ends = np.where(flipped[:, None], [last, first], [first, last])
    lacking = np.isnan(np.array([tail, head])[:, :, 0])
    added = dict(zip(np.array(ids)[lacking], map(tuple, ends[lacking].tolist()), strict=True))
    table.log.inform("link_shapes", f"{table.source}: shapes for {counted(drawn.sum(), 'link')}.")
    return shapes, replace(nodes, position=nodes.position | added, crs=nodes.crs or crs)


def _points(shapes: Labels) -> tuple[Floats, np.ndarray]:
    """All lines' points in one array, and how many each row has."""
    import shapely

    kind = shapely.get_type_id(shapes)
    lines = np.where((kind == _LINE) | (kind == _LINES), shapes, np.array(None))
    points, row = shapely.get_coordinates(lines, return_index=True)
    lines[row[~(np.abs(points) <= LARGEST).all(axis=1)]] = None
    lines[kind == _LINES] = shapely.line_merge(lines[kind == _LINES], directed=True)
    return shapely.get_coordinates(lines), shapely.get_num_coordinates(lines)


def _meet(gaps: Floats, points: Floats) -> bool:
    """Whether the shapes end near their nodes, for the size of the network."""
    return not len(gaps) or bool(np.median(gaps) <= np.ptp(points, axis=0).max() / 2)


def _drawn_backwards(table: Table) -> Mask:
    """GMNS's `dir_flag`, unless the user has made it the direction of travel."""
    is_direction = key(table.header("direction")) == "dirflag"
    return np.asarray((table.grid.texts("dirflag") == "-1") & (not is_direction))
