"""Values by link type, for what a link table leaves blank or lacks."""

from collections.abc import Collection
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Labels, Mask
from tollplan.errors import InputError
from tollplan.formats.log import shorten, some
from tollplan.formats.readers.links.link_units import StatedUnits, stated_unit
from tollplan.formats.tables.cell_values import blank_cells, map_cells, to_number
from tollplan.formats.tables.columns import LINK_DEFAULTS, WAYS
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import SIDES, key
from tollplan.formats.tables.spellings import bare
from tollplan.formats.tables.table import Table
from tollplan.formats.tables.unused import describe
from tollplan.formats.units import LENGTH, SPEED, TIME

_MEASURES = {"free_flow_time": TIME, "length": LENGTH, "speed": SPEED}


class LinkDefaults:
    """The table of `link_defaults`, matched to the rows of one link table."""

    def __init__(self, grid: Grid, links: Table, declared: StatedUnits) -> None:
        """`declared` are the units of the links' format."""
        table = Table(grid, LINK_DEFAULTS, links.log)
        if "link_type" not in table:
            raise InputError(f"{table.missing('link_type')} The type all covers every link.")
        table.refuse_a_beside_b()
        names = map_cells(table.texts("link_type"), bare)
        header = table.header("link_type")
        table.refuse(names == "", f"{header} is blank. Write all for every link.")
        repeated = pd.Index(names).duplicated(keep=False) & (names != "")
        table.refuse(repeated, "the same type is listed again.")
        self.table = _filled_from_all(table, names)
        self._declared = {TIME: declared.time, LENGTH: declared.length, SPEED: declared.speed}
        self._rows = self._match(links, {name: row for row, name in enumerate(names)})
        self._copied: dict[int, int] = {}  # A column's position in the links, by its position here.

    def rows(self, row: Ints, back: Mask) -> Ints:
        """The row that serves each one-way link, or −1."""
        return np.asarray(self._rows[back.astype(int), row])

    def widen(self, links: Table) -> Table:
        """The link table with the columns that are not read by direction filled in."""
        headers = [*links.grid.headers]
        columns = [*links.grid.columns]
        for name, units in _MEASURES.items():  # A blank column, whose header carries the unit.
            if self.table.sides(name) and not links.sides(name):
                unit = self._unit(name) and (
                    links.log.options.get(units.option) or self._unit(name)
                )
                headers.append(f"{name} ({unit})" if unit else name)
                columns.append(np.full(len(links), np.nan))
        # A direction is the whole row's, and a class's or a period's column goes by its header.
        positions = self.table.positions()
        there = links.positions()
        ways = {positions[name]: there.get(name) for name in WAYS if name in positions}
        by_key = {name: position for position, name in enumerate(links.grid.keys)}
        for column_number, header in enumerate(self.table.grid.headers):
            if header and (column_number in ways or column_number not in positions.values()):
                cells = np.append(self._cells(column_number), "")[self._rows[0]]
                if (target := ways.get(column_number, by_key.get(key(header)))) is None:
                    target = len(headers)
                    headers.append(header)
                    columns.append(cells)
                old = columns[target].astype(object)
                columns[target] = np.where(blank_cells(old), cells, old)
                self._copied[column_number] = target
        grid = replace(links.grid, headers=headers, columns=columns)
        return Table(grid, tuple(links.columns.values()), links.log)

    def numbers(self, name: str, rows: Ints, back: Mask, links: Table) -> Floats:
        """A column's values for some one-way links, in the unit that `links` has for it."""
        values = np.full(len(rows), np.nan)
        for column, side in ((name, True), (f"{name}_ab", ~back), (f"{name}_ba", back)):
            if column in self.table:
                by_type = np.append(self.table.prices(column, np.inf), np.nan)[rows]
                values = np.where(side & ~np.isnan(by_type), by_type, values)
        if name not in _MEASURES or (unit := self._unit(name)) is None:
            return values
        units = _MEASURES[name]
        column = next(iter(links.sides(name)), name)
        theirs = links.log.options.get(units.option) or stated_unit(links, column, units)
        if (target := theirs or self._declared[units]) is None:
            links.log.refuse(
                f"{self.table.source} gives {name} in {unit}, and {links.source} states no unit "
                f"for it: give `{units.option}`."
            )
        return np.asarray(values * (units.size[unit] / units.size[str(target or unit)]))

    def copied(self) -> Collection[int]:
        """The positions in the widened links that this table has filled."""
        return self._copied.values()

    def describe(self, used: Collection[int], idle: Collection[str]) -> None:
        """Report the columns that were not read. `used` are positions in the widened links."""
        also = [position for position, there in self._copied.items() if there in used]
        describe(self.table, also_used=also, idle=idle)

    def _unit(self, name: str) -> str | None:
        sides = self.table.sides(name)
        return stated_unit(self.table, sides[0], _MEASURES[name]) if sides else None

    def _cells(self, position: int) -> Labels:
        """A column with its numbers read, since the links may have another decimal mark."""

        def read(cell: object) -> object:
            number = to_number(cell, self.table.decimal_mark or ".")
            return cell if number is None else "" if np.isnan(number) else number

        return map_cells(self.table.grid.columns[position], read)

    def _match(self, links: Table, row_of: dict[str, int]) -> Ints:
        """The row here for each side of each row of the links."""
        header = key(self.table.header("link_type"))
        if header in links.grid.keys:  # A table may have both a number and a name for its types.
            types = np.concatenate([links.grid.texts(header)] * len(SIDES))
        else:
            types = np.concatenate([links.side_texts("link_type", side) for side in SIDES])
        names = map_cells(types, bare)
        present = set(names[types != "-1"]) - {""}
        # One table often serves several networks, so only some spare types are slips.
        spare = [name for name in row_of if name not in present | {"all", ""}]
        for name in spare:
            if present.isdisjoint(row_of) or get_close_matches(
                name, present - set(row_of), 1, 0.85
            ):
                spelt = self.table.texts("link_type")[row_of[name]]
                known = some(sorted(set(types) - {"", "-1"}), most=20) or "not given"
                text = f"no link has the type {shorten(spelt)}. The links' types are {known}."
                links.log.doubt(spelt, f"{self.table.source}: {text}")
        type_rows = map_cells(names, lambda name: row_of.get(name, row_of.get("all", -1)))
        return type_rows.astype(np.int64).reshape(len(SIDES), -1)


def _filled_from_all(table: Table, names: Labels) -> Table:
    """The table with each blank taken from the row for all types."""
    if not len(row := np.flatnonzero(names == "all")[:1]):
        return table
    columns = [np.where(blank_cells(cells), cells[row], cells) for cells in table.grid.columns]
    return Table(replace(table.grid, columns=columns), LINK_DEFAULTS, table.log)
