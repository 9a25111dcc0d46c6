"""A table's cells, before any meaning is given to them."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tollplan._arrays import Ints, Labels, Mask
from tollplan.errors import InputError
from tollplan.formats.tables.cell_values import labels, map_cells, to_label, to_text
from tollplan.formats.tables.headers import key


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells under a header, as they stand in the source."""

    source: str
    headers: Sequence[str]
    columns: Sequence[np.ndarray]
    rows: Ints  # The numbers by which the user would find them.
    usual_mark: str | None = "."  # The decimal mark where no cell proves one; None if unknown.
    header_row: int = 0
    geometry: Labels | None = None  # A layer's shapes by row: Shapely's, WKB, or None.
    crs: str | None = None

    @staticmethod
    def from_frame(frame: object, source: str) -> "Grid":
        """The cells of a DataFrame, including a named index. Rows count from 1."""
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{source} must be a DataFrame, not a {type(frame).__name__}.")
        series = [
            frame.index.get_level_values(level).to_series()
            for level, name in enumerate(frame.index.names)
            if name is not None and name not in frame
        ]
        layers = [column for _, column in frame.items() if _holds_shapes(column)]
        series += [column for _, column in frame.items() if not _holds_shapes(column)]
        headers = [str(column.name) for column in series]
        grid = Grid(source, headers, list(map(_plain, series)), np.arange(1, len(frame) + 1))
        if not layers:
            return grid
        active = getattr(frame, "active_geometry_name", None)
        layer = next((column for column in layers if column.name == active), layers[0])
        crs = getattr(layer.array, "crs", None)
        shapes = np.where(layer.isna(), np.array(None), layer.to_numpy(dtype=object))
        return replace(grid, geometry=shapes, crs=None if crs is None else crs.to_string())

    @property
    def keys(self) -> list[str]:
        """The headers without case, spacing or punctuation."""
        return list(map(key, self.headers))

    def texts(self, wanted: str) -> Labels:
        """The column with this key as text, or blanks if there is none."""
        if wanted not in self.keys:
            return np.full(len(self.rows), "", dtype=object)
        return map_cells(self.columns[self.keys.index(wanted)], to_text)

    def headed(self, header: str, ids: Labels) -> "Grid":
        """Give `header` to a single column whose first row is one of `ids`, and so is data."""
        if len(self.headers) != 1 or to_label(self.headers[0]) not in set(ids):
            return self
        column = np.append(np.array(self.headers, dtype=object), self.columns[0])
        return Grid(self.source, [header], [column], np.append(self.header_row, self.rows))

    def without(self, positions: Container[int]) -> "Grid":
        """All but some of the columns."""
        kept = [position for position in range(len(self.headers)) if position not in positions]
        headers = [self.headers[position] for position in kept]
        columns = [self.columns[position] for position in kept]
        return replace(self, headers=headers, columns=columns)

    def select(self, rows: slice | Mask) -> "Grid":
        """Some of the rows."""
        columns = [column[rows] for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows])


def labelled(frame: pd.DataFrame) -> pd.DataFrame:
    """Name the index of a frame that looks like a matrix, so that its zone ids are read."""
    across = set(map(to_label, frame.columns))
    if frame.index.names == [None] and (
        all(isinstance(zone, int) for zone in across)
        or (frame.index.dtype.kind == "O" and across <= set(map(to_label, frame.index)))
    ):
        return frame.rename_axis("zone")
    return frame


def _holds_shapes(column: "pd.Series[Any]") -> bool:
    if column.dtype.name == "geometry":
        return True
    if column.dtype != object or str(column.name).lower() not in ("geometry", "geom"):
        return False
    first = next(iter(column.dropna()), None)
    return isinstance(first, bytes) or hasattr(first, "geom_type")


def _plain(column: "pd.Series[Any]") -> np.ndarray:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return column.to_numpy()
    values = column.astype(object).where(column.notna(), "")
    return labels(
        ";".join(map(str, cell)) if isinstance(cell, list | set | np.ndarray) else _hashable(cell)
        for cell in values
    )


def _hashable(cell: object) -> object:
    return cell if isinstance(cell, str | int | float | np.generic) else str(cell)
