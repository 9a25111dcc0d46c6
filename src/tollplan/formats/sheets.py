"""Cells from CSV, TSV and xlsx files, wherever the header stands and whatever separates them."""

import csv
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from tollplan.errors import InputError
from tollplan.formats.cells import labels, to_number
from tollplan.formats.columns import Column
from tollplan.formats.files import File
from tollplan.formats.headers import key, match_headers, user_mapping
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, place
from tollplan.formats.table import Grid
from tollplan.formats.text import decode
from tollplan.formats.workbooks import is_workbook, workbook_sheets
from tollplan.formats.writers import unescape

Row = Sequence[Any]

TOTALS = frozenset({"total", "totals", "sum", "grandtotal", "rowtotal", "columntotal", "summe"})
_SEPARATORS = ",;\t| "
_TOP_ROWS = 60
_CHUNK_CELLS = 30_000


def read_grid(file: File, columns: Sequence[Column], log: Log) -> Grid:
    """The table in a file. `columns` help to tell its header from a title above it."""
    return parse_grid(file.name, file.read(log), columns, log)


def parse_grid(name: str, data: bytes, columns: Sequence[Column], log: Log) -> Grid:
    """The table in a file's content."""
    if is_workbook(name, data):
        return _best_sheet(name, data, columns, log)
    return text_grid(name, decode(name, data, log), columns, log)


def text_grid(name: str, text: str, columns: Sequence[Column], log: Log) -> Grid:
    """The table in delimited text."""
    sample = [line[:1_000_000] for line in islice(_lines(text), _TOP_ROWS)]
    ranks = {
        separator: _find_header(_sample_rows(sample, separator), columns, log)
        for separator in _SEPARATORS
    }
    # Spaces also stand inside names and after commas, so they separate only if nothing else does.
    marked = [separator for separator in _SEPARATORS[:-1] if ranks[separator][0][1] > 1]
    if not marked or ranks[" "][0][0] > max(ranks[separator][0][0] for separator in marked) + 1:
        marked = [",", " "]
    separator = max(marked, key=lambda separator: ranks[separator][0])
    rows = _records(name, text, separator)
    if "'" in text:
        rows = ([unescape(cell) for cell in row] for row in rows)
    grid = _gather(name, rows, ranks[separator][1], "." if separator in ", " else None, log)
    if len(grid.rows) and not text.endswith("\n"):
        _check_last_row(grid, text[text.rfind("\n") + 1 :], separator)
    return grid


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]+\n?|\n", text))


def _split(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), 10_000_000))  # A link's shape can be long.
    if separator == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _sample_rows(lines: Sequence[str], separator: str) -> list[Row]:
    return [[cell.strip() for cell in row] for row in _split(lines, separator)]


def _records(name: str, text: str, separator: str) -> Iterator[Row]:
    """The rows. One that spans lines is read again strictly: a stray quote would swallow rows."""
    reader: Any = _split(_lines(text), separator)
    if '"' not in text and len(text) < csv.field_size_limit():
        yield from reader
        return
    held: list[str] = []

    def remembered() -> Iterator[str]:
        for line in _lines(text):
            held.append(line)
            yield line

    number = 1
    try:
        for row in _split(remembered(), separator):
            if len(held) > 1 or (held[0].count('"') % 2 and number > 1):
                list(_split(held, separator, strict=True))
            held.clear()
            number += 1
            yield row
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number}: a quotation mark is not closed. Is the file cut off?"
        ) from error


def _find_header(
    rows: Sequence[Row], columns: Sequence[Column], log: Log
) -> tuple[tuple[int, int], int]:
    """How good the best header is (names that we know, then width), and its position."""
    mapping = user_mapping(log.options.columns)
    widths = [max((at + 1 for at, cell in enumerate(row) if cell != ""), default=0) for row in rows]
    known = [
        len(match_headers([str(cell) for cell in row[:200]], columns, mapping)) for row in rows
    ]
    if max(known, default=0) >= 2 or (max(known, default=0) == 1 and not any(map(_is_axis, rows))):
        best = max(range(len(rows)), key=lambda at: (known[at], -at))
        if known[best] >= 2 or widths[best] >= _usual(widths) or not any(widths[best + 1 :]):
            return (known[best], widths[best]), best
    # No names, as in a matrix: a title is narrower than the table below it.
    usual = _usual(widths)
    first = next((at for at, width in enumerate(widths) if width >= max(usual, 1)), 0)
    if first and _is_axis(rows[first - 1]) and widths[first - 1] >= usual - 1:
        first -= 1
    return (0, usual), first


def _usual(widths: Sequence[int]) -> int:
    filled = [width for width in widths if width]
    return max(filled, key=lambda width: (filled.count(width), width), default=0)


def _is_axis(row: Row) -> bool:
    """Whether a row could be the zone numbers along the top of a matrix."""
    cells = [cell for cell in row[1:20] if cell != ""]
    return len(cells) > 1 and all(to_number(cell, ".") is not None for cell in cells)


def _best_sheet(name: str, data: bytes, columns: Sequence[Column], log: Log) -> Grid:
    with workbook_sheets(name, data) as sheets:
        tops = {title: list(islice(rows(), _TOP_ROWS)) for title, rows in sheets.items()}
        ranks = {title: _find_header(top, columns, log) for title, top in tops.items()}
        fit = {title: _sheet_fit(title, rank, columns) for title, (rank, _) in ranks.items()}
        best = [title for title in sheets if fit[title] == max(fit.values())]
        if not best or not ranks[best[0]][0][1]:
            raise InputError(f"{name}: the workbook is empty.")
        if len(best) > 1:
            raise InputError(
                f"{name}: the table may be on sheet {' or '.join(map(repr, best))}. Name the right "
                f"sheet {SHEET_NAMES.get(columns[0].name, ('tolls',))[0]!r}, or save it by itself."
            )
        source = name if len(sheets) == 1 else f"{name}, sheet {best[0]}"
        return _gather(source, sheets[best[0]](), ranks[best[0]][1], None, log)


# The usual names of a table's file or sheet, by the table's first column.
SHEET_NAMES = {
    "from_node": ("links", "link", "net", "network", "edges", "edge", "roads", "arcs"),
    "node_id": ("nodes", "node", "coordinates", "coords"),
    "origin": ("demand", "demands", "trips", "trip", "od", "matrix"),
    "link_id": ("tolls", "toll", "candidates"),
}


def _sheet_fit(
    title: str, rank: tuple[int, int], columns: Sequence[Column]
) -> tuple[bool, bool, int, bool]:
    names = SHEET_NAMES[columns[0].name]
    return (
        key(title) == names[0] and rank[1] > 0,
        key(title) in names and rank[1] > 0,
        rank[0],
        rank[1] > 1,
    )


def _gather(source: str, rows: Iterator[Row], header_at: int, mark: str | None, log: Log) -> Grid:
    """The rows under the header, in chunks, so that repeated text is held once."""
    headers = [str(cell).strip() for cell in next(islice(rows, header_at, None), [])]
    check_limit(source, "table columns", len(headers))
    width, number = max(len(headers), 1), header_at + 2
    blocks, numbers = [np.empty((0, width), dtype=object)], [np.empty(0, dtype=np.int64)]
    while chunk := list(islice(rows, 1 + _CHUNK_CELLS // width)):
        if set(map(len, chunk)) != {width}:
            chunk = [_fitted(source, row, width, number + at) for at, row in enumerate(chunk)]
        block = _cells(chunk).reshape(-1, width)
        keep = _data_rows(source, block, headers, number, log)
        blocks.append(block[keep])
        numbers.append(number + np.flatnonzero(keep))
        number += len(chunk)
    cells = np.concatenate(blocks)
    used = [at for at, header in enumerate(headers) if header or (cells[:, at] != "").any()]
    return Grid(
        source,
        [headers[at] for at in used],
        [cells[:, at] for at in used],
        np.concatenate(numbers),
        mark,
        header_at + 1,
    )


def _cells(chunk: Sequence[Row]) -> np.ndarray:
    try:
        return labels(map(sys.intern, map(str.strip, chain.from_iterable(chunk))))
    except TypeError:  # A workbook's cells are numbers too.
        return labels(chain.from_iterable(chunk))


def _fitted(source: str, row: Row, width: int, number: int) -> Row:
    if row and str(row[0]).startswith("# "):
        return [""] * width
    if any(str(cell).strip() for cell in row[width:]):
        raise InputError(
            f"{source}, row {number}: {len(row)} fields under a header of {width}. Text or a "
            "number that holds the separator must be in quotation marks."
        )
    return [*row[:width], *[""] * (width - len(row))]


def _data_rows(
    source: str, block: np.ndarray, headers: list[str], number: int, log: Log
) -> np.ndarray:
    """Not blank rows, nor the repeated headers and totals that reports and pasting leave."""
    filled = block != ""
    keep = filled.any(axis=1) & ~(block == np.array(headers or [""], dtype=object)).all(axis=1)
    if block.shape[1] > 2:
        for at in np.flatnonzero(keep & ~filled[:, :2].all(axis=1)):
            if key(block[at, filled[at].argmax()]) in TOTALS:
                keep[at] = False
                log.note("left out", f"{place(source, [number + at])}: a row of totals.")
    return np.asarray(keep)


def _check_last_row(grid: Grid, line: str, separator: str) -> None:
    """A short last row with no line end is where a download or a copy stopped."""
    fields = len(next(_split([line], separator), []))
    lost = [
        column for column in grid.columns[fields:] if len(column) > 1 and (column[:-1] != "").all()
    ]
    if (
        lost
        and line.strip(separator + " \t")
        and '"' not in line
        and not line.startswith("#")
        and key(line.split(separator)[0]) not in TOTALS
    ):
        raise InputError(
            f"{grid.source}, row {grid.rows[-1]}: the last row has {fields} of "
            f"{len(grid.headers)} fields. Is the file cut off?"
        )
