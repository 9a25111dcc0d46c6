"""SQLite files. They are read from a copy in memory, so the user's own is untouched."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.extras import damage_errors
from tollplan.formats.files import InputFile
from tollplan.formats.limits import check_limit

_WRITE_MODE = slice(18, 20)


def is_database(data: bytes) -> bool:
    """Whether the content is SQLite, as a GeoPackage is."""
    return data.startswith(b"SQLite format 3\0")


def without_wal(file: InputFile, data: bytes) -> bytes:
    """The content with write-ahead logging turned off, as a database in memory needs it."""
    pending = file.path.with_name(file.path.name + "-wal")
    if file.member is None and pending.is_file() and pending.stat().st_size:
        raise InputError(
            f"{file.name}: it has unsaved changes in {pending.name}. Close the project first."
        )
    return data[: _WRITE_MODE.start] + b"\x01\x01" + data[_WRITE_MODE.stop :]


@contextmanager
def open_database(file: InputFile, data: bytes, kind: str) -> Iterator[sqlite3.Connection]:
    """A connection that can only read."""
    with damage_errors(file.name, kind), closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(without_wal(file, data))
        connection.text_factory = lambda text: text.decode(errors="replace")
        connection.execute("PRAGMA trusted_schema = OFF")
        connection.execute("PRAGMA query_only = ON")
        yield connection


def table_names(connection: sqlite3.Connection) -> list[str]:
    """The tables, without views."""
    rows = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
    return [name for (name,) in rows]


def row_count(connection: sqlite3.Connection, name: str) -> int:
    """The rows of one of `table_names`."""
    return int(connection.execute(f"SELECT count(*) FROM {_quoted(name)}").fetchone()[0])


def read_table(connection: sqlite3.Connection, source: str, name: str, rows: str) -> pd.DataFrame:
    """One of `table_names`, whole. `rows` is the limit that its rows count against."""
    check_limit(source, rows, row_count(connection, name))
    cursor = connection.execute(f"SELECT * FROM {_quoted(name)}")
    headers = [field[0] for field in cursor.description]
    return pd.DataFrame(cursor.fetchall(), columns=headers, dtype=object)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
