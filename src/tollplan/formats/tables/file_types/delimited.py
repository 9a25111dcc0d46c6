"""Delimited text, whatever separates its fields."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from tollplan.errors import InputError
from tollplan.formats.log import Log, place
from tollplan.formats.tables.columns import Column
from tollplan.formats.tables.file_types.layout import (
    TOP_ROWS,
    Header,
    Row,
    check_size,
    find_header,
    gather,
)
from tollplan.formats.tables.grid import Grid
from tollplan.formats.writing.safe_output import unescape

_MARKS = "\t;|,"  # The comma comes last, since it may also be the decimal mark.
_LONGEST_FIELD = 10_000_000  # A link's shape can be long.


def text_grid(name: str, text: str, columns: Sequence[Column], log: Log) -> Grid:
    """The table in delimited text. `columns` help to tell its header from a title above it."""
    separator, header = _find_separator(text, columns, log)
    lines = text.count("\n") - header.position - 1
    check_size(name, columns, lines, header.width)
    short: dict[int, int] = {}
    rows = _records(name, text, separator, header.width, short)
    if "'" in text:
        rows = ([unescape(cell) for cell in row] for row in rows)
    grid = gather(name, rows, header, log)
    _check_short_rows(grid, short, text.endswith("\n"), log)
    # Semicolons and tabs are what spreadsheets write where the comma is the decimal mark.
    return replace(grid, usual_mark="." if separator in ", " else None)


def _find_separator(text: str, columns: Sequence[Column], log: Log) -> tuple[str, Header]:
    sample = [line[: _LONGEST_FIELD // TOP_ROWS] for line in islice(_lines(text), TOP_ROWS)]
    headers = {}
    for mark in _MARKS + " ":
        rows = [[cell.strip() for cell in row] for row in _split(sample, mark)]
        headers[mark] = find_header(rows, columns, log)
    best = max(_MARKS, key=lambda mark: (headers[mark].width > 1, headers[mark].known))
    # Spaces also stand in names and titles, so they separate only if nothing else does.
    body = [line for line in sample[headers[" "].position + 1 :] if line.strip()] or sample
    spaced = 2 * sum(len(line.split()) > 1 for line in body) > len(body)
    unmarked = headers[best].width <= 1 and not headers[best].known
    if spaced and (unmarked or headers[" "].known > headers[best].known + 1):
        best = " "
    elif headers[best].width <= 1:
        best = max(",;", key=lambda mark: headers[mark].known)
    return best, headers[best]


def _lines(text: str) -> Iterator[str]:
    """The lines with their ends, a page at a time: StringIO would hold four bytes a character."""
    pages = re.finditer(r"(?s:.{1,65536})[^\n]*\n?", text)
    return chain.from_iterable(io.StringIO(page[0], newline="\n") for page in pages)


def _split(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_FIELD))
    if separator == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _records(
    name: str, text: str, separator: str, width: int, short: dict[int, int]
) -> Iterator[Row]:
    """The rows. Those with fewer than `width` fields also go in `short`, with their count."""
    held: list[str] = []

    def remembered() -> Iterator[str]:
        for line in _lines(text):
            held.append(line)
            yield line

    number, quoted = 1, '"' in text
    try:
        for row in _split(remembered() if quoted else _lines(text), separator):
            if held:
                # A stray quotation mark would swallow the rows below it.
                if len(held) > 1 or held[0].count('"') % 2:
                    list(_split(held, separator, strict=True))
                held.clear()
            if 0 < len(row) < width:
                short[number] = len(row)
            number += 1
            yield row
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number}: a quotation mark is not closed, or a field is too long. "
            "Is the file cut off?"
        ) from error


def _check_short_rows(grid: Grid, short: dict[int, int], ended: bool, log: Log) -> None:
    """People leave off blank fields at a row's end. But a field lost earlier shifts the rest."""
    lacking = np.isin(grid.rows, list(short))
    if not lacking.any() or lacking.all():
        return
    always = [at for at, column in enumerate(grid.columns) if (column[~lacking] != "").all()]
    rows = [row for row in grid.rows[lacking].tolist() if short[row] <= max(always, default=-1)]
    if rows == grid.rows[-1:].tolist() and not ended:
        raise InputError(
            f"{place(grid.source, rows)}: the last row has {short[rows[0]]} of "
            f"{len(grid.headers)} fields. Is the file cut off?"
        )
    if rows:
        log.warn(
            "short_rows",
            f"{place(grid.source, rows)}: fewer fields than the header. The last are taken as "
            "blank.",
        )
