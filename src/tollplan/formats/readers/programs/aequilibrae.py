"""AequilibraE projects."""

import sqlite3
import struct
from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.draft import Draft
from tollplan.formats.files import InputFile
from tollplan.formats.log import Log
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.links.conventions import Conventions
from tollplan.formats.readers.links.drafting import draft_from_table
from tollplan.formats.readers.links.link_units import StatedUnits
from tollplan.formats.readers.links.modes import UseGroups
from tollplan.formats.readers.nodes import node_facts
from tollplan.formats.tables.cell_values import labels
from tollplan.formats.tables.columns import LINKS
from tollplan.formats.tables.file_types.databases import (
    open_database,
    read_table,
    row_count,
    table_names,
)
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.table import Table

DATABASE = "project_database.sqlite"
_TURNS = "turn_restrictions"
# SpatiaLite's shape: a start byte, the byte order, the SRID, a bounding box, a marker and a type.
_TYPE_AT, _POINT_AT = 39, 43


def read_project(name: str, file: InputFile, folder: NetworkFolder, log: Log) -> Draft:
    """The links, the nodes and the turns."""
    with open_database(file, file.read(log), "AequilibraE database") as connection:
        links, nodes = (_table(connection, file.name, table) for table in ("links", "nodes"))
        turns, u_turns = _turns(connection, file.name, log)
    shapes = nodes.pop("geometry") if "geometry" in nodes else [None] * len(nodes)
    points = np.array([_point(shape) for shape in shapes]).reshape(-1, 3)
    nodes = nodes.assign(x=points[:, 0], y=points[:, 1])
    facts = node_facts(Grid.from_frame(nodes, f"{file.name}, table nodes"), log)
    facts.members = {}  # Its matrices name centroids by node id.
    facts.crs = next((f"EPSG:{srid:.0f}" for srid in points[:, 2] if srid > 0), None)
    lines = labels(map(_line, links.pop("geometry"))) if "geometry" in links else None
    grid = replace(Grid.from_frame(links, f"{file.name}, table links"), geometry=lines)
    log.inform("format", f"{file.name} is an AequilibraE project.")
    conventions = Conventions(units=StatedUnits(length="m"), uses=UseGroups(blank_allows_all=False))
    draft = draft_from_table(name, Table(grid, LINKS, log), facts, conventions, folder)
    return replace(
        draft,
        turns=None if log.ignores(_TURNS) else turns,
        u_turns=u_turns,
        tolls_need_a_factor=True,
    )


def _turns(connection: sqlite3.Connection, source: str, log: Log) -> tuple[Grid | None, bool]:
    """The table of turns, and whether U-turns are allowed. Before version 2 there is neither."""
    names = list(map(str.lower, table_names(connection)))
    for name in names:
        is_other = name.startswith("turn") and name != _TURNS and row_count(connection, name)
        if is_other and log.options["turns"] is None:
            text = f"{source}: its table {name} is not read. Export it as CSV for `turns`."
            log.doubt(name, text)
    if _TURNS not in names:
        return None, True
    about = _table(connection, source, "about") if "about" in names else pd.DataFrame()
    u_turns = ["allow_uturns", "1"] in about.iloc[:, :2].astype(str).to_numpy().tolist()
    turns = _table(connection, source, _TURNS).drop(columns="geometry", errors="ignore")
    return Grid.from_frame(turns, f"{source}, table {_TURNS}") if len(turns) else None, u_turns


def _table(connection: sqlite3.Connection, source: str, name: str) -> pd.DataFrame:
    if name not in map(str.lower, table_names(connection)):
        raise InputError(
            f"{source}: there is no table {name}, so it is not an AequilibraE project."
        )
    return read_table(connection, source, name, name if name == "nodes" else "links")


def _line(shape: object) -> bytes | None:
    """A SpatiaLite line as WKB, which is its byte order and all from its type to its end mark."""
    return shape[1:2] + shape[_TYPE_AT:-1] if isinstance(shape, bytes) else None


def _point(shape: object) -> tuple[float, float, float]:
    """The x, y and SRID of a SpatiaLite point."""
    if not isinstance(shape, bytes) or len(shape) < _POINT_AT + 16 or shape[0] != 0:
        return np.nan, np.nan, 0
    order = "<" if shape[1] else ">"
    x, y = struct.unpack_from(f"{order}dd", shape, _POINT_AT)
    return x, y, struct.unpack_from(f"{order}i", shape, 2)[0]
