"""The table in a file, be it delimited text or one sheet of a workbook."""

from collections.abc import Sequence
from itertools import islice

from tollplan.errors import InputError
from tollplan.formats.files import File
from tollplan.formats.log import Log
from tollplan.formats.tables.columns import Column
from tollplan.formats.tables.delimited import text_grid
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.layout import TOP_ROWS, find_header, gather
from tollplan.formats.tables.text import decode
from tollplan.formats.tables.workbooks import is_workbook, workbook_sheets

# The usual names of a table's file or sheet, by the table's first column.
SHEET_NAMES = {
    "from_node": ("links", "link", "net", "network", "edges", "edge", "roads", "arcs"),
    "node_id": ("nodes", "node", "coordinates", "coords"),
    "origin": ("demand", "demands", "trips", "trip", "od", "matrix"),
    "link_id": ("tolls", "toll", "candidates"),
}


def read_grid(file: File, columns: Sequence[Column], log: Log) -> Grid:
    """The table in a file. `columns` help to tell its header from a title above it."""
    return parse_grid(file.name, file.read(log), columns, log)


def parse_grid(name: str, data: bytes, columns: Sequence[Column], log: Log) -> Grid:
    """The table in a file's content."""
    if is_workbook(name, data):
        return _best_sheet(name, data, columns, log)
    return text_grid(name, decode(name, data, log), columns, log)


def _best_sheet(name: str, data: bytes, columns: Sequence[Column], log: Log) -> Grid:
    """The sheet with the table's usual name, or else with the most of its columns."""
    names = SHEET_NAMES.get(columns[0].name, ("",))
    with workbook_sheets(name, data) as sheets:
        headers = {
            title: find_header(list(islice(rows(), TOP_ROWS)), columns, log)
            for title, rows in sheets.items()
        }
        fits = {
            title: (key(title) == names[0], key(title) in names, header.known, header.width > 1)
            for title, header in headers.items()
            if header.width
        }
        best = [title for title, fit in fits.items() if fit == max(fits.values())]
        if not best:
            raise InputError(f"{name}: the workbook is empty.")
        if len(best) > 1:
            raise InputError(
                f"{name}: the table may be on sheet {' or '.join(map(repr, best))}. Name the right "
                f"sheet {names[0]!r}, or save it by itself."
            )
        source = name if len(fits) == 1 else f"{name}, sheet {best[0]}"
        return gather(source, sheets[best[0]](), headers[best[0]], log)
