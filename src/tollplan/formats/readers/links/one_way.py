"""A link table seen with one row for each direction of travel."""

from collections.abc import Mapping, Sequence
from copy import copy

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Labels, Mask
from tollplan.formats.log import place, some
from tollplan.formats.readers.links.defaults import LinkDefaults
from tollplan.formats.readers.links.directions import directions
from tollplan.formats.readers.links.end_nodes import EndNodes
from tollplan.formats.readers.links.modes import UseGroups, link_uses, open_to_anyone
from tollplan.formats.readers.links.road_kinds import uses_by_type
from tollplan.formats.tables.cell_values import labels
from tollplan.formats.tables.headers import SIDES
from tollplan.formats.tables.table import Table


class OneWayRows:
    """Gives each column by link. `links` starts with the ids, texts and uses of a draft's links.

    A value comes from the first of these that has it: a period's own column, the table's, and
    the link defaults.
    """

    def __init__(
        self,
        table: Table,
        ends: EndNodes,
        use_groups: UseGroups,
        views: Sequence[Table],
        defaults: LinkDefaults | None,
    ) -> None:
        """`views` are the table as each period sees it."""
        self.table = table
        self.defaults = defaults
        tail, head, _ = ends
        self._of_period: Mapping[str, Table] = {}
        self.row, side = np.nonzero(np.column_stack(directions(table, views, tail, head)))
        self.back = side == 1
        link_types = self._texts("link_type")
        uses = self._uses(use_groups)
        columns = {
            "link_id": _link_ids(table, tail, head)[self.row],
            "from_node": np.where(self.back, head[self.row], tail[self.row]),
            "to_node": np.where(self.back, tail[self.row], head[self.row]),
            "uses": np.where(uses.astype(bool), uses, uses_by_type(link_types)),
            "link_type": link_types,
        } | {name: self._texts(name) for name in ("function", "name")}
        self.links = pd.DataFrame(columns, dtype=object).assign(row=table.rows[self.row])
        self.in_use = open_to_anyone(columns["uses"], table.source, table.log)

    def seen_as(self, view: Table, replacements: Mapping[str, Table]) -> "OneWayRows":
        """The same links as a period sees them. `replacements` are its own columns."""
        rows = copy(self)
        rows.table = view
        rows._of_period = replacements
        return rows

    def layers(self, name: str) -> list[Table]:
        """The tables of the links' own grid that have a column, the first to be asked first."""
        tables = (self._of_period.get(name), self.table)
        return [table for table in tables if table is not None and table.sides(name)]

    def is_periods_own(self, name: str) -> bool:
        """Whether a column is that of one period."""
        return name in self._of_period

    def present(self, name: str) -> str:
        """The column's name in the table, which may have only one side of it."""
        return next(iter(self.table.sides(name)), name)

    def has(self, name: str) -> bool:
        """Whether anything gives a column, or a side of it."""
        return bool(self.layers(name) or (self.defaults and self.defaults.table.sides(name)))

    def header(self, name: str) -> str:
        """The user's name for a column, or for its first side."""
        return next((table.first_header(name) for table in self.layers(name)), name)

    def numbers(self, name: str, where: Mask | bool = True) -> Floats:
        """Each link's value, NaN where nothing gives it. Only open links in `where` are read."""
        values = np.full(len(self.row), np.nan)
        for table in self.layers(name):
            blank = np.isnan(values)
            values = np.where(blank, self.numbers_in(table, name, blank & where), values)
        if self.defaults is None:
            return values
        return np.where(np.isnan(values) & self.in_use & where, self.default_numbers(name), values)

    def numbers_in(self, table: Table, name: str, where: Mask | bool = True) -> Floats:
        """As `numbers` in one table: from the direction's AB or BA column, or the plain one."""
        values = np.full(len(self.row), np.nan)
        for column, side in ((f"{name}_ab", ~self.back), (f"{name}_ba", self.back), (name, True)):
            if column in table and (wanted := np.isnan(values) & self.in_use & side & where).any():
                rows = np.zeros(len(table), dtype=bool)
                rows[self.row[wanted]] = True
                values[wanted] = table.numbers(column, rows)[self.row[wanted]]
        return values

    def default_numbers(self, name: str) -> Floats:
        """What the link defaults give for each link."""
        if self.defaults is None:
            return np.full(len(self.row), np.nan)
        rows = self.defaults.rows(self.row, self.back)
        return self.defaults.numbers(name, rows, self.back, self.table)

    def where(self, links: Mask) -> str:
        """The file and the rows of some links."""
        return place(self.table.source, self.table.rows[self.row[links]])

    def refuse(self, wrong: Mask, cause: str) -> None:
        """Log a problem with some links, if there are any."""
        self.table.log.refuse_rows(self.table.source, self.table.rows[self.row[wrong]], cause)

    def _texts(self, name: str) -> Labels:
        if self.table.sides(name) in ([], [name]):
            texts = self.table.texts(name)[self.row]
        else:
            forward, backward = (self.table.side_texts(name, side)[self.row] for side in SIDES)
            texts = np.where(self.back, backward, forward)
        if self.defaults is None or name == "link_type":
            return texts
        usual = np.append(self.defaults.table.texts(name), "")
        return np.where(texts == "", usual[self.defaults.rows(self.row, self.back)], texts)

    def _uses(self, use_groups: UseGroups) -> Labels:
        uses = link_uses(self.table, use_groups)[self.row]
        if self.defaults is None:
            return uses
        table = self.defaults.table
        rows = self.defaults.rows(self.row, self.back)
        usual = np.append(link_uses(table, use_groups), labels([frozenset()]))[rows]
        closes = (table.flags("drive_access") == 0) | (table.flags("bus_only") == 1)
        closes = np.append(closes | (table.flags("rail_only") == 1), False)[rows]
        # Only a link's own drive_access stands against the closure of its type.
        closes &= np.isnan(self.table.flags("drive_access"))[self.row]
        return np.where(closes | ~uses.astype(bool), usual, uses)


def _link_ids(table: Table, tail: Labels, head: Labels) -> Labels:
    ids = table.ids("link_id")
    if (ids == "").all():
        return labels(range(1, len(table) + 1))
    table.refuse(ids == "", f"{table.header('link_id')} is blank.")
    repeated = pd.Index(ids).duplicated(keep=False) & (ids != "")
    sharing: dict[object, list[int]] = {}
    for row in np.flatnonzero(repeated).tolist():
        sharing.setdefault(ids[row], []).append(row)
    for first, second, *more in sharing.values():  # A road's two directions may share its id.
        if not more and tail[first] == head[second] != head[first] == tail[second]:
            repeated[first] = repeated[second] = False
    shown = some(pd.unique(ids[repeated]))
    table.refuse(repeated, f"{table.header('link_id')} is repeated: {shown}.")
    return ids
