"""The calibrated trips, as a table that the same options read."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan.network.model import DemandSource, Network

_DIGITS = 10


def demand_table(network: Network, headers: Mapping[str, str]) -> pd.DataFrame:
    """Trips are before any scale or share, which reading will apply again.

    `headers` are the user's names for our columns.
    """
    periods = network.each_period()
    columns = [{source.column for source in period.demand_sources} for period in periods]
    needs_periods = sum(map(len, columns)) > len(set().union(*columns))
    parts = []
    for number, period in enumerate(periods):
        name = network.periods[number].name if needs_periods else ""
        for source in dict.fromkeys(source.table for source in period.demand_sources):
            parts.append(_table_of(period, source).assign(period=name))
    keys = ["period", "origin", "destination", "elasticity"]
    rows = pd.concat(parts).groupby([*keys, "column"], dropna=False)["trips"].sum()
    table = rows.unstack("column", fill_value=0).reset_index().rename_axis(columns=None)
    for end in ("origin", "destination"):
        table[end] = pd.Series(network.zones.ids[table[end]], dtype=object).infer_objects()
    unused = [] if needs_periods else ["period"]
    unused += ["elasticity"] if table["elasticity"].isna().all() else []
    table = table.drop(columns=unused).rename(columns=headers)
    return table.rename(columns=lambda name: name.removeprefix(" "))


def _table_of(period: Network, table: int) -> pd.DataFrame:
    """One table's cells. Any class that shares it tells what a cell held."""
    demand = period.demand
    parts = []
    for user_class, source in enumerate(period.demand_sources):
        if source.table == table:
            rows = demand.user_class == user_class
            trips = demand.trips[rows] / _multiple(period, user_class, source)[rows]
            ends = {"origin": demand.origin[rows], "destination": demand.destination[rows]}
            elasticity = np.nan if source.elasticity is None else source.elasticity
            parts.append(pd.DataFrame({**ends, "trips": trips, "elasticity": elasticity}))
    cells = pd.concat(parts).drop_duplicates(["origin", "destination"])
    # Trips within a zone stay as they were, and a zone without any trips is still a zone.
    first = period.demand_sources[table]
    is_listed = np.isin(np.arange(len(period.zones)), cells[["origin", "destination"]])
    zones = np.flatnonzero((first.intrazonal > 0) | ~is_listed)
    within = {"origin": zones, "destination": zones, "trips": first.intrazonal[zones]}
    cells = pd.concat([cells, pd.DataFrame(within)])
    # The space keeps a class that is called "origin" apart from our column, until both are named.
    return cells.assign(
        column=f" {first.column}", trips=[float(f"{trips:.{_DIGITS}g}") for trips in cells["trips"]]
    )


def _multiple(period: Network, user_class: int, source: DemandSource) -> Floats:
    """By row of the demand: what the class has of each trip in its table."""
    demand = period.demand
    if period.home_shares is None:
        return np.full(len(demand), source.scale * source.share)
    shares = period.home_shares[user_class]
    from_home = period.from_home
    by_ends = from_home * shares[demand.origin] + (1 - from_home) * shares[demand.destination]
    return np.asarray(source.scale * by_ends)
