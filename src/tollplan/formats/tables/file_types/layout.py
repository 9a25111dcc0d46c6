"""Finding the table among rows of cells: below a title, and without totals or remarks."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tollplan._arrays import Ints, Mask
from tollplan.errors import InputError
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, place
from tollplan.formats.tables.cell_values import to_number
from tollplan.formats.tables.columns import Column
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import key, match_headers, user_mapping
from tollplan.formats.units import LENGTH, MONEY, SPEED, TIME

Row = Sequence[Any]  # Text from a file, and numbers too from a workbook.

TOP_ROWS = 60  # The header stands among these.
TOTALS = frozenset({"total", "totals", "sum", "grandtotal", "rowtotal", "columntotal", "subtotal"})
_REMARKS = ("# ", "```")
_UNIT = re.compile(
    r"[-–—]*|[$€£¥]|[(\[]\D*[)\]]|[a-z]+(/[a-z]+)+|veh\w*|pc[eu]\w*|vph\w*|trips|deg\w*"
)
# What a table's rows are, by its first column.
_ROWS = {"node_id": "nodes", "origin": "OD pairs"}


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
    mapping = user_mapping(log.options["columns"], columns)
    widths = [
        max((position + 1 for position, cell in enumerate(row) if cell != ""), default=0)
        for row in rows
    ]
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
    first = next((row_number for row_number, width in enumerate(widths) if width >= least), 0)
    if first and _is_axis(rows[first - 1]) and widths[first - 1] >= usual - 1:
        first -= 1
    return Header(0, least if usual else 0, first)


def grid_under(
    source: str,
    header: Header,
    headers: list[str],
    columns: list[np.ndarray],
    widths: Ints,
    log: Log,
) -> Grid:
    """The table in the cells below a header. `widths` count the fields that each row has."""
    if not header.known and len(headers) == header.width - 1:
        headers = ["", *headers]  # A matrix whose corner has no field, as R writes it.
    named = [*headers, *[""] * (len(columns) - len(headers))]
    rows = np.arange(len(widths)) + header.position + 2
    grid = Grid(source, named, columns, rows, usual_mark=None, header_row=header.position + 1)
    if len(others := _rows_without_data(grid, widths != len(headers), log)):
        grid = grid.select(np.isin(np.arange(len(rows)), others, invert=True))
    for column in grid.columns[len(headers) :]:
        if (is_long := column != "").any():
            raise InputError(
                f"{place(source, grid.rows[is_long])}: more fields than the {len(headers)} of the "
                "header. Text or a number that holds the separator must be in quotation marks."
            )
    unnamed = [position for position, name in enumerate(named) if not name]
    grid = grid.without({position for position in unnamed if (grid.columns[position] == "").all()})
    return _without_total(_with_units(grid), log) if header.known > 1 else grid


def _is_axis(row: Row) -> bool:
    """Whether a row could be the zone numbers along the top of a matrix."""
    cells = [cell for cell in row[1:20] if cell != ""]
    return len(cells) > 1 and all(to_number(cell, ".") is not None for cell in cells)


def _rows_without_data(grid: Grid, is_ragged: Mask, log: Log) -> list[int]:
    """The rows that are blank, a remark, a repeated header or a subtotal."""
    first = grid.columns[0]
    second = grid.columns[:2][-1]
    others = []
    may_be_other = (first == grid.headers[0]) | (first == "") | (second == "") | is_ragged
    for row_number in np.flatnonzero(may_be_other).tolist():
        row = [column[row_number] for column in grid.columns]
        filled = [cell for cell in row if cell != ""]
        is_remark = bool(filled) and str(filled[0]).startswith(_REMARKS)
        if (
            not filled
            or row == grid.headers
            or (is_remark and (len(filled) == 1 or is_ragged[row_number]))
        ):
            others.append(row_number)
        elif key(filled[0]) in TOTALS and len(row) > 2 and "" in row[:2]:
            others.append(row_number)
            log.leave_out(
                "totals_left_out",
                f"{place(grid.source, grid.rows[[row_number]])}: a row of totals.",
            )
    return others


def _with_units(grid: Grid) -> Grid:
    """Join a row of units to the header above it."""
    cells = [str(column[0]) for column in grid.columns if len(column) > 1]
    if not cells or not all(map(_is_unit, cells)):
        return grid
    headers = [
        f"{header} ({cell.strip('()[]')})" if cell.strip("-–—") else header
        for header, cell in zip(grid.headers, cells, strict=True)
    ]
    return replace(grid, headers=headers).select(slice(1, None))


def _is_unit(cell: str) -> bool:
    is_known = any(units.find(cell) for units in (TIME, LENGTH, SPEED, MONEY))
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
