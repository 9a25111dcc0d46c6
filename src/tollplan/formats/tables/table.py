"""A table whose columns have been recognised, from a file of any kind or from memory."""

import re
from collections.abc import Container, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Labels, Mask
from tollplan.errors import InputError, refuse
from tollplan.formats.files import words_of
from tollplan.formats.log import Log, place, quoted, shorten, some
from tollplan.formats.tables import cell_values
from tollplan.formats.tables.columns import REQUIRED, USUAL_NAMES, Column
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import (
    SIDES,
    Match,
    key,
    match_headers,
    says_free_flow,
    uncut,
    user_names,
    without_remark,
)
from tollplan.formats.tables.numbers import NumberReader
from tollplan.formats.tables.quantities import Quantities, split_units
from tollplan.network.magnitudes import LARGEST

FLAGS = dict.fromkeys(["1", "true", "t", "yes", "y", "x", "wahr", "ja", "vrai", "oui"], 1.0)
FLAGS |= dict.fromkeys(["0", "false", "f", "no", "n", "falsch", "nein", "faux", "non"], 0.0)


class DistinctIds(NamedTuple):
    """A column of ids with many repeats."""

    ids: Labels
    of_row: Ints


class Table:
    """Gives each column by our name for it. What is wrong with a cell goes in the log."""

    def __init__(
        self,
        grid: Grid,
        columns: Sequence[Column],
        log: Log,
        mapping: Mapping[str, str] | None = None,
        evidence: "Table | None" = None,
    ) -> None:
        """`evidence` is another `Table` of the same grid, which helps to tell the decimal mark."""
        self.columns = {column.name: column for column in columns}
        self.names = USUAL_NAMES.get(tuple(columns), ())  # By which options are bound to it.
        self.log = log
        grid, named = _as_the_user_names_it(without_ignored(grid, self.names, log), columns, log)
        self.grid = grid
        self.source = grid.source
        self.rows = grid.rows
        self._demanded = mapping or {}
        self.mapping = {**named, **self._demanded}
        fits = match_headers(uncut(grid.headers, columns, self.mapping), columns, self.mapping)
        self._matches = {name: self._best(matches) for name, matches in fits.items()}
        self._prefer_free_flow()
        self._quantities: dict[str, Quantities] = {}
        for column in columns:
            self._split_units(column)
        known_cells = [self.cells(name) for name in self._matches if name != "geometry"]
        shared = evidence._numbers.evidence if evidence is not None else ()
        self._numbers: NumberReader = NumberReader(grid, [*known_cells, *shared], log)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self._matches

    def reporting_to(self, log: Log) -> "Table":
        """The same table, with its messages going to another log."""
        table = copy(self)
        table.log = log
        table._numbers = replace(self._numbers, log=log)
        return table

    def header(self, name: str) -> str:
        """The user's name for a column, or ours if the table lacks it."""
        return shorten(self.grid.headers[self._matches[name].position]) if name in self else name

    def first_header(self, name: str) -> str:
        """The user's name for a column, or for the first side of a pair."""
        return self.header(next(iter(self.sides(name)), name))

    def other_column(
        self, name: str, *qualifiers: Sequence[str], named: str = ""
    ) -> "Table | None":
        """One of our columns for a class or a period, as `toll_truck_am`, or as it is `named`.

        Each of `qualifiers` lists the words that may stand for one thing, the best first.
        """
        headers = [
            "_".join(order)
            for words in product(*qualifiers, self.columns[name].names)
            for order in permutations(words)
        ]
        column = replace(
            self.columns[name],
            name="qualified",
            aliases=" ".join(map(key, headers)) if qualifiers else "",
        )
        mapping = {"qualified": named} if named else {}
        if not (matching := match_headers(self.grid.headers, [column], mapping)):
            return None
        # Only the headers that fit stay, so that the column's usual names find nothing.
        fitting = {match.position for matches in matching.values() for match in matches}
        kept = [text * (position in fitting) for position, text in enumerate(self.grid.headers)]
        log = replace(self.log, options={**self.log.options, "columns": None})
        grid = replace(self.grid, headers=kept)
        renamed = [replace(column, name=name)]
        return Table(grid, renamed, log, {name: named} if named else {}, evidence=self)

    @property
    def decimal_mark(self) -> str | None:
        """The decimal mark, if anything tells it."""
        return self._numbers.mark

    def sides(self, name: str) -> list[str]:
        """Which of `name_ab`, `name_ba` and `name` the table has."""
        return [name + side for side in ("_ab", "_ba", "") if name + side in self]

    def is_named(self, name: str) -> bool:
        """Whether the user chose the column, and the table has it."""
        headers = [key(self.header(side)) for side in self.sides(name)]
        return name in self.mapping and any(key(self.mapping[name]) in header for header in headers)

    def positions(self) -> dict[str, int]:
        """Where each of our columns stands in the grid."""
        return {name: match.position for name, match in self._matches.items()}

    def forget(self, name: str) -> None:
        """Leave out a column that turns out to hold something else."""
        for side in self.sides(name):
            del self._matches[side]

    def unit(self, name: str) -> str | None:
        """What a column's cells, or else its header, say of its unit."""
        if name in self._quantities:
            return self._quantities[name].unit
        if name not in self:
            return None
        if self._matches[name].unit is not None:
            return self._matches[name].unit
        # A header of the user's choice, such as `am_speed_mph`, matched as a whole.
        units = self.columns[name.removesuffix("_ab").removesuffix("_ba")].units
        words = [word for word in words_of(self.header(name)) if word not in SIDES][1:]
        ends = ("".join(words[-2:]), "".join(words[-1:]))
        return next((end for end in ends if units and units.find(end)), None)

    def require(self) -> None:
        """Refuse a table that lacks a required column, or one that was asked of this very table."""
        wanted = [name for name, column in self.columns.items() if column.default == REQUIRED]
        lacking = [name for name in wanted if name not in self]
        lacking += [name for name in self._demanded if not self.is_named(name)]
        refuse(map(self.missing, dict.fromkeys(lacking)))

    def refuse_a_beside_b(self) -> None:
        """Refuse a column b that may be alpha or beta."""
        is_b = key(self.header("alpha")) == "b" and "alpha" not in self.mapping
        if is_b and "a" in self.grid.keys:
            self.log.refuse(
                f"{self.source}: the columns a and b could be alpha and beta, but TNTP's b is "
                "alpha. Say which with `columns={'alpha': 'a', 'beta': 'b'}`."
            )

    def missing(self, name: str) -> str:
        """The message for a column that is needed and absent."""
        known = f"{name} (or {', '.join(self.columns[name].names[1:4])})"
        wanted = f"{self.mapping[name]!r} to use as {name}" if name in self.mapping else known
        return (
            f"{self.source}: there is no column {wanted}. Its columns are "
            f"{some(list(filter(None, self.grid.headers)), most=20)}. "
            f"Name yours with `columns={ {name: 'NAME'} }`."
        )

    def naming(self, name: str, header: str) -> str:
        """The option that gives a column of this table alone, for a message."""
        return f"`columns={ {f'{self.names[0]}.{name}': re.sub('[,`]', ' ', header)} }`"

    def doubt(self, header: str, text: str) -> None:
        """Refuse a column that could change the answer, and say how to leave it out."""
        # Unbound, a name such as `toll` would take that column from the other tables too.
        is_ours = any(match_headers([header], columns, {}) for columns in USUAL_NAMES)
        self.log.doubt(f"{self.names[0]}.{header}" if is_ours else header, text)

    def where(self, rows: Mask) -> str:
        """The file and the numbers of some rows."""
        return place(self.source, self.rows[rows])

    def refuse(self, wrong: Mask, cause: str) -> None:
        """Log a problem with some rows, if there are any."""
        self.log.refuse_rows(self.source, self.rows[wrong], cause)

    def cells(self, name: str) -> np.ndarray:
        """A column as it stands: all blank if the table lacks it."""
        if name not in self:
            return np.full(len(self), "", dtype=object)
        if name in self._quantities:
            return self._quantities[name].numbers
        return self.grid.columns[self._matches[name].position]

    def ids(self, name: str, *, needed: bool = False, known: Container[object] = ()) -> Labels:
        """A column of ids, empty text where blank. Those that are `known` stay as they are."""
        if name not in self and not needed:
            return self.cells(name)
        if (plain := cell_values.plain_ids(self.cells(name))) is not None:
            return plain
        ids = cell_values.map_cells(self.cells(name), cell_values.to_label)
        if needed:
            self.refuse(ids == "", f"{self.header(name)} is blank.")
        distinct = [label for label in pd.unique(ids) if label != ""]
        if rounded := [label for label in distinct if cell_values.is_rounded(label)]:
            self.refuse(
                pd.Index(ids).isin(rounded),
                f"{self.header(name)} {some(rounded)} has lost digits in a spreadsheet. Format "
                "the column as text, and save it again.",
            )
        # Lima's link ids, such as `1 100`, are two node ids and a space.
        whole = cell_values.ungrouped(distinct, self._numbers.mark, spaces="link" not in name)
        whole = {label: number for label, number in whole.items() if label not in known}
        return cell_values.map_cells(ids, lambda label: whole.get(label, label)) if whole else ids

    def distinct_ids(self, name: str) -> DistinctIds:
        """A required column of ids, as a few ids and the position among them of each row's."""
        of_row, cells = pd.factorize(self.cells(name))
        if (of_row < 0).any() or (ids := cell_values.plain_ids(cells)) is None:
            of_row, ids = pd.factorize(self.ids(name, needed=True))
        return DistinctIds(ids, of_row)

    def texts(self, name: str) -> Labels:
        """A column of text."""
        column = self.cells(name)
        return cell_values.map_cells(column, cell_values.to_text) if name in self else column

    def side_texts(self, name: str, side: str) -> Labels:
        """One side of a column of text, or the plain column where that is blank."""
        of_side = self.texts(f"{name}_{side}")
        return np.where(of_side == "", self.texts(name), of_side)

    def flags(self, name: str) -> Floats:
        """A column of yes and no, as 1 and 0, and NaN where blank."""
        if name not in self:
            return np.full(len(self), np.nan)
        words = self.texts(name)
        flags = cell_values.map_cells(words, lambda word: FLAGS.get(word.lower(), np.nan))
        wrong = pd.isna(flags) & (words != "")
        header = self.header(name)
        self.refuse(wrong, f"{header} must be true or false, not {quoted(words[wrong])}.")
        return flags.astype(float)

    def numbers(self, name: str, where: Mask | None = None, *, allow_nan: bool = False) -> Floats:
        """A column of numbers, NaN where blank. Only the rows of `where` are looked at."""
        if name not in self:
            return np.full(len(self), np.nan)
        column = self.cells(name)
        if where is not None and column.dtype == object:
            column = np.where(where, column, "")
        values = self._numbers.read(column, self.header(name), allow_nan=allow_nan)
        return values * self._quantities[name].factor if name in self._quantities else values

    def prices(self, name: str, largest: float = LARGEST) -> Floats:
        """A column of numbers from 0 to `largest`, NaN where blank."""
        prices = self.numbers(name)
        self.refuse(prices < 0, f"{self.header(name)} is negative.")
        self.refuse(prices > largest, f"{self.header(name)} is too large to use.")
        return prices

    def _split_units(self, column: Column) -> None:
        """Take units out of cells such as `30 mph`. Both sides of a pair come to the same unit."""
        if column.units is None:
            return
        unit = column.units.find(str(self.log.options.get(column.units.option)))
        for name in self.sides(column.name):
            unit = unit or column.units.find(self.unit(name) or "")
            if split := split_units(self.cells(name), column.units, unit):
                if unit is None and split.bare.any():
                    self.refuse(
                        split.bare,
                        f"{self.header(name)} has no unit, where other rows have. Write it in "
                        "these cells, or in the header.",
                    )
                self._quantities[name], unit = split, split.unit

    def _prefer_free_flow(self) -> None:
        """A pair wins over a plain column, but not `travel_time_ab` over `free_flow_time`."""
        for name in ("free_flow_time", "speed"):
            if name in self and name not in self.mapping and says_free_flow(self.header(name)):
                is_filled = _filled(self.grid.columns[self._matches[name].position])
                for side in self.sides(name)[:-1]:
                    if is_filled and not says_free_flow(self.header(side)):
                        del self._matches[side]

    def _best(self, matches: list[Match]) -> Match:
        """The first header with anything under it: tools write columns that they leave blank."""
        if len(matches) == 1:
            return matches[0]
        filled = [match for match in matches if _filled(self.grid.columns[match.position])]
        best = (filled or matches)[0]
        header = self.grid.headers[best.position]
        column = self.grid.columns[best.position]
        for other in filled[1:]:
            twin = key(self.grid.headers[other.position]) == key(header)
            if twin and not np.array_equal(self.grid.columns[other.position], column):
                raise InputError(f"{self.source}: two columns are named {shorten(header)}.")
        return best


def without_ignored(grid: Grid, table_names: Sequence[str], log: Log) -> Grid:
    """The grid with no header over the columns that `ignore` names, so that nothing reads them."""
    if not log.options["ignore"]:
        return grid
    headers = list(grid.headers)
    for position, header in enumerate(headers):
        if key(header) and log.ignores(header, *(f"{name}.{header}" for name in table_names)):
            log.inform("ignored", f"{grid.source}: ignored {shorten(header)}, as asked.")
            headers[position] = ""
    return replace(grid, headers=headers)


def _as_the_user_names_it(
    grid: Grid, columns: Sequence[Column], log: Log
) -> tuple[Grid, dict[str, str]]:
    """The grid and the user's names for its columns. `toll (cents)` gives `toll` that unit."""
    headers = list(grid.headers)
    mapping = {}
    for name in user_names(log.options["columns"], columns):
        mapping[name.column] = name.header
        stem = without_remark(name.header)
        if stem != name.header and key(stem) in grid.keys and key(name.header) not in grid.keys:
            headers[grid.keys.index(key(stem))] = name.header
            log.unfound_columns.discard(name.typed)
            if key(stem) == key(name.column):  # It only states the unit, and chooses no column.
                del mapping[name.column]
    return replace(grid, headers=headers), mapping


def _filled(column: np.ndarray) -> bool:
    return bool((column != "").any() if column.dtype == object else pd.notna(column).any())
