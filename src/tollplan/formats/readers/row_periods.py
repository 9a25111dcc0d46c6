"""The `period` column of a list of links, of a cordon's nodes or of demand."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tollplan._arrays import Labels
from tollplan.formats.log import quoted, some
from tollplan.formats.tables.cell_values import map_cells, to_label
from tollplan.formats.tables.spellings import bare
from tollplan.formats.tables.table import Table
from tollplan.network.model import Network


def row_periods(table: Table, network: Network) -> Labels:
    """Each row's period as the network spells it, or empty text for all."""
    names = [period.name for period in network.periods]
    given, spelt = spelt_as(table, names)
    if not network.periods:
        if len(stated := sorted({bare(name) for name in pd.unique(given)} - {""})) > 1:
            header = table.header("period")
            text = f"{table.source}: {header} has {some(stated)}, but the model has no `periods`."
            table.doubt(header, f"{text} Give them, or keep the rows of one.")
        return np.full(len(table), "", dtype=object)
    unknown = np.equal(spelt, np.array(None))
    table.refuse(
        unknown,
        f"there is no period {quoted(given[unknown])}. The periods are {some(names, most=20)}.",
    )
    return np.where(unknown, given, spelt)


def spelt_as(table: Table, names: Sequence[str]) -> tuple[Labels, Labels]:
    """Each row's period as it is written, and as `names` spell it, or None if they lack it."""
    given = map_cells(table.cells("period"), lambda cell: str(to_label(cell)))
    spellings = {bare(to_label(name)): name for name in names} | {"": ""}
    recognised = map_cells(given, lambda text: text if text in names else spellings.get(bare(text)))
    return given, recognised
