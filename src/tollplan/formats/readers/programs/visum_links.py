"""What Visum's links mean beyond their columns, in its own files and in the layers it exports."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan.formats.draft import Draft
from tollplan.formats.log import Log, counted
from tollplan.formats.readers.links.conventions import Conventions
from tollplan.formats.readers.links.link_geometry import geometries
from tollplan.formats.readers.links.link_units import StatedUnits, stated_unit
from tollplan.formats.readers.links.modes import UseGroups, class_modes, use_words
from tollplan.formats.tables.cell_values import loose_numbers, map_cells, to_text
from tollplan.formats.tables.columns import LINKS, Column
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import CUT_AT, key
from tollplan.formats.tables.table import Table
from tollplan.formats.units import LENGTH, SPEED, TIME

_CAR_CODES = ("car", "pkw", "auto", "c", "sov", "p", "a")  # Likeliest first.
_CAR_NAME = re.compile(r"(?i)\b(cars?|pkw|autos?|automobiles?|kfz|voitures?|coches?|sov)\b")
_OTHER_NAME = re.compile(r"(?i)cycl|bike|rad\b|ped|walk|foot|fu(ss|ß)|truck|lorr|hgv|lkw|bus|taxi")
_UNITS = {"KM": StatedUnits(length="km", speed="km/h"), "MI": StatedUnits(length="mi", speed="mph")}


def is_visum_links(grid: Grid) -> bool:
    """Whether a link table has Visum's names."""
    return "fromnodeno" in grid.keys and not {"tsysset", "capprt", "v0prt"}.isdisjoint(grid.keys)


def visum_links(grid: Grid, tables: Mapping[str, Grid], log: Log) -> tuple[Table, Conventions]:
    """The links with a row for each direction. `tables` are the others of the same file."""
    grid = _with_reverse_rows(grid, log)
    cars = _car_code(grid, tables.get("tsys"), log)
    version = tables.get("version")
    units = _UNITS.get(version.texts("unit")[0] if version else "", StatedUnits())
    # A column such as TOLL_PRTSYS(H) matters only if a class is of that system.
    systems = tuple(f"sys{key(mode or cars)}" for mode in class_modes(log))
    by_system = [name for name in grid.keys if re.search("(put|oev|prt|iv)sys", name)]
    quiet = frozenset(name for name in by_system if not name.endswith(systems))
    uses = UseGroups(cars=cars)
    return Table(grid, LINKS, log), Conventions(
        check_lanes=False, units=units, uses=uses, quiet=quiet
    )


def _car_code(links: Grid, systems: Grid | None, log: Log) -> str:
    """Users choose the codes, so C may be cars or cycles. Empty text if none is that of cars."""
    codes = frozenset().union(*map(use_words, set(links.texts("tsysset"))))
    if systems is not None:
        listed = zip(*(systems.texts(name) for name in ("code", "name", "type")), strict=True)
        private = {
            code.casefold(): name for code, name, kind in listed if key(kind) in ("prt", "iv", "")
        }
        named = [code for code, name in private.items() if _CAR_NAME.search(name) and code in codes]
        if len(named) == 1:
            return str(named[0])
        codes &= {code for code in named or private if not _OTHER_NAME.search(private[code])}
    car_codes = [code for code in _CAR_CODES if code in codes]
    if systems is not None:
        car_codes += [code for code in private if code in codes and code not in car_codes]
    if len(car_codes) > 1 and None in class_modes(log):
        log.assume(
            "car_mode_assumed",
            f"{links.source}: cars are the system {car_codes[0].upper()} (--mode overrides).",
        )
    return next(iter(car_codes), "" if "tsysset" in links.keys else "c")


def class_systems(draft: Draft, log: Log) -> list[str]:
    """The distinct transport systems of the classes, in lower case."""
    return list(dict.fromkeys(str(mode or draft.car_code).casefold() for mode in class_modes(log)))


def car_equivalents(systems: Grid | None) -> dict[str, float]:
    """Of each transport system that states them."""
    if systems is None:
        return {}
    listed = zip(systems.texts("code"), loose_numbers(systems.texts("pcu")), strict=True)
    return {code.casefold(): float(pcu) for code, pcu in listed if pcu > 0}


def with_top_speeds(draft: Draft, types: Grid, log: Log) -> Draft:
    """A link type's greatest speed for a transport system bounds the time of its links."""
    metres = draft.links["length"].to_numpy(float) * LENGTH.size[draft.inferred_length_unit or "km"]
    times = {}
    for code in class_systems(draft, log):
        column = Column("top_speed", f"vmax_prtsys_{key(code)}", "", units=SPEED)
        table = Table(types, [column], log)
        unit = stated_unit(table, "top_speed", SPEED) or (
            "mph" if draft.inferred_length_unit == "mi" else "km/h"
        )
        by_type = pd.Series(table.numbers("top_speed") * SPEED.size[unit], types.texts("id"))
        top = draft.links["link_type"].map(by_type[by_type > 0].to_dict()).to_numpy(float)
        times[code] = metres / top / TIME.size[draft.time_unit or "minutes"]
    least, *others = times.values()
    given_times = draft.links["free_flow_time"].to_numpy(float)
    if not all(
        np.allclose(np.fmax(given_times, least), np.fmax(given_times, other), equal_nan=True)
        for other in others
    ):
        log.doubt(
            "LINKTYPE",
            f"{draft.source}: VMAX_PRTSYS gives the classes different speeds, and all classes "
            "share a link's time. Give them one limit.",
            "To use no limits",
        )
    if (slowed := least > given_times * (1 + 1e-9)).any():
        log.inform(
            "type_speed", f"{draft.source}: VMAX_PRTSYS slows {counted(slowed.sum(), 'link')}."
        )
    for supply in draft.supplies:
        time = supply.columns["free_flow_time"]
        supply.columns["free_flow_time"] = np.where(least > time, least, time)
    return draft


def _with_reverse_rows(grid: Grid, log: Log) -> Grid:
    """A layer has one row a road, with the other direction in the columns that begin with R_."""
    twins = _reverse_columns(grid)
    if not twins or "tonodeno" not in grid.keys:
        return grid
    start, end = (grid.keys.index(name) for name in ("fromnodeno", "tonodeno"))
    tails, heads = (map_cells(grid.columns[end_node], to_text) for end_node in (start, end))
    number = grid.texts("no" if "no" in grid.keys else "id")
    listed = set(zip(number, tails, heads, strict=True))
    lacking = [road not in listed for road in zip(number, heads, tails, strict=True)]
    order = np.flatnonzero(np.column_stack([np.ones(len(lacking), dtype=bool), lacking]))
    source = twins | {start: end, end: start}

    def woven(forward: np.ndarray, backward: np.ndarray) -> np.ndarray:
        if forward.dtype != backward.dtype:
            forward, backward = (map_cells(side, lambda cell: cell) for side in (forward, backward))
        return np.column_stack([forward, backward]).ravel()[order]

    columns = [
        woven(column, grid.columns[source.get(position, position)])
        for position, column in enumerate(grid.columns)
    ]
    shapes = geometries(Table(grid, LINKS, log))
    if shapes is not None:
        import shapely

        shapes = woven(shapes, shapely.reverse(shapes))
    log.inform("reverse_columns", f"{grid.source}: the R_ columns are each road's other direction.")
    both = replace(grid, columns=columns, rows=woven(grid.rows, grid.rows), geometry=shapes)
    return both.without(set(twins.values()))


def _reverse_columns(grid: Grid) -> dict[int, int]:
    """The position of each column's twin. A shapefile cuts both names, and numbers the clashes."""
    headers = [header.upper() for header in grid.headers]
    plain = {position: name for position, name in enumerate(headers) if not name.startswith("R_")}
    twins = {
        position: headers.index(f"R_{name}")
        for position, name in plain.items()
        if f"R_{name}" in headers
    }
    for column_number, header in enumerate(headers):
        if (
            len(header) == CUT_AT
            and column_number not in plain
            and column_number not in twins.values()
        ):
            stem = re.sub(r"[~_][0-9]+$", "", header[2:])
            fits = (
                position
                for position, name in plain.items()
                if position not in twins and name.startswith(stem)
            )
            if (fitting := next(fits, None)) is not None:
                twins[fitting] = column_number
    return twins
