"""The table in a file of any kind: text, a sheet of a workbook, or a layer."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.files import InputFile, words_of
from tollplan.formats.log import Log, some
from tollplan.formats.tables.cell_values import labels
from tollplan.formats.tables.columns import (
    LINK_LISTS,
    USUAL_NAMES,
    Column,
)
from tollplan.formats.tables.file_types.databases import is_database
from tollplan.formats.tables.file_types.decoding import decode
from tollplan.formats.tables.file_types.delimited import text_grid
from tollplan.formats.tables.file_types.features import feature_grid, is_json
from tollplan.formats.tables.file_types.foreign import refuse_foreign, refuse_xml, xml_root
from tollplan.formats.tables.file_types.kml import kml_grid
from tollplan.formats.tables.file_types.layers import package_fields, package_grid, shapefile_grid
from tollplan.formats.tables.file_types.layout import TOP_ROWS, check_size, find_header, grid_under
from tollplan.formats.tables.file_types.parquet import is_parquet, parquet_grid
from tollplan.formats.tables.file_types.visum_tables import is_visum, visum_tables
from tollplan.formats.tables.file_types.workbooks import is_workbook, workbook_sheets
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import key, match_headers, user_mapping


def given_grid(
    given: object,
    frame_name: str,
    columns: Sequence[Column],
    locate: Callable[[object], InputFile],
    log: Log,
) -> Grid:
    """The table that an option gives, as a DataFrame or as a file."""
    if isinstance(given, pd.DataFrame):
        return Grid.from_frame(given, frame_name)
    return read_grid(locate(given), columns, log)


def read_grid(file: InputFile, columns: Sequence[Column], log: Log) -> Grid:
    """The table in a file. `columns` help to tell it from a title above it, and from others."""
    data = file.read(log)
    grid = binary_grid(file, data, columns, log)
    return grid or written_grid(file.name, decode(file.name, data, log), columns, log)


def binary_grid(file: InputFile, data: bytes, columns: Sequence[Column], log: Log) -> Grid | None:
    """The table in a file's content, or None if that is text."""
    if is_workbook(file.name, data):
        return _best_sheet(file, data, columns, log)
    if is_database(data) or file.suffix == ".gpkg":
        return _best_layer(file, data, columns, log)
    if is_parquet(data):
        return parquet_grid(file.name, data, columns)
    if file.suffix in (".shp", ".dbf"):
        return shapefile_grid(file, data, columns, log)
    refuse_foreign(file, data)
    return None


def written_grid(name: str, text: str, columns: Sequence[Column], log: Log) -> Grid:
    """The table in text."""
    if is_json(text) or name.lower().endswith("json"):
        return feature_grid(name, text)
    if xml_root(text) == "kml":
        return kml_grid(name, text)
    refuse_xml(name, text)
    if not is_visum(text):
        return text_grid(name, text, columns, log)
    tables = visum_tables(name, text)
    titles = ("link",) if columns == LINK_LISTS else _names(columns)
    if (grid := next((tables[title] for title in titles if title in tables), None)) is None:
        raise InputError(
            f"{name}: this Visum file has no table of {titles[0]}. It has "
            f"{some(list(tables)) or 'none that is read'}."
        )
    return grid


def part_titles(file: InputFile, data: bytes) -> dict[str, str]:
    """The sheets or layers of a file that can hold several, with the word that each goes by."""
    if is_database(data):
        return {layer: _last_word(layer) for layer in package_fields(file, data)}
    if not is_workbook(file.name, data):
        return {}
    with workbook_sheets(file.name, data) as sheets:
        return {title: key(title) for title in sheets}


def _names(columns: Sequence[Column]) -> tuple[str, ...]:
    return USUAL_NAMES.get(tuple(columns), ("",))


def _last_word(layer: str) -> str:
    return next(reversed(words_of(layer)), "")


def _best_sheet(file: InputFile, data: bytes, columns: Sequence[Column], log: Log) -> Grid:
    with workbook_sheets(file.name, data) as sheets:
        headers = {
            title: find_header(list(islice(rows(), TOP_ROWS)), columns, log)
            for title, rows in sheets.items()
        }
        fits = {
            title: (key(title), header.known, header.width > 1)
            for title, header in headers.items()
            if header.width
        }
        best, source = _choose(file, fits, _names(columns), "sheet", log)
        top, *rows = islice(sheets[best](), headers[best].position, None)
    width = max(map(len, [top, *rows]))
    check_size(source, columns, len(rows), width)
    cells = labels(cell for row in rows for cell in [*row, *[""] * (width - len(row))])
    names = [str(cell) for cell in top]
    widths = np.full(len(rows), len(names))
    return grid_under(source, headers[best], names, list(cells.reshape(-1, width).T), widths, log)


def _best_layer(file: InputFile, data: bytes, columns: Sequence[Column], log: Log) -> Grid:
    mapping = user_mapping(log.options["columns"], columns)
    fits = {}
    for layer, fields in package_fields(file, data).items():
        known = len(match_headers(fields, columns, mapping))
        fits[layer] = _last_word(layer), known, key(layer) in _names(columns)
    best, source = _choose(file, fits, _names(columns), "layer", log)
    return package_grid(file, data, best, source, columns)


def _choose(
    file: InputFile,
    parts: Mapping[str, tuple[str, int, bool]],
    names: Sequence[str],
    kind: str,
    log: Log,
) -> tuple[str, str]:
    """The part with the table's usual name, or else with the most of its columns; and its name."""
    fits = {
        title: (key(title) == names[0], word in names, *rest)
        for title, (word, *rest) in parts.items()
        if not log.ignores(title)
    }
    best = [title for title, fit in fits.items() if fit == max(fits.values())]
    if not best:
        holder = "workbook" if kind == "sheet" else "package"
        raise InputError(f"{file.name}: the {holder} is empty.")
    if len(best) > 1:
        raise InputError(
            f"{file.name}: the table may be on {kind} {' or '.join(map(repr, best))}. Name the "
            f"right {kind} {names[0]!r}, or save it by itself."
        )
    log.opened.add((file.identity, best[0]))
    return best[0], file.name if len(fits) == 1 else f"{file.name}, {kind} {best[0]}"
