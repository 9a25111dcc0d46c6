"""What is special to GMNS: its mark for a blank, and the tables beside `link.csv`."""

import re
from dataclasses import replace

import numpy as np

from tollplan.formats.files import InputFile
from tollplan.formats.log import Log
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.links.conventions import Conventions
from tollplan.formats.readers.links.link_units import StatedUnits
from tollplan.formats.readers.links.modes import UseGroups, use_words
from tollplan.formats.tables.cell_values import Label
from tollplan.formats.tables.columns import Column
from tollplan.formats.tables.file_types.sheets import read_grid
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.table import Table
from tollplan.formats.units import LENGTH, SPEED

_CENTS = re.compile(r"\b(cents?|pence)\b", re.IGNORECASE)


def is_gmns(grid: Grid) -> bool:
    """Whether a link table has the spec's names."""
    headers = set(grid.keys)
    spec_named = "freespeed" in headers or grid.source.lower().startswith("link.")
    return spec_named and ("fromnodeid" in headers or {"fromnode", "tonodeid"} <= headers)


def without_nan(grid: Grid) -> Grid:
    """The grid with blanks for NaN, which is how GMNS writes a missing value."""
    columns = [
        np.where(column == "NaN", "", column) if column.dtype == object else column
        for column in grid.columns
    ]
    return replace(grid, columns=columns)


def side_tables(table: Table, folder: NetworkFolder) -> tuple[Conventions, str | None]:
    """What the tables beside the links say of them, and the coordinate system."""
    log = table.log
    conventions = Conventions()
    crs = None
    if (config := folder.named("config.csv")) is not None:
        conventions, crs = _read_config(config, log)
    if "allowed_uses" in table:
        conventions = replace(conventions, uses=read_use_groups(folder, log))
    if "geometry_id" in table and (file := folder.named("geometry.csv")) is not None:
        conventions = replace(conventions, geometries=_read_geometries(file, log))
    return conventions, crs


def read_use_groups(folder: NetworkFolder, log: Log) -> UseGroups:
    """The groups of uses, and the letters that AequilibraE's export gives them."""
    groups = {}
    letters = {}
    if (file := folder.named("use_group.csv")) is not None:
        table = _table(file, log, "use_group", "uses")
        for group, uses in zip(table.texts("use_group"), table.texts("uses"), strict=True):
            groups[group.casefold()] = use_words(uses)
    if (file := folder.named("use_definition.csv")) is not None:
        table = _table(file, log, "use", "mode_id")
        pairs = zip(table.texts("mode_id"), table.texts("use"), strict=True)
        letters = {letter: use.casefold() for letter, use in pairs if len(letter) == 1}
    return UseGroups(groups, letters)


def check_dir_flag(table: Table) -> None:
    """Some tools mean both ways by a `dir_flag` of 0, where the spec means no order of points."""
    if "directed" in table or table.is_named("direction"):
        return
    if (zero := table.grid.texts("dirflag") == "0").any():
        table.log.doubt(
            "dir_flag",
            f"{table.where(zero)}: dir_flag is 0. If that means both ways, as in DTALite, give "
            f"{table.naming('direction', 'dir_flag')}.",
            "If each row runs one way",
        )


def _table(file: InputFile, log: Log, *names: str) -> Table:
    columns = tuple(Column(name, "", "") for name in names)
    return Table(without_nan(read_grid(file, columns, log)), columns, log)


def _read_config(file: InputFile, log: Log) -> tuple[Conventions, str | None]:
    names = ("long_length", "speed", "crs", "currency")
    table = _table(file, log, *names)
    length, speed, crs, currency = (next(iter(table.texts(name)), "") for name in names)
    for text, units in ((length, LENGTH), (speed, SPEED)):
        if text and units.find(text) is None and not log.options.get(units.option):
            log.refuse(
                f"{file.name}: the unit {text!r} is not one of {', '.join(units.size)}. Give "
                f"`{units.option}`."
            )
    conventions = Conventions(
        units=StatedUnits(length=LENGTH.find(length), speed=SPEED.find(speed)),
        tolls_in_cents=_CENTS.search(currency) is not None,
    )
    return conventions, f"EPSG:{crs}" if crs.isdigit() else crs or None


def _read_geometries(file: InputFile, log: Log) -> dict[Label, object]:
    table = _table(file, log, "geometry_id", "geometry")
    return dict(zip(table.ids("geometry_id"), table.cells("geometry"), strict=True))
