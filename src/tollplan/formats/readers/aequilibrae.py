"""AequilibraE projects. The database is read from a copy in memory, so the project is untouched."""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.draft import Draft
from tollplan.formats.extras import damage_errors
from tollplan.formats.files import File
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log
from tollplan.formats.readers.links import draft_from_table
from tollplan.formats.readers.nodes import node_facts
from tollplan.formats.readers.timing import StatedUnits
from tollplan.formats.tables.columns import LINKS
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.table import Table

DATABASE = "project_database.sqlite"
_WRITE_MODE = slice(18, 20)
# SpatiaLite's point: a start byte, the byte order, the SRID, a bounding box, a marker and a type.
_POINT_AT = 43


def read_project(name: str, file: File, log: Log) -> Draft:
    """The `links` and `nodes` tables."""
    pending = file.path.with_name(file.path.name + "-wal")
    if file.member is None and pending.is_file() and pending.stat().st_size:
        raise InputError(
            f"{file.name}: it has unsaved changes in {pending.name}. Close the project first."
        )
    data = bytearray(file.read(log))
    data[_WRITE_MODE] = b"\x01\x01"  # A database in memory cannot be in write-ahead mode.
    with (
        damage_errors(file.name, "AequilibraE database"),
        closing(sqlite3.connect(":memory:")) as connection,
    ):
        connection.deserialize(data)
        connection.text_factory = lambda text: text.decode(errors="replace")
        connection.execute("PRAGMA trusted_schema = OFF")
        connection.execute("PRAGMA query_only = ON")
        links, nodes = (_table(connection, file.name, table) for table in ("links", "nodes"))
    shapes = nodes.pop("geometry") if "geometry" in nodes else [None] * len(nodes)
    points = np.array([_point(shape) for shape in shapes]).reshape(-1, 3)
    nodes = nodes.assign(x=points[:, 0], y=points[:, 1])
    facts = node_facts(Grid.from_frame(nodes, f"{file.name}, table nodes"), log)
    facts.members = {}  # Its matrices name centroids by node id.
    facts.crs = next((f"EPSG:{srid:.0f}" for srid in points[:, 2] if srid > 0), None)
    grid = Grid.from_frame(
        links.drop(columns="geometry", errors="ignore"), f"{file.name}, table links"
    )
    table = Table(grid, LINKS, log)
    log.note("read", f"{file.name} is an AequilibraE project.")
    table.describe()
    return draft_from_table(name, table, facts, units=StatedUnits(length="m"))


def _table(connection: sqlite3.Connection, source: str, name: str) -> pd.DataFrame:
    """A whole table. `name` is ours: no text of the user's ever stands in a query."""
    kinds = connection.execute("SELECT type FROM sqlite_master WHERE lower(name) = ?", (name,))
    if ("table",) not in kinds.fetchall():
        raise InputError(
            f"{source}: there is no table {name}, so it is not an AequilibraE project."
        )
    check_limit(source, name, connection.execute(f"SELECT count(*) FROM {name}").fetchone()[0])
    cursor = connection.execute(f"SELECT * FROM {name}")
    return pd.DataFrame(
        cursor.fetchall(), columns=[field[0] for field in cursor.description], dtype=object
    )


def _point(shape: object) -> tuple[float, float, float]:
    """The x, y and SRID of a SpatiaLite point."""
    if not isinstance(shape, bytes) or len(shape) < _POINT_AT + 16 or shape[0] != 0:
        return np.nan, np.nan, 0
    order = "<" if shape[1] else ">"
    x, y = struct.unpack_from(f"{order}dd", shape, _POINT_AT)
    return x, y, struct.unpack_from(f"{order}i", shape, 2)[0]
