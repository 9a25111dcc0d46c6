"""Who lives in each zone: its district, population and income."""

import numpy as np
import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.log import Log, counted, some
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.tables.columns import ZONE_DATA
from tollplan.formats.tables.file_types.sheets import given_grid
from tollplan.formats.tables.spellings import one_spelling
from tollplan.formats.tables.table import Table
from tollplan.formats.tables.unused import describe
from tollplan.network.model import Network, ZoneData

OUTSIDE = "Outside"  # The district of external stations.


def read_zone_data(network: Network, folder: NetworkFolder, log: Log) -> ZoneData | None:
    """The table that `zone_data` names. A zone that it leaves out is outside, and has no people."""
    if (given := log.options["zone_data"]) is None:
        return None
    grid = given_grid(given, "zone data", ZONE_DATA, folder.locate, log)
    table = Table(grid, ZONE_DATA, log)
    table.require()
    if len(table.positions()) == 1:
        raise InputError(
            f"{table.source}: it has no column district, population or income. Its columns are "
            f"{some(grid.headers, most=20)}."
        )
    describe(table)
    row = _rows(table, network)
    is_listed = np.isin(np.arange(len(table)), row)
    population = table.prices("population")
    income = table.prices("income")
    district = one_spelling(table, "district", "district")
    blanks = {"district": district == "", "population": np.isnan(population)}
    blanks["income"] = np.isnan(income) & (population != 0)
    for name, is_blank in blanks.items():
        if name in table:
            table.refuse(is_blank & is_listed, f"{table.header(name)} is blank.")
    if "population" in table and not np.nansum(population[is_listed]):
        log.refuse(f"{table.source}: {table.header('population')} is 0 in every zone.")
    if "income" in table and "population" not in table:
        text = "there is no population, so the fifths by income are of the trips from each home."
        log.assume("population_missing", f"{table.source}: {text}")
    return ZoneData(
        np.append(district, OUTSIDE)[row] if "district" in table else None,
        np.append(population, 0.0)[row] if "population" in table else None,
        np.append(income, np.nan)[row] if "income" in table else None,
    )


def _rows(table: Table, network: Network) -> np.ndarray:
    """Each zone's row, or −1."""
    zones = network.zones.ids
    ids = table.ids("zone_id", needed=True, known=set(zones))
    repeated = pd.Index(ids, dtype=object).duplicated(keep=False) & (ids != "")
    table.refuse(repeated, f"zone {some(pd.unique(ids[repeated]))} is listed more than once.")
    position = {zone: row for row, zone in enumerate(ids)}
    row = np.array([position.pop(zone, -1) for zone in zones], dtype=np.int64)
    ends = np.append(network.demand.origin, network.demand.destination)
    missing = (row < 0) & (np.bincount(ends, minlength=len(zones)) > 0)
    unknown = [zone for zone in position if zone != ""]
    lacks = f"{table.source}: zone {some(zones[missing])} has trips, but no row here"
    if missing.any() and unknown:
        text = f"{lacks}, and the network has no zone {some(unknown)}. Are they numbered alike?"
        table.log.doubt("unmatched_zones", text, "If they are")
    if missing.any():
        table.log.assume("zones_outside", f"{lacks}. Its trips are reported as from outside.")
    if unknown:
        table.log.leave_out(
            "zone_data_unknown",
            f"{table.source}: the network lacks {counted(len(unknown), 'zone')}, whose people are "
            f"left out: {some(unknown)}.",
        )
    return row
