"""The user's lists of links: candidates, links to price, and schemes."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints
from tollplan.errors import InputError
from tollplan.formats import read_link_table
from tollplan.network.model import Network
from tollplan.study.result import Result

_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class Listing:
    """The rows of `read_link_table`, with the name by which messages call them."""

    name: str
    rows: pd.DataFrame
    inputs: Mapping[str, str]

    @staticmethod
    def read(network: Network, table: Any, role: str) -> "Listing":
        """Take a file, a DataFrame, a `Result`, tolls by link id, or link ids."""
        if isinstance(table, str | PathLike):
            rows = read_link_table(network, table)
            path = Path(table)
            # A pipe cannot be read twice.
            content = path.read_bytes() if path.is_file() else rows.to_csv().encode()
            inputs = {f"{path.name} ({role})": hashlib.sha256(content).hexdigest()}
            return Listing(str(table), rows, inputs)
        return Listing(role, read_link_table(network, _as_frame(table, role)), {})

    @property
    def links(self) -> Ints:
        """The position of each row's link."""
        return self.rows["link"].to_numpy(dtype=np.int64)

    def tolls(self, network: Network) -> Floats:
        """The toll on each of the network's links."""
        blank = self.rows["toll"].isna().to_numpy()
        if blank.any():
            raise InputError(f"{self.where(self.links[blank])}: no toll is given in a toll column")
        tolls = np.zeros(len(network.links))
        tolls[self.links] = self.rows["toll"].to_numpy(dtype=float)
        return tolls

    def where(self, links: Ints) -> str:
        """The file and the rows that name these links."""
        rows = self.rows["row"][np.isin(self.links, links)].tolist()
        return f"{self.name}, row{'s' * (len(rows) > 1)} {some(rows)}"


def some(names: Iterable[object]) -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    more = len(texts) - _MOST_NAMED
    return ", ".join(texts[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _as_frame(table: Any, role: str) -> pd.DataFrame:
    if isinstance(table, Result):
        return table.tolls
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, Mapping) or (isinstance(table, pd.Series) and role in ("tolls", "start")):
        return pd.DataFrame(list(table.items()), columns=["link_id", "toll"], dtype=object)
    if isinstance(table, Iterable):
        return pd.DataFrame({"link_id": pd.Series(list(table), dtype=object)})
    raise InputError(f"{role} must be a file or a table of links, not a {type(table).__name__}")
