"""Demand as a table with origins down and destinations across."""

import re

import numpy as np
import pandas as pd

from tollplan._arrays import Labels
from tollplan.errors import InputError
from tollplan.formats.draft import Trips
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, counted, some
from tollplan.formats.tables.cell_values import labels, map_cells, to_label
from tollplan.formats.tables.file_types.layout import TOTALS
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.numbers import NumberReader
from tollplan.formats.tables.table import Table

LOWEST_FLOAT = -3.4e38  # TransCAD marks a null cell with the lowest number of its type.


def is_matrix(grid: Grid) -> bool:
    """Whether the headers are zones, like the first column."""
    if len(grid.columns) < 2:
        return False
    across = [to_label(header) for header in grid.headers[1:] if key(header) not in TOTALS]
    down = set(map_cells(grid.columns[0], to_label))
    are_numbers = all(isinstance(zone, int) for zone in across)
    return are_numbers or 2 * len(down & set(across)) > len(across)


def from_matrix(table: Table) -> Trips:
    """The cells that have trips, joined by zone id."""
    grid, log = table.grid, table.log
    check_limit(grid.source, "table cells", len(grid.rows) * len(grid.columns))
    origins = map_cells(grid.columns[0], to_label)
    destinations = labels(map(to_label, grid.headers[1:]))
    down = np.array([key(zone) not in TOTALS for zone in origins], dtype=bool)
    across = np.array([key(zone) not in TOTALS for zone in destinations], dtype=bool)
    _check_axes(table, origins, destinations)
    if not (down.all() and across.all()):
        log.leave_out("totals_left_out", f"{grid.source}: the matrix's totals.")
    values = np.zeros((len(origins), len(destinations)))
    numbers = NumberReader(grid, grid.columns[1:], log)
    nulls = 0
    for position in np.flatnonzero(across).tolist():
        column = grid.columns[position + 1]
        values[:, position] = numbers.read(
            column, f"column {grid.headers[position + 1]}", allow_nan=True
        )
        is_lowest = values[:, position] <= LOWEST_FLOAT
        values[is_lowest, position] = np.nan
        nulls += int(is_lowest.sum())
        # Models leave the intrazonal cell so, and it is never assigned.
        empty = np.flatnonzero(np.isnan(values[:, position]) & down)
        empty = empty[origins[empty] != destinations[position]]
        nulls += sum(str(cell).lower() in ("nan", "null") for cell in column[empty])
    warn_of_null_cells(grid.source, nulls, log)
    values[~down] = 0.0
    if (blank := np.isnan(values)).any():
        log.assume(
            "blank_cells", f"{grid.source}: no trips in {counted(blank.sum(), 'blank cell')}."
        )
    log.inform("format", f"{grid.source} is a matrix, with origins down and destinations across.")
    codes, zones = pd.factorize(np.concatenate([origins, destinations]))
    row, col = np.nonzero(np.where(blank, 0.0, values))
    origin, destination = codes[row], codes[len(origins) + col]
    return Trips(grid.source, zones, origin, destination, values[row, col], grid.rows[row])


def warn_of_null_cells(source: str, count: int, log: Log) -> None:
    """A cell that is NaN may stand for no trips, or for a sum that failed."""
    if count:
        log.warn("null_cells", f"{source}: no trips in {counted(count, 'cell')} of NaN or null.")


def _check_axes(table: Table, origins: Labels, destinations: Labels) -> None:
    """Refuse numbers without labels, which would otherwise pass for a matrix with odd zones."""
    down = {zone for zone in origins if key(zone) not in TOTALS}
    across = {zone for zone in destinations if key(zone) not in TOTALS}
    corner = table.grid.headers[0]
    if re.fullmatch(r"[0-9][0-9.,]*", corner) and down != across:
        raise InputError(
            f"{table.source}: there is no header. Rows need one such as origin, destination, "
            "trips; a matrix needs its zone ids along the top and down the first column."
        )
    for axis, side in ((origins, "first column"), (destinations, "header")):
        if (repeated := pd.Index(axis).duplicated() | (axis == "")).any():
            raise InputError(
                f"{table.source}: the matrix's {side} has blank or repeated zones: "
                f"{some([repr(zone) for zone in axis[repeated]])}."
            )
    if table.grid.header_row and down < across and set(destinations[: len(down)]) == down:
        raise InputError(
            f"{table.source}: the matrix has {counted(len(down), 'row')} for {len(across):,} "
            "zones. Is the file cut off? If the last zones send no trips, give them rows of zeros."
        )
    if down != across:
        odd = sorted(map(str, down ^ across))
        table.log.assume(
            "matrix_not_square",
            f"{table.source}: the matrix is not square: zone {some(odd)} is on one side only.",
        )
