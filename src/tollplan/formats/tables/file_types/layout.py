"""Finding the table among rows of cells: below a title, and without totals or remarks."""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from tollplan._arrays import Ints
from tollplan.errors import InputError
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, place
from tollplan.formats.tables.cell_values import labels, to_number
from tollplan.formats.tables.columns import Column
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import key, match_headers, user_mapping
from tollplan.formats.units import LENGTH, SPEED, TIME

Row = Sequence[Any]  # Text from a file, and numbers too from a workbook.

TOP_ROWS = 60  # The header stands among these.
TOTALS = frozenset({"total", "totals", "sum", "grandtotal", "rowtotal", "columntotal", "subtotal"})
_REMARKS = ("# ", "```")
_UNIT = re.compile(r"[-–—]*|[(\[]\D*[)\]]|[a-z]+(/[a-z]+)+|veh\w*|pc[eu]\w*|vph\w*|trips|deg\w*")
# What a table's rows are, by its first column.
_ROWS = {"node_id": "nodes", "origin": "OD pairs"}
_CHUNK_CELLS = 2000  # Few enough rows that they die before the garbage collector must visit them.


class Header(NamedTuple):
    """The row that looks most like a header."""

    known: int  # How many of our columns it names.
    width: int
    position: int


def row_limit(columns: Sequence[Column]) -> str:
    """The limit that a table's rows count against."""
    return _ROWS.get(columns[0].name, "links")


def check_size(source: str, columns: Sequence[Column], rows: int, width: int) -> None:
    """Refuse a table that is past the limits, before it is read."""
    check_limit(source, row_limit(columns), rows)
    check_limit(source, "table cells", rows * width)


def find_header(rows: Sequence[Row], columns: Sequence[Column], log: Log) -> Header:
    """The first row that names the most columns, or else the first that is as wide as the table."""
    mapping = user_mapping(log.options["columns"])
    widths = [max((at + 1 for at, cell in enumerate(row) if cell != ""), default=0) for row in rows]
    # None of our names starts with a digit, which spares most cells of most rows the matching.
    words = [
        [str(cell) for cell in row[:200] if mapping or not str(cell)[:1].isdigit()] for row in rows
    ]
    known = [len(match_headers(row, columns, mapping)) if any(row) else 0 for row in words]
    filled = [width for width in widths if width]
    usual = max(filled, key=lambda width: (filled.count(width), width), default=0)
    if most := max(known, default=0):
        best = known.index(most)
        if most > 1 or (widths[best] >= usual and not any(map(_is_axis, rows))):
            return Header(most, widths[best], best)
    least = max(usual, 1 + any(map(_is_axis, rows)))  # Most rows of a matrix may be blank.
    first = next((at for at, width in enumerate(widths) if width >= least), 0)
    if first and _is_axis(rows[first - 1]) and widths[first - 1] >= usual - 1:
        first -= 1
    return Header(0, least if usual else 0, first)


def gather(source: str, rows: Iterator[Row], header: Header, log: Log) -> Grid:
    """The rows under the header, taken in chunks so that repeated text is held once."""
    headers = [str(cell).strip() for cell in next(islice(rows, header.position, None), [])]
    if not header.known and len(headers) == header.width - 1:
        headers.insert(0, "")  # A matrix whose corner has no field, as R writes it.
    check_limit(source, "table columns", len(headers))
    width = max(len(headers), 1)
    first = header.position + 2
    blocks, numbers = [np.empty((0, width), dtype=object)], [np.empty(0, dtype=np.int64)]
    while chunk := list(islice(rows, 1 + _CHUNK_CELLS // width)):
        block, number = _cells(source, chunk, first, width)
        first += len(chunk)
        keep = _are_data(source, block, headers, number, log)
        blocks.append(block[keep])
        numbers.append(number[keep])
    cells = np.concatenate(blocks)
    used = [at for at, name in enumerate(headers) if name or (cells[:, at] != "").any()]
    grid = Grid(
        source,
        [headers[at] for at in used],
        [cells[:, at] for at in used],
        np.concatenate(numbers),
        usual_mark=None,
        header_row=header.position + 1,
    )
    return _without_total(_with_units(grid), log) if header.known > 1 else grid


def _is_axis(row: Row) -> bool:
    """Whether a row could be the zone numbers along the top of a matrix."""
    cells = [cell for cell in row[1:20] if cell != ""]
    return len(cells) > 1 and all(to_number(cell, ".") is not None for cell in cells)


def _cells(source: str, rows: list[Row], first: int, width: int) -> tuple[np.ndarray, Ints]:
    """The cells of some rows, and the rows' numbers."""
    numbers = np.arange(first, first + len(rows))
    if set(map(len, rows)) != {width}:
        filled = {at: row for at, row in enumerate(rows, first) if row.count("") < len(row)}
        rows = [_fitted(source, row, width, number) for number, row in filled.items()]
        numbers = np.fromiter(filled, np.int64, len(filled))
    try:
        flat = labels(map(sys.intern, map(str.strip, chain.from_iterable(rows))))
    except TypeError:  # A workbook's cells are numbers too.
        flat = labels(chain.from_iterable(rows))
    return flat.reshape(-1, width), numbers


def _fitted(source: str, row: Row, width: int, number: int) -> Row:
    if str(row[0]).startswith(_REMARKS):
        return [""] * width
    if any(str(cell).strip() for cell in row[width:]):
        raise InputError(
            f"{source}, row {number}: {len(row)} fields under a header of {width}. Text or a "
            "number that holds the separator must be in quotation marks."
        )
    return [*row[:width], *[""] * (width - len(row))]


def _are_data(
    source: str, block: np.ndarray, headers: list[str], numbers: np.ndarray, log: Log
) -> np.ndarray:
    """Which rows hold data, and are not blank, a comment, a repeated header or a subtotal."""
    filled = block != ""
    keep = filled.any(axis=1) & ~(block == np.array(headers or [""], dtype=object)).all(axis=1)
    for at in np.flatnonzero(keep & (filled[:, :2].sum(axis=1) < 2)):
        first = block[at, filled[at].argmax()]
        if str(first).startswith(_REMARKS) and filled[at].sum() == 1:
            keep[at] = False
        elif key(first) in TOTALS and len(headers) > 2:
            keep[at] = False
            log.leave_out("totals_left_out", f"{place(source, numbers[[at]])}: a row of totals.")
    return np.asarray(keep)


def _with_units(grid: Grid) -> Grid:
    """Join a row of units to the header above it."""
    cells = [str(column[0]) for column in grid.columns if len(column) > 1]
    if not cells or not all(map(_is_unit, cells)):
        return grid
    headers = [
        f"{header} ({cell.strip('()[]')})" if key(cell) else header
        for header, cell in zip(grid.headers, cells, strict=True)
    ]
    return replace(grid, headers=headers).select(slice(1, None))


def _is_unit(cell: str) -> bool:
    is_known = any(units.find(cell) for units in (TIME, LENGTH, SPEED))
    return is_known or bool(_UNIT.fullmatch(cell.lower()))


def _without_total(grid: Grid, log: Log) -> Grid:
    """Drop a last row that starts with `Total`, unless that may be an id like the others."""
    if len(grid.rows) < 2 or key(word := grid.columns[0][-1]) not in TOTALS:
        return grid
    numbered = all(to_number(cell, ".") is not None for cell in grid.columns[0][-TOP_ROWS:-1])
    gaps = any(column[-1] == "" and (column[:-1] != "").all() for column in grid.columns)
    if not (numbered or gaps) or any((column[:-1] == word).any() for column in grid.columns):
        return grid
    log.leave_out("totals_left_out", f"{place(grid.source, grid.rows[-1:])}: a row of totals.")
    return grid.select(slice(-1))
