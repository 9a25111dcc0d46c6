"""Delimited text, whatever separates its fields."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan._arrays import Ints
from tollplan.errors import InputError
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, place, shorten
from tollplan.formats.tables.cell_values import map_cells
from tollplan.formats.tables.columns import Column
from tollplan.formats.tables.file_types.layout import (
    TOP_ROWS,
    Header,
    check_size,
    find_header,
    grid_under,
)
from tollplan.formats.tables.grid import Grid
from tollplan.formats.writing.safe_output import unescape

_MARKS = "\t;|,"  # The comma comes last, since it may also be the decimal mark.
_LONGEST_FIELD = 10_000_000  # A link's shape can be long.


def text_grid(name: str, text: str, columns: Sequence[Column], log: Log) -> Grid:
    """The table in delimited text. `columns` help to tell its header from a title above it."""
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_FIELD))
    lines = text.split("\n", TOP_ROWS)[:TOP_ROWS]
    separator, header = _find_separator(lines, columns, log)
    headers = [unescape(cell) for cell in _fields(lines[header.position], separator)]
    body = text[sum(len(line) + 1 for line in lines[: header.position + 1]) :]
    check_size(name, columns, body.count("\n"), header.width)
    widths = _widths(name, body, separator, header.position + 2)
    cells = _cells(name, body, separator, max(len(headers), widths.max(initial=1)))
    grid = grid_under(name, header, headers, cells, widths, log)
    _refuse_short_rows(grid, widths[grid.rows - header.position - 2])
    # Semicolons and tabs are what spreadsheets write where the comma is the decimal mark.
    return replace(grid, usual_mark="." if separator in ", " else None)


def _rows(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _fields(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(_rows([line[:_LONGEST_FIELD]], separator))]


def _find_separator(lines: list[str], columns: Sequence[Column], log: Log) -> tuple[str, Header]:
    headers = {
        mark: find_header([_fields(line, mark) for line in lines], columns, log)
        for mark in _MARKS + " "
    }
    best = max(_MARKS, key=lambda mark: (headers[mark].width > 1, headers[mark].known))
    # Spaces also stand in names and titles, so they separate only if nothing else does.
    body = [line for line in lines[headers[" "].position + 1 :] if line.strip()] or lines
    is_spaced = 2 * sum(len(_fields(line, " ")) > 1 for line in body) > len(body)
    is_unmarked = headers[best].width <= 1 and not headers[best].known
    if is_spaced and (is_unmarked or headers[" "].known > headers[best].known + 1):
        best = " "
    elif headers[best].width <= 1:
        best = max(",;", key=lambda mark: headers[mark].known)
    return best, headers[best]


def _widths(name: str, body: str, separator: str, first_row: int) -> Ints:
    """How many fields each row has, which pandas does not tell."""
    count = body.count("\n") + (body[-1:] not in "\n")
    gaps = body[: body.find("\n")].count(separator)
    if separator != " " and '"' not in body and body.count(separator) == count * gaps:
        return np.full(count, gaps + 1)
    lines = body.split("\n")[:count]
    widths = list[int]()
    try:
        # A stray quotation mark would swallow the rows below it.
        is_joined = '"' in body and sum(1 for _ in _rows(lines, separator)) < count
        widths.extend(map(len, _rows(lines, separator, strict=is_joined)))
    except csv.Error as error:
        raise InputError(
            f"{name}, row {first_row + len(widths)}: a quotation mark is not closed, or a field is "
            "too long. Is the file cut off?"
        ) from error
    check_limit(name, "table cells", count * max(widths, default=0))
    return np.array(widths, dtype=np.int64)


def _cells(name: str, body: str, separator: str, width: int) -> list[np.ndarray]:
    """The columns, as text, with a cell for each row, however empty."""
    check_limit(name, "table columns", width)
    try:
        frame = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+" if separator == " " else separator,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        raise InputError(
            f"{name}: a row has too many fields, or a quotation mark is not closed. Is the file "
            f"cut off? Counted from the header: {shorten(str(error).strip().split(': ')[-1])}."
        ) from error
    columns = list(frame.to_numpy().T)
    if any(sign in body for sign in (f" {separator}", " \n", ' "', "'")):
        return [map_cells(column, lambda cell: unescape(cell.strip())) for column in columns]
    return columns


def _refuse_short_rows(grid: Grid, widths: Ints) -> None:
    """People leave off blank fields at a row's end. But a field lost earlier shifts the rest."""
    is_whole = widths >= min(widths.max(initial=0), len(grid.headers))
    if is_whole.all():
        return
    filled = [
        position for position, column in enumerate(grid.columns) if (column[is_whole] != "").all()
    ]
    if (is_short := widths <= max(filled, default=-1)).any():
        raise InputError(
            f"{place(grid.source, grid.rows[is_short])}: {widths[is_short][0]} of "
            f"{len(grid.headers)} fields. Is the file cut off, or a value missing? Keep the "
            "separators of blank fields."
        )
