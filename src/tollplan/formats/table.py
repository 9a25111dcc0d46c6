"""A table whose columns have been recognised, from a file of any kind or from memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Labels, Mask
from tollplan.errors import InputError
from tollplan.formats import cells
from tollplan.formats.columns import REQUIRED, Column
from tollplan.formats.headers import Match, key, match_headers, user_mapping
from tollplan.formats.log import Log, place, shorten, some

_FLAGS = dict.fromkeys(["1", "true", "t", "yes", "y", "x", "wahr", "ja", "vrai", "oui"], 1.0)
_FLAGS |= dict.fromkeys(["0", "false", "f", "no", "n", "falsch", "nein", "faux", "non"], 0.0)
_EVIDENCE_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells under a header, as they stand in the source."""

    source: str
    headers: Sequence[str]
    columns: Sequence[np.ndarray]
    rows: Ints  # The numbers by which the user would find them.
    usual_mark: str | None = "."  # The decimal mark where no cell proves one; None if unknown.
    header_row: int = 0

    @staticmethod
    def from_frame(frame: Any, source: str) -> "Grid":
        """The cells of a DataFrame, including a named index. Rows count from 1."""
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{source} must be a DataFrame, not a {type(frame).__name__}.")
        named = [name for name in frame.index.names if name is not None and name not in frame]
        series = [frame.index.get_level_values(name).to_series() for name in named]
        series += [column for _, column in frame.items()]
        headers = [str(column.name) for column in series]
        return Grid(source, headers, list(map(_plain, series)), np.arange(1, len(frame) + 1))


def _plain(column: "pd.Series[Any]") -> np.ndarray:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return column.to_numpy()
    values = column.astype(object).where(column.notna(), "")
    return cells.labels(
        ";".join(map(str, cell)) if isinstance(cell, list | set | np.ndarray) else _hashable(cell)
        for cell in values
    )


def _hashable(cell: object) -> object:
    return cell if isinstance(cell, str | int | float | np.generic) else str(cell)


class Table:
    """Gives each column by our name for it. What is wrong with a cell goes in the log."""

    def __init__(
        self,
        grid: Grid,
        columns: Sequence[Column],
        log: Log,
        mapping: Mapping[str, str] | None = None,
    ) -> None:
        self.grid, self.log = grid, log
        self.source, self.rows = grid.source, grid.rows
        self._columns = {column.name: column for column in columns}
        self.mapping = {**user_mapping(log.options.columns), **(mapping or {})}
        fits = match_headers(grid.headers, columns, self.mapping)
        self._matches = {name: self._best(matches) for name, matches in fits.items()}

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self._matches

    def header(self, name: str) -> str:
        """The user's name for a column, or ours if the table lacks it."""
        return shorten(self.grid.headers[self._matches[name].position]) if name in self else name

    def unit(self, name: str) -> str | None:
        """What a column's header says of its unit."""
        return self._matches[name].unit if name in self else None

    def require(self, *names: str) -> None:
        """Refuse a table that lacks these columns, a required one, or one that the user mapped."""
        wanted = [name for name, column in self._columns.items() if column.default == REQUIRED]
        problems = [self.missing(name) for name in (*wanted, *names) if name not in self]
        for name, theirs in self.mapping.items():
            used = [
                key(self.header(name + side)) for side in ("", "_ab", "_ba") if name + side in self
            ]
            if name in self._columns and not any(key(theirs) in header for header in used):
                problems.append(f"{self.source}: there is no column {theirs!r} to use as {name}.")
        if problems:
            raise InputError(*problems)

    def missing(self, name: str) -> str:
        """The message for a column that is needed and absent."""
        return (
            f"{self.source}: there is no column {name} (or {', '.join(self._columns[name].names[1:4])}"
            f"). Its columns are {some(self.grid.headers, most=20)}. "
            f"Name yours with --columns {name}=NAME."
        )

    def describe(self) -> None:
        """Log which headers were taken for what, and which were not used."""
        used = {match.position: name for name, match in self._matches.items()}
        renamed = [
            f"{self.header(name)} as {name}"
            for name in used.values()
            if key(self.header(name)) != key(name)
        ]
        unused = [name for at, name in enumerate(self.grid.headers) if at not in used and name]
        if renamed:
            self.log.note("read", f"{self.source}: took {', '.join(renamed)}.")
        if unused:
            self.log.note("read", f"{self.source}: did not use {some(unused, most=12)}.")

    def refuse(self, wrong: Mask, cause: str) -> None:
        """Log a problem with some rows, if there are any."""
        if wrong.any():
            self.log.refuse(f"{place(self.source, self.rows[wrong])}: {cause}")

    def cells(self, name: str) -> np.ndarray:
        """A column as it stands: all blank if the table lacks it."""
        if name not in self:
            return np.full(len(self), "", dtype=object)
        return self.grid.columns[self._matches[name].position]

    def ids(self, name: str, *, needed: bool = False) -> Labels:
        """A column of ids, empty text where blank."""
        ids = cells.map_cells(self.cells(name), cells.to_label)
        if needed:
            self.refuse(ids == "", f"{self.header(name)} is blank.")
        return ids

    def texts(self, name: str) -> Labels:
        """A column of text."""
        return cells.map_cells(self.cells(name), cells.to_text)

    def flags(self, name: str) -> Floats:
        """A column of yes and no, as 1 and 0, and NaN where blank."""
        words = self.texts(name)
        flags = cells.map_cells(words, lambda word: _FLAGS.get(word.lower(), np.nan)).astype(float)
        wrong = np.isnan(flags) & (words != "")
        self.refuse(
            wrong, f"{self.header(name)} must be true or false, not {_quoted(words[wrong])}."
        )
        return flags

    def numbers(self, name: str, where: Mask | None = None) -> Floats:
        """A column of numbers, NaN where blank. Only the rows of `where` are looked at."""
        if name not in self:
            return np.full(len(self), np.nan)
        return self.parse(self.cells(name), self.header(name), where)

    def parse(self, column: np.ndarray, header: str, where: Mask | None = None) -> Floats:
        """The numbers in a column of this table's cells."""
        if column.dtype != object:
            return column.astype(float)
        if where is not None:
            column = np.where(where, column, "")
        if (plain := self._plain_numbers(column)) is not None:
            return plain
        mark = self.log.options.decimal or self._decimal_mark(column, header)
        values = cells.map_cells(column, lambda cell: cells.to_number(cell, mark))
        wrong = pd.isna(values) & (values == values)  # None, but not NaN.
        self.refuse(wrong, f"{header} is not a number: {_quoted(column[wrong])}.")
        return np.where(wrong, 1.0, values).astype(float)  # A stand-in, so as to report it once.

    def _plain_numbers(self, column: np.ndarray) -> Floats | None:
        """The quick way, for the usual column that Python's own rules read rightly."""
        if (self.log.options.decimal or self._table_mark) != ".":
            return None
        try:
            plain = "_" not in "".join(column)  # Python alone takes 1_0 for ten.
            return column.astype(float) if plain else None
        except (TypeError, ValueError):
            return None

    def _decimal_mark(self, column: np.ndarray, header: str) -> str:
        marks = cells.decimal_marks(pd.unique(column))
        if len(proven := marks - {"?"}) == 1:
            return proven.pop()
        if "?" in marks and not proven:
            doubtful = cells.map_cells(column, cells.is_ambiguous).astype(bool)
            first = column[doubtful][0]
            if self._table_mark is None:
                self.refuse(
                    doubtful,
                    f"{header} {first!r} may hold a decimal mark or a thousands separator. "
                    "Give --decimal . or --decimal ,",
                )
            elif self._table_mark not in first:
                value = cells.to_number(first, self._table_mark)
                self.log.note(
                    "assumed",
                    f"{self.source}: {header} {first} is {value:g} (--decimal overrides).",
                )
        return self._table_mark or "."

    @cached_property
    def _table_mark(self) -> str | None:
        """The decimal mark that the table as a whole shows."""
        marks: set[str] = set()
        step = 1 + len(self.grid.columns) // 50  # A sample is enough of a wide matrix.
        for column in self.grid.columns[::step]:
            if column.dtype == object:
                marks |= cells.decimal_marks(pd.unique(column[:_EVIDENCE_ROWS])) - {"?"}
        if not marks:
            return self.grid.usual_mark
        return marks.pop() if len(marks) == 1 else None

    def _best(self, matches: list[Match]) -> Match:
        """The first header with anything under it: tools write columns that they leave blank."""
        filled = [match for match in matches if _filled(self.grid.columns[match.position])]
        best = (filled or matches)[0]
        header, column = self.grid.headers[best.position], self.grid.columns[best.position]
        for other in filled[1:]:
            twin = key(self.grid.headers[other.position]) == key(header)
            if twin and not np.array_equal(self.grid.columns[other.position], column):
                raise InputError(f"{self.source}: two columns are named {shorten(header)}.")
        return best


def _filled(column: np.ndarray) -> bool:
    return bool((column != "").any() if column.dtype == object else pd.notna(column).any())


def _quoted(values: np.ndarray) -> str:
    return some([repr(str(value)) for value in pd.unique(values[:1000])], most=3)
