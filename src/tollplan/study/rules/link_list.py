"""The user's lists of links: candidates, links to price, and schemes."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Mask
from tollplan.errors import InputError, first_few
from tollplan.formats import Source, read_link_table
from tollplan.network.model import Network, Notice
from tollplan.results.result import Result
from tollplan.study.rules.provenance import area_charges, check_unit

_PRICED = ("tolls", "start")  # The roles of a list whose tolls are read.


@dataclass(frozen=True, eq=False)
class LinkList:
    """The rows of `read_link_table`, with the name by which messages call them."""

    name: str
    rows: pd.DataFrame
    inputs: Mapping[str, str]
    notices: tuple[Notice, ...]  # What was assumed or passed over.

    @staticmethod
    def read(network: Network, table: object, role: str) -> "LinkList":
        """Take a file, a DataFrame, a `Result`, tolls by link id, or link ids."""
        if role in _PRICED:
            check_unit(network, table, role)
        if isinstance(table, str | PathLike):
            rows, notices = _rows(network, table)
            return LinkList(str(table), rows, checksums(table, role, rows), notices)
        rows, notices = _rows(network, _as_frame(table, role))
        return LinkList(role, rows, {}, notices)

    @property
    def links(self) -> Ints:
        """The position of each row's link."""
        return self.rows["link"].to_numpy(dtype=np.int64)

    def tolls(self, network: Network) -> Floats:
        """The toll on each of the network's links, for each period in turn."""
        blank = self.rows["toll"].isna().to_numpy()
        if blank.any():
            raise InputError(f"{self.where(self.links[blank])}: no toll is given in a toll column")
        names = [period.name for period in network.periods] or [""]
        tolls, listed = (
            np.zeros((len(names), len(network.links))),
            self.rows["toll"].to_numpy(float),
        )
        for row, name in zip(tolls, names, strict=True):
            own = self.rows["period"].isin(["", name]).to_numpy() | (not network.periods)
            row[self.links[own]] = listed[own]
        return tolls.ravel()

    def beside_cordons(self, are_given: bool) -> "LinkList":
        """The tolls that are left if the cordons are charged apart, or else the whole tolls."""
        toll, part, group = (self.rows[name] for name in ("toll", "cordon_toll", "group"))
        if not are_given:  # A cordon may have charged only some links of a group.
            parted = group.where(~group.isin(group[part > 0]), "")
            return replace(self, rows=self.rows.assign(group=parted))
        # The digits that the subtraction has spoilt are rounded off.
        left = [
            float(f"{rest:.12g}") for rest in (toll - part).where(toll - part > 1e-12 * toll, 0)
        ]
        rows = self.rows.assign(toll=toll.where(part == 0, left))
        return replace(self, rows=rows[(part == 0) | (rows["toll"] > 0)])

    def without(self, links: Mask) -> "LinkList":
        """The list without the rows of some links."""
        return replace(self, rows=self.rows[~links[self.links]])

    def without_areas(self, source: object) -> "LinkList":
        """The list as a whole scheme. It warns if its `source` had an area charge beside it."""
        if not (names := area_charges(source)):
            return self
        text = (
            f"{self.name} does not hold the area charge of cordon {first_few(names)}, so that is "
            "not charged here. For the whole scheme, give evaluate its cordons.csv as --cordon."
        )
        return replace(
            self, notices=(*self.notices, Notice("warning", text, "area_charge_left_out"))
        )

    def where(self, links: Ints) -> str:
        """The file and the rows that name these links."""
        rows = self.rows["row"][np.isin(self.links, links)].tolist()
        return f"{self.name}, row{'s' * (len(rows) > 1)} {first_few(rows)}"


def checksums(source: object, role: str, rows: pd.DataFrame | None = None) -> dict[str, str]:
    """The record of a source that is a file. A pipe cannot be read twice, so its `rows` serve."""
    if not isinstance(source, str | PathLike):
        return {}
    path = Path(source)
    content = (
        path.read_bytes() if path.is_file() else b"" if rows is None else rows.to_csv().encode()
    )
    return {f"{path.name} ({role})": hashlib.sha256(content).hexdigest()}


def _rows(network: Network, table: Source) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    rows = read_link_table(network, table)
    return rows, tuple(notice for notice in rows.attrs.pop("notices") if notice.kind != "read")


def _as_frame(table: object, role: str) -> pd.DataFrame:
    if isinstance(table, Result):
        return table.tolls
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, Mapping) or (isinstance(table, pd.Series) and role in _PRICED):
        return pd.DataFrame(list(table.items()), columns=["link_id", "toll"], dtype=object)
    if isinstance(table, Iterable):
        return pd.DataFrame({"link_id": pd.Series(list(table), dtype=object)})
    raise InputError(f"{role} must be a file or a table of links, not a {type(table).__name__}")
