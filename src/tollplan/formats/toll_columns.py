"""The prices in a file of tolls: their units, and their columns or rows by period and class."""

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Labels
from tollplan.errors import InputError
from tollplan.formats.log import quoted, some
from tollplan.formats.tables.cell_values import map_cells
from tollplan.formats.tables.headers import per_length
from tollplan.formats.tables.price_terms import price_unit
from tollplan.formats.tables.spellings import bare
from tollplan.formats.tables.table import Table
from tollplan.formats.units import LENGTH, MONEY
from tollplan.network.magnitudes import LARGEST
from tollplan.network.model import Network

_ALL_VEHICLES = ("", "all", "total", "allvehicles")
_KEYS = ["link", "period", "class"]


def toll_columns(table: Table, network: Network) -> dict[tuple[str, str], Table]:
    """The columns such as `toll_am` or `toll_truck`, by their period and class. Empty is all."""
    periods = [period.name for period in network.periods]
    classes = [group.name for group in network.classes if group.name != "all"]
    by_qualifier = {}
    for period in ("", *periods):
        for group in ("", *classes):
            qualifiers = [[name] for name in (period, group) if name]
            if qualifiers and (column := table.other_column("toll", *qualifiers)) is not None:
                by_qualifier[period, group] = column
    return {} if table.is_named("toll") else by_qualifier


def link_prices(table: Table, name: str, row: Ints, link: Ints, network: Network) -> Floats:
    """A column's price for the whole of each link, in whole money if it is in cents."""
    prices = table.prices(name, np.inf if name == "cap" else LARGEST)[row]
    if price_unit(table, name) == "cents":
        prices = prices * MONEY.size["cents"]
    if (unit := per_length(table.header(name))) is None:
        return prices
    if network.length_unit is None or not network.links.length[link].all():
        raise InputError(
            f"{table.source}: {table.header(name)} is per {unit}, so each of its links needs a "
            "length, in a unit that is stated or given with `length_unit`."
        )
    lengths = network.links.length[link] * LENGTH.size[network.length_unit] / LENGTH.size[unit]
    return np.asarray(prices * lengths)


def stated_unit(tables: list[Table]) -> str:
    """The unit that the headers of these columns of tolls state, which must be one."""
    units = {price_unit(table, "toll").replace("cents", "money") for table in tables} - {""}
    if len(units) > 1:
        raise InputError(f"{tables[0].source}: its tolls mix the units {some(sorted(units))}.")
    return next(iter(units), "")


def row_classes(table: Table, network: Network) -> Labels:
    """Each row's class as the network spells it, or empty text for all."""
    names = [group.name for group in network.classes]
    spellings = dict.fromkeys(_ALL_VEHICLES, "")
    spellings |= {bare(name): name for name in names if names != ["all"]}
    given = table.texts("class")
    spelt = map_cells(given, lambda text: spellings.get(bare(text)))
    unknown = np.equal(spelt, np.array(None))
    table.refuse(
        unknown,
        f"there is no class {quoted(given[unknown])}. The model's `classes` are "
        f"{some(names, most=20)}. A blank class is all vehicles.",
    )
    return spelt


def one_price_list(
    rows: pd.DataFrame, network: Network, source: str
) -> tuple[pd.DataFrame, dict[str, float]]:
    """The tolls of the first class that pays, and each class's multiple of them.

    Of the `rows` for one link, period and class, that of the highest `rank` counts.
    """
    periods = [period.name for period in network.periods] or [""]
    classes = [group.name for group in network.classes]
    is_by_class = bool((rows["class"] != "").any())
    for column, names in (("period", periods), ("class", classes)):
        each = [[name] if name else names for name in rows[column]]
        rows = rows.assign(**{column: pd.Series(each, rows.index, dtype=object)}).explode(column)
    rows = rows.sort_values("rank", kind="stable").drop_duplicates(_KEYS, keep="last")
    rows = rows.sort_values("row", kind="stable").reset_index(drop=True)
    tolls = rows.pivot(index=_KEYS[:2], columns="class", values="toll")
    tolls = tolls.reindex(columns=classes).fillna(0.0)
    usual = next((tolls[name] for name in classes if tolls[name].any()), tolls[classes[0]])
    multipliers = {name: float(tolls[name].sum() / (usual.sum() or 1.0)) for name in classes}
    if not all(np.allclose(tolls[name], usual * multipliers[name], rtol=1e-6) for name in classes):
        raise InputError(
            f"{source}: a class pays one multiple of every price, and these tolls by class do not. "
            "Make them so, or put them in the links' table, as tolls that are in force."
        )
    rows = (
        rows.drop_duplicates(_KEYS[:2]).drop(columns="toll").join(usual.rename("toll"), _KEYS[:2])
    )
    return rows.reset_index(drop=True), multipliers if is_by_class else {}
