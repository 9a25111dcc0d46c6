"""Gains by where travellers live: by zone, district and income."""

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints
from tollplan.network.model import Network

FIFTHS = 5


class Homes:
    """Shares out what belongs to some rows of a period's demand among their travellers' homes."""

    def __init__(self, network: Network, rows: Ints) -> None:
        demand = network.demand
        self._zones = len(network.zones)
        self._ends = demand.origin[rows], demand.destination[rows]
        self._at_origin: Floats | float = network.from_home
        if network.home_shares is not None:
            start, end = (network.home_shares[demand.user_class[rows], end] for end in self._ends)
            leaving = network.from_home * start
            self._at_origin = leaving / (leaving + (1 - network.from_home) * end)

    def sums(self, values: Floats) -> Floats:
        """By zone."""
        leaving = values * self._at_origin
        origin, destination = self._ends
        arriving = np.bincount(destination, values - leaving, self._zones)
        return np.asarray(np.bincount(origin, leaving, self._zones) + arriving, dtype=float)


def by_district(homes: pd.DataFrame | None) -> pd.DataFrame | None:
    """See `Result.districts`."""
    if homes is None or "district" not in homes:
        return None
    listed = homes[homes["district"] != ""]
    return _with_heads(listed.groupby("district", as_index=False)[_totals(homes)].sum())


def by_income(homes: pd.DataFrame | None) -> pd.DataFrame | None:
    """See `Result.incomes`. Zones of equal income are shared among their fifths."""
    if homes is None or "income" not in homes:
        return None
    # Trips from a zone where nobody lives, such as an external one, still belong somewhere.
    people = homes["population" if "population" in homes else "untolled_trips"].to_numpy(float)
    income = homes["income"].to_numpy(float)
    known = np.isfinite(income)
    mean = np.average(income[known], weights=people[known])
    levels, rank = np.unique(np.where(known, income, mean), return_inverse=True)
    sums = {name: np.bincount(rank, homes[name]) for name in _totals(homes)}
    size = np.bincount(rank, people) + 1e-12 * people.sum()
    worth = in_fifths(size, levels * size) / (size.sum() / FIFTHS)
    columns = {name: in_fifths(size, values) for name, values in sums.items()}
    return _with_heads(
        pd.DataFrame({"fifth": np.arange(1, FIFTHS + 1), "income": worth, **columns})
    )


def in_fifths(sizes: np.ndarray, values: np.ndarray) -> Floats:
    """The sum of the values in each fifth of the sizes. A group on a border is divided."""
    reached, added = (np.append(0.0, np.cumsum(column)) for column in (sizes, values))
    return np.ediff1d(np.interp(np.linspace(0.0, reached[-1], FIFTHS + 1), reached, added))


def _totals(homes: pd.DataFrame) -> list[str]:
    return [name for name in homes if name not in ("zone_id", "district", "income")]  # type: ignore[misc]


def _with_heads(table: pd.DataFrame) -> pd.DataFrame:
    if "population" not in table:
        return table
    heads = table["population"]
    return table.assign(tolls_per_head=table["tolls_paid"] / heads.where(heads > 0))
