"""The zones where a class lives."""

from os import PathLike

import numpy as np
import pandas as pd

from tollplan._arrays import Mask
from tollplan.errors import InputError
from tollplan.formats.cordons.node_sets import area_grid, named_nodes
from tollplan.formats.cordons.sides import zones_inside
from tollplan.formats.log import Log, counted, shorten, some
from tollplan.formats.options import user_classes
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.tables.cell_values import Label, cells_where, to_label
from tollplan.formats.tables.columns import NODES
from tollplan.formats.tables.table import Table
from tollplan.formats.tables.unused import describe
from tollplan.network.model import Network
from tollplan.options.kinds import as_list


def read_homes(network: Network, folder: NetworkFolder, log: Log) -> dict[int, Mask]:
    """The zones of each class that has `homes`, by the class's position."""
    homes = {}
    for position, group in enumerate(user_classes(log.options)):
        if group["homes"] is not None:
            name = f"The homes of class {shorten(group['name'])}"
            homes[position] = np.zeros(len(network.zones), dtype=bool)  # If they cannot be read.
            with log.step():
                homes[position] = _zones(group["homes"], network, name, folder, log)
                ids = network.zones.ids[homes[position]]
                log.inform(
                    "class_homes", f"{name} are in {counted(len(ids), 'zone')}: {some(ids)}."
                )
    return homes


def _zones(given: object, network: Network, name: str, folder: NetworkFolder, log: Log) -> Mask:
    is_file = isinstance(given, str | PathLike)
    if not is_file and not isinstance(given, pd.DataFrame):
        items = as_list(given)
        if not any(hasattr(item, "geom_type") for item in items):
            return _listed([to_label(item) for item in items], network, name)
    grid = area_grid(network, folder.locate(given) if is_file else given, name, log)
    table = Table(grid, NODES, log)
    if grid.geometry is None and table.positions().keys() == {"zone_id"}:
        describe(table, idle=list(table.columns))
        return _listed([zone for zone in table.ids("zone_id") if zone != ""], network, grid.source)
    if not (zones := zones_inside(named_nodes(network, grid, log), network)).any():
        raise InputError(
            f"{grid.source}: no zone is inside, so nobody lives there. A zone is inside if its "
            "centroid is, or without one, any of its nodes."
        )
    return zones


def _listed(ids: list[Label], network: Network, name: str) -> Mask:
    if not ids:
        raise InputError(f"{name}: no zone is listed.")
    known = set(network.zones.ids)
    if unknown := [zone for zone in dict.fromkeys(ids) if zone not in known]:
        raise InputError(
            f"{name}: the network has no zone {some(unknown)}. Its zones are "
            f"{some(network.zones.ids)}."
        )
    return cells_where(network.zones.ids, set(ids).__contains__)
