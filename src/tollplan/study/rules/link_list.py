"""The user's lists of links: candidates, links to price, and schemes."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import msgspec
import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Mask
from tollplan.errors import InputError, first_few
from tollplan.formats import read_link_table
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.network.price_terms import PriceTerms
from tollplan.results.result import Result
from tollplan.schemes.placing import toll_rows
from tollplan.schemes.tables import (
    NEEDS_CORDONS_FOR_COSTS,
    check_multipliers,
    part_refused,
    unit_factor,
)
from tollplan.study.rules.given import scheme_in, source_name, terms_beside

_PRICED = ("tolls", "start")  # The roles of a list whose tolls are read.
_CORDONS = "its cordons.csv as `cordon`"


@dataclass(frozen=True, eq=False)
class LinkList:
    """The rows of `read_link_table`, with the name by which messages call them."""

    name: str
    rows: pd.DataFrame
    inputs: Mapping[str, str]
    notices: tuple[Message, ...]  # What was assumed or passed over.
    part_of_scheme: str = ""  # What a table of tolls says that it lacks.
    row_noun: str = "row"
    multipliers: Mapping[str, float] = field(default_factory=dict)  # If its tolls are by class.

    @staticmethod
    def read(network: Network, source: object, role: str) -> "LinkList":
        """Take a file, a DataFrame, a `Scheme`, a `Result`, tolls by link id, or link ids.

        Of a whole scheme, it takes the toll points.
        """
        name = source_name(source, role)
        is_priced = role in _PRICED
        if isinstance(source, Result) and not is_priced:
            source = source.tolls
        if (scheme := scheme_in(source)) is not None:
            if not is_priced:  # Only its links count, so any unit will do.
                scheme = msgspec.structs.replace(
                    scheme, unit="money" if network.in_money else "time"
                )
            rows = toll_rows(scheme, network, name)
            return LinkList(name, rows, checksums(source, role), (), row_noun="toll point")
        is_file = isinstance(source, str | PathLike)
        rows = read_link_table(network, name if is_file else _as_frame(source, role))
        notices = tuple(notice for notice in rows.attrs.pop("notices") if notice.kind != "read")
        terms = rows.attrs.pop("terms")
        multipliers = rows.attrs.pop("multipliers")
        inputs = checksums(source, role, rows)
        if not is_priced:
            return LinkList(name, rows, inputs, notices)
        terms = terms if terms != PriceTerms() else terms_beside(source)
        if role == "tolls":
            check_multipliers(terms, network, name)
        rows[["toll", "cordon_toll", "cap"]] *= unit_factor(terms, network, name)
        return LinkList(name, rows, inputs, notices, terms.part_of_scheme, multipliers=multipliers)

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
        tolls = np.zeros((len(names), len(network.links)))
        listed = self.rows["toll"].to_numpy(float)
        for row, name in zip(tolls, names, strict=True):
            applies = self.rows["period"].isin(["", name]).to_numpy() | (not network.periods)
            row[self.links[applies]] = listed[applies]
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

    def check_whole(self, counts_costs: bool = False) -> None:
        """Refuse tolls that are given without their cordons, if they are a part of a scheme."""
        if self.part_of_scheme == NEEDS_CORDONS_FOR_COSTS:
            if counts_costs:
                raise part_refused(self.name, "the cordon by which its costs are counted", _CORDONS)
        elif self.part_of_scheme:
            raise part_refused(self.name, "its area charge", _CORDONS)

    def where(self, links: Ints) -> str:
        """The file and the rows that name these links."""
        rows = self.rows["row"][np.isin(self.links, links)].unique()
        return f"{self.name}, {self.row_noun}{'s' if len(rows) > 1 else ''} {first_few(rows)}"


def checksums(source: object, role: str, rows: pd.DataFrame | None = None) -> dict[str, str]:
    """The record of a source that is a file. A pipe cannot be read twice, so its `rows` serve."""
    if not isinstance(source, str | PathLike):
        return {}
    path = Path(source)
    content = (
        path.read_bytes() if path.is_file() else b"" if rows is None else rows.to_csv().encode()
    )
    return {f"{path.name} ({role})": hashlib.sha256(content).hexdigest()}


def _as_frame(table: object, role: str) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, Mapping) or (isinstance(table, pd.Series) and role in _PRICED):
        return pd.DataFrame(list(table.items()), columns=["link_id", "toll"], dtype=object)
    if isinstance(table, Iterable):
        return pd.DataFrame({"link_id": pd.Series(list(table), dtype=object)})
    raise InputError(f"{role} must be a file or a table of links, not a {type(table).__name__}")
