"""Node tables: coordinates, zones and centroids."""

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Labels, Mask
from tollplan.formats.draft import NodeFacts
from tollplan.formats.files import InputFile, words_of
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, counted, some
from tollplan.formats.options import Source
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.links.link_geometry import geometries
from tollplan.formats.readers.programs.tntp import node_grid
from tollplan.formats.tables.cell_values import cells_where, map_cells, to_label
from tollplan.formats.tables.columns import NODES
from tollplan.formats.tables.file_types.decoding import decode
from tollplan.formats.tables.file_types.features import WGS84, is_json
from tollplan.formats.tables.file_types.sheets import binary_grid, written_grid
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.table import Table
from tollplan.formats.tables.unused import describe
from tollplan.formats.writing.globe import fit_the_globe
from tollplan.network.magnitudes import LARGEST

_NO_ZONE = ("", "-1", "nan", "null", "(null)")
_LONGITUDE = {"longitude", "long", "lon", "lng"}
_LATITUDE = {"latitude", "lat"}


def read_nodes(source: Source | InputFile, folder: NetworkFolder, log: Log) -> NodeFacts:
    """The nodes in a DataFrame, a table, a layer or a TNTP node file."""
    if isinstance(source, pd.DataFrame):
        return node_facts(Grid.from_frame(source, "nodes"), log)
    file = source if isinstance(source, InputFile) else folder.locate(source)
    data = file.read(log)
    if (grid := binary_grid(file, data, NODES, log)) is not None:
        return node_facts(grid, log)
    text = decode(file.name, data, log)
    if file.suffix == ".tntp" or (file.suffix == ".txt" and _is_spaced(text) and not is_json(text)):
        return node_facts(node_grid(file.name, text), log)
    return node_facts(written_grid(file.name, text, NODES, log), log)


def node_facts(grid: Grid, log: Log) -> NodeFacts:
    """What a table says of its nodes. A node may be listed again to serve another zone."""
    table = Table(grid, NODES, log)
    table.require()
    describe(table, idle=["zone_id"] if "zone_id" in table else [])
    check_limit(table.source, "nodes", len(table))
    ids = table.ids("node_id", needed=True)
    x, y = _coordinates(table)
    table.refuse((np.abs(x) > LARGEST) | (np.abs(y) > LARGEST), "a coordinate is out of range.")
    placed = (np.abs(x) <= LARGEST) & (np.abs(y) <= LARGEST)
    points = list(zip(x[placed].tolist(), y[placed].tolist(), strict=True))
    facts = NodeFacts(table.source, dict(zip(ids[placed], points, strict=True)))
    facts.crs = _crs(table, np.column_stack([x, y])[placed])
    listed = zip(ids[placed], points, strict=True)
    if moved := [node for node, point in listed if facts.position[node] != point]:
        repeated = pd.Index(ids).isin(moved)
        table.refuse(repeated, f"node {some(moved)} is listed again with other coordinates.")
    marked, numbers = _centroid_marks(table)
    zones = table.ids("zone_id") if "zone_id" in table else numbers
    zoned = cells_where(zones, lambda zone: str(zone).casefold() not in _NO_ZONE)
    for node, zone in dict.fromkeys(zip(ids[zoned], zones[zoned], strict=True)):
        facts.members.setdefault(zone, []).append(node)
    typed = cells_where(table.texts("node_type"), lambda kind: "centroid" in kind.casefold())
    facts.centroids = list(ids[typed | marked])
    through = table.flags("through")
    stated = ~np.isnan(through)
    facts.through = dict(zip(ids[stated], (through[stated] == 1).tolist(), strict=True))
    log.inform(
        "node_count",
        f"{table.source}: {counted(len(set(ids)), 'node')}, {len(facts.position):,} with "
        "coordinates.",
    )
    return facts


def _centroid_marks(table: Table) -> tuple[Mask, Labels]:
    """Which nodes `is_centroid` marks, and their zones if it holds those, as TransCAD's does."""
    blank = np.full(len(table), "", dtype=object)
    marks = table.texts("is_centroid")
    kinds = set(marks) - {"", "0", "-1"}
    if kinds <= {"1"} or not all(map(str.isdecimal, kinds)):
        return table.flags("is_centroid") == 1, blank
    marked = pd.Index(marks).isin(kinds)
    are_zones = len(kinds) == marked.sum()  # With repeats they are codes for kinds of zone.
    return marked, np.where(marked & are_zones, map_cells(marks, to_label), blank)


def _crs(table: Table, points: Floats) -> str | None:
    """The layer's system, or WGS 84 where the headers say longitude and latitude."""
    if table.grid.crs and not table.is_named("x"):
        return table.grid.crs
    x_words, y_words = (set(words_of(table.header(name))) for name in "xy")
    # Some files keep metres or millionths of a degree under these headers.
    is_geographic = x_words & _LONGITUDE and y_words & _LATITUDE and fit_the_globe(points)
    return WGS84 if is_geographic and len(points) else None


def _is_spaced(text: str) -> bool:
    """Whether a text file is three numbers a line, as a TNTP node file under another name is."""
    last = text.rstrip().rsplit("\n", 1)[-1]
    return "," not in last and len(last.rstrip("; \t").split()) == 3


def _coordinates(table: Table) -> tuple[Floats, Floats]:
    """A layer's points, which are in its own system, unless the user names columns."""
    x, y = (table.numbers(name, allow_nan=True) for name in "xy")
    is_layer = table.grid.geometry is not None and not table.is_named("x")
    if (is_layer or np.isnan(x).any()) and (shapes := geometries(table)) is not None:
        import shapely

        points, row = shapely.get_coordinates(shapely.centroid(shapes), return_index=True)
        wanted = np.isnan(x[row]) | is_layer
        x[row[wanted]], y[row[wanted]] = points[wanted].T
    return x, y
