"""Reads the columns in which a table of tolls or cordons states its terms."""

import re

import pandas as pd

from tollplan._arrays import Mask
from tollplan.formats.log import some
from tollplan.formats.tables.table import Table
from tollplan.formats.units import MONEY, TIME
from tollplan.network.price_terms import PriceTerms

_CENTS = re.compile(r"(?<![a-z])(cents?|pence|cpm)(?![a-z])|¢", re.IGNORECASE)


def stated_terms(table: Table, rows: Mask) -> PriceTerms:
    """The terms of some rows, which must agree. A row that was added by hand may be blank."""

    def text_of(column: str) -> str:
        texts = [text for text in pd.unique(table.texts(column)[rows]) if text]
        if len({text.casefold() for text in texts}) > 1:
            table.refuse(rows, f"{table.header(column)} must be the same, not {some(texts)}.")
        return str(texts[0]) if texts else ""

    part_of_scheme = text_of("part_of_scheme")
    if "part_of_scheme" in table and not part_of_scheme:  # A table without rows has only headers.
        part_of_scheme = "yes"
    return PriceTerms(text_of("unit"), text_of("toll_multipliers"), part_of_scheme)


def price_unit(table: Table, column: str) -> str:
    """What a column says of its prices: cents, money, a unit of time, or nothing."""
    header = table.header(column)
    stated = table.unit(column) or ""
    if _CENTS.search(header):
        return "cents"
    return (
        MONEY.find(stated) or TIME.find(stated) or ("money" if re.search("[$€£¥]", header) else "")
    )
