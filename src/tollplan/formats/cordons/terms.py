"""What a table says of a cordon besides its boundary: its name, charge, prices and gantries."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Labels, Mask
from tollplan.formats.log import quoted, shorten, some
from tollplan.formats.tables.cell_values import labels, map_cells, to_label
from tollplan.formats.tables.headers import key, per_length
from tollplan.formats.tables.price_terms import price_unit, stated_terms
from tollplan.formats.tables.spellings import one_spelling
from tollplan.formats.tables.table import Table
from tollplan.network.cordons import CHARGES
from tollplan.network.model import Network
from tollplan.network.price_terms import PriceTerms

UNNAMED = "cordon"


def row_names(table: Table) -> Labels:
    """The cordon of each row of nodes. A `name` beside a node is the node's own."""
    given = one_spelling(table, "cordon", "cordon")
    if (given != "").any():
        table.refuse(given == "", f"{table.header('cordon')} is blank, where other rows have one.")
    else:
        _check_names(table)
    return np.where(given == "", UNNAMED, given).astype(object)


def _check_names(table: Table) -> None:
    """Refuse a `name` column that seems to name cordons, as it would beside polygons."""
    for header, column in zip(table.grid.headers, table.grid.columns, strict=True):
        if key(header) == "name" and 1 < len(set(column) - {""}) <= (column != "").sum() / 2:
            text = f"{table.source}: {header} is not read, so all rows would make one cordon."
            table.doubt(
                header, f"{text} If it names several, give {table.naming('cordon', header)}."
            )


def row_charges(table: Table) -> Labels:
    """Each row's kind of charge, or empty text where blank."""
    charges = map_cells(table.texts("charge"), str.casefold)
    wrong = ~pd.Index(charges).isin(["", *CHARGES])
    table.refuse(
        wrong,
        f"{table.header('charge')} must be {' or '.join(CHARGES)}, not {quoted(charges[wrong])}. "
        "An amount belongs in a column price.",
    )
    return charges


def one_charge(table: Table, rows: Mask, charges: Labels, given: str | None, name: str) -> str:
    """The charge that the user gave, or else that of the cordon's rows."""
    stated = sorted(set(charges[rows]) - {""})
    if given is None and len(stated) > 1:
        table.refuse(rows, f"cordon {shorten(name)!r} has several charges: {some(stated)}.")
    elif given is not None and (others := [charge for charge in stated if charge != given]):
        table.log.assume(
            "charge_overridden",
            f"{table.source}: cordon {shorten(name)!r} has the charge {some(others)}, but "
            f"--charge {given} is used.",
        )
    return given or next(iter(stated), CHARGES[0])


def gantry_count(table: Table, rows: Mask, counts: Floats, name: str) -> int | None:
    """The number of gantries that the cordon's rows state, if any does."""
    stated = rows & ~np.isnan(counts)
    distinct = pd.unique(counts[stated])
    if len(distinct) > 1 or (distinct % 1).any():
        table.refuse(
            stated,
            f"{table.header('gantries')} must be one whole number for all of cordon "
            f"{shorten(name)!r}, not {some([f'{count:g}' for count in distinct])}.",
        )
    return int(distinct[0]) if len(distinct) else None


def prices_by_period(
    table: Table, rows: Mask, prices: Floats, periods: Labels, name: str
) -> dict[str, float]:
    """One price for each period. A row with no period applies to all, so it must agree with all."""
    priced = rows & ~np.isnan(prices)
    by_period = {}
    for period in pd.unique(periods[priced]):
        applies = priced & ((periods == period) | (periods == ""))
        distinct = pd.unique(prices[applies])
        if len(distinct) > 1:
            firsts = [np.argmax(applies & (prices == price)) for price in distinct]
            shown = np.isin(np.arange(len(applies)), firsts)
            table.refuse(
                shown,
                f"cordon {shorten(name)!r} has several prices{f' in {period}' if period else ''}: "
                f"{some([f'{price:.12g}' for price in distinct])}.",
            )
        by_period[period] = float(distinct[0])
    return by_period


def unit_terms(table: Table, rows: Mask, network: Network) -> PriceTerms:
    """The terms of a cordon's rows, with any unit that the header of its price states."""
    terms = stated_terms(table, rows)
    unit = price_unit(table, "price") or terms.unit
    if length_unit := per_length(table.header("price")):
        unit = f"{unit or ('money' if network.in_money else 'time')} per {length_unit}"
    return replace(terms, unit=unit)


def named_links(table: Table, rows: Mask, column: str, network: Network) -> list[int]:
    """The links whose ids a cordon's rows list in a column, with semicolons between them."""
    texts = {text for cell in set(table.texts(column)[rows]) for text in cell.split(";") if text}
    ids = set(map(to_label, texts))
    known = pd.Index(network.links.ids, dtype=object)
    if unknown := sorted(map(str, ids - set(known)) if ids else ()):
        table.refuse(rows, f"{table.header(column)}: the network has no link {some(unknown)}.")
    return list(np.flatnonzero(known.isin(labels(ids))).tolist()) if ids else []
