"""Each period's capacities, times, lanes, tolls and preloads, by the rules of the network's own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tollplan.errors import InputError
from tollplan.formats.draft import Supply, class_toll
from tollplan.formats.log import Log, some
from tollplan.formats.options import PeriodOptions, periods
from tollplan.formats.per_period import by_period
from tollplan.formats.readers.links.capacities import capacities, lane_counts, per_lane_by_name
from tollplan.formats.readers.links.conventions import Conventions
from tollplan.formats.readers.links.link_units import stated_unit
from tollplan.formats.readers.links.one_way import OneWayRows
from tollplan.formats.readers.links.times import link_times
from tollplan.formats.readers.links.tolls import Tolls, read_tolls
from tollplan.formats.tables.columns import LINKS
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.table import Table
from tollplan.formats.units import TIME

# For a period's key: the VDF column that would override it, and how such headers begin.
_RIVALS = {"capacity": ("vdf_capacity", "vdfcap"), "free_flow_time": ("vdf_fftt", "vdffftt")}


class Supplies(NamedTuple):
    """What the periods take from a link table."""

    each: list[Supply]
    time_unit: str | None
    tolls_in_cents: bool
    idle: list[str]  # Our columns that have no bearing on any period.
    positions: list[int]  # Of the columns that only some periods or classes read.


class _SupplyAsRead(NamedTuple):
    supply: Supply
    tolls: Tolls
    time_unit: str | None
    by_lanes: bool
    by_speeds: bool
    positions: list[int]


def period_views(table: Table) -> list[Table]:
    """The table with each period's own capacities and times."""
    given = periods(table.log.options)
    views = by_period(table.log, given, lambda period, log: _view(table, period, log))
    return [view.reporting_to(table.log) for view in views]


def read_supplies(rows: OneWayRows, views: list[Table], conventions: Conventions) -> Supplies:
    """A period's column that says nothing of its unit or its lanes follows the network's."""
    per_lane = per_lane_by_name(rows.header("capacity"))
    time_unit = stated_unit(rows.table, rows.present("free_flow_time"), TIME)
    conventions = replace(
        conventions,
        per_lane=conventions.per_lane if per_lane is None else per_lane,
        units=replace(conventions.units, time=time_unit or conventions.units.time),
    )
    log = rows.table.log
    given = periods(rows.table.log.options)

    def read(period_number: int, log: Log) -> _SupplyAsRead:
        view = views[period_number].reporting_to(log)
        return _read(rows, view, given[period_number], conventions)

    readings = by_period(log, range(len(views)), read)
    unit = next((reading.time_unit for reading in readings if reading.time_unit), None)
    each = by_period(log, readings, lambda reading, log: _in_unit(reading, unit, log))
    for group in sorted({group for reading in readings for group in reading.tolls.by_class}):
        for supply, reading in zip(each, readings, strict=True):
            tolls = reading.tolls
            supply.columns[class_toll(group)] = tolls.by_class.get(group, tolls.common)
    idle = [name for name in _RIVALS if all(name in _named(period) for period in given)]
    idle += ["lanes"] if not any(reading.by_lanes for reading in readings) else []
    idle += ["speed"] if not any(reading.by_speeds for reading in readings) else []
    in_cents = any(reading.tolls.in_cents for reading in readings)
    return Supplies(
        each,
        unit,
        in_cents,
        idle,
        [position for reading in readings for position in reading.positions],
    )


def _named(period: PeriodOptions) -> dict[str, str]:
    named = {"capacity": period["capacity"], "free_flow_time": period["free_flow_time"]}
    return {name: header for name, header in named.items() if header}


def _view(table: Table, period: PeriodOptions, log: Log) -> Table:
    view = table
    for name, header in _named(period).items():
        rival, prefix = _RIVALS[name]
        # VDF_cap2 is read as VDF_cap1 is: for all lanes, with its blanks filled from `capacity`.
        column = rival if key(header).startswith(prefix) else name
        mapping = {ours: theirs for ours, theirs in view.mapping.items() if ours != rival}
        period_log = replace(log, options={**log.options, "columns": None})
        view = Table(table.grid, LINKS, period_log, mapping | {column: header}, evidence=table)
        if not view.is_named(column):
            raise _no_column(table, header, name)
    if not table.sides("toll"):  # It may have been found to hold only yes and no.
        view.forget("toll")
    if "function" not in table:
        view.forget("function")
    return view


def _no_column(table: Table, header: str, name: str) -> InputError:
    return InputError(
        f"{table.source}: there is no column {header!r} to use as {name}. Its columns are "
        f"{some(list(filter(None, table.grid.headers)), most=30)}."
    )


def _own_columns(table: Table, period: PeriodOptions) -> dict[str, Table]:
    """The period's tolls, lanes and preloads: those of its keys, or else those of its name."""
    by_name = {}
    own_name = period["name"]
    keys = {"toll": period["toll"], "lanes": period["lanes"], "preload": period["preload"]}
    for name, header in keys.items():
        if header:
            if (period_column := table.other_column(name, named=header)) is None:
                raise _no_column(table, header, name)
            by_name[name] = period_column
        elif key(own_name) and not table.is_named(name):
            period_column = table.other_column(name, [own_name])
            if period_column is not None:
                by_name[name] = period_column
    if by_name:
        taken = ", ".join(
            f"{period_column.first_header(name)} as {name}"
            for name, period_column in by_name.items()
        )
        table.log.inform("period_columns", f"{table.source}: took {taken}.")
    return by_name


def _read(
    network_rows: OneWayRows, view: Table, period: PeriodOptions, conventions: Conventions
) -> _SupplyAsRead:
    period_columns = _own_columns(view, period)
    rows = network_rows.seen_as(view, period_columns)
    capacity, by_lanes = capacities(rows, conventions)
    time, unit, by_speeds = link_times(rows, capacity, conventions.units)
    tolls = read_tolls(rows, key(period["name"]), conventions.units.length, conventions.uses)
    columns = {"capacity": capacity, "free_flow_time": time, "toll": tolls.common}
    columns |= {"lanes": lane_counts(rows), "preload": rows.numbers("preload")}
    headers = {name: rows.header(name) for name in columns}
    for name, (rival, _) in _RIVALS.items():
        if view.is_named(rival):
            headers[name] = rows.header(rival)
    if "lanes" in period_columns and not by_lanes and not period["capacity"]:
        usual = lane_counts(network_rows)
        if (differs := (columns["lanes"] > 0) & ~np.isclose(columns["lanes"], usual)).any():
            view.doubt(
                rows.header("lanes"),
                f"{rows.where(differs)}: {rows.header('lanes')} differs from the lanes, but the "
                "capacity is for all lanes together. Name the period's own with its key capacity.",
            )
    positions = [
        position for table in period_columns.values() for position in table.positions().values()
    ]
    positions += [view.positions()[side] for name in view.mapping for side in view.sides(name)]
    supply = Supply(columns, headers)
    return _SupplyAsRead(supply, tolls, unit, by_lanes, by_speeds, positions + tolls.positions)


def _in_unit(reading: _SupplyAsRead, unit: str | None, log: Log) -> Supply:
    supply = reading.supply
    if unit is None:
        return supply
    if reading.time_unit is None:
        header = supply.headers["free_flow_time"]
        log.assume(
            "unit_assumed", f"{header} states no unit, and is in {unit} like the other times."
        )
        return supply
    return supply.scaled("free_flow_time", TIME.size[reading.time_unit] / TIME.size[unit])
