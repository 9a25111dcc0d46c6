"""Each link's free-flow time, from the best column that has it."""

from dataclasses import replace

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan.formats.readers.links.link_units import StatedUnits, stated_unit, times_from_speeds
from tollplan.formats.readers.links.one_way import OneWayRows
from tollplan.formats.tables.cell_values import loose_numbers
from tollplan.formats.tables.headers import key, per_length
from tollplan.formats.units import LENGTH, SPEED, TIME

_LIKELY_SPEEDS = (15.0, 130.0)


def link_times(
    rows: OneWayRows, capacity: Floats, known: StatedUnits
) -> tuple[Floats, str | None, bool]:
    """The times, their unit, and whether speeds had a part in them."""
    table = rows.table
    log = rows.table.log
    time = rows.numbers_in(table, "free_flow_time")
    if not any(map(rows.has, ("vdf_fftt", "free_flow_time", "speed"))):
        log.refuse(table.missing("free_flow_time"))
        time[:] = 1.0  # Stands in, so that the other problems still show.
    _check_header(rows, time)
    in_header = stated_unit(table, rows.present("free_flow_time"), TIME)
    if key(rows.header("free_flow_time")).startswith("vdffftt"):
        in_header = in_header or "minutes"
    unit = log.options["time_unit"] or in_header or known.time or _minutes_by_speeds(rows, time)
    if in_header not in (None, unit):
        log.assume(
            "time_unit_overridden",
            f"{table.source} gives times in {in_header}. By --time-unit, the same numbers are "
            f"taken as {unit}.",
        )
    if not np.isnan(explicit := rows.numbers("vdf_fftt")).all():
        unit = unit or "minutes"
        time = np.where(
            np.isnan(explicit), time, explicit * (TIME.size["minutes"] / TIME.size[unit])
        )
    # The time of a link's type comes after the link's own speed.
    has_own_speed = ~np.isnan(
        rows.numbers_in(table, "speed", np.isnan(time)) + rows.links["length"]
    )
    time = np.where(np.isnan(time) & ~has_own_speed, rows.default_numbers("free_flow_time"), time)
    blank = np.isnan(time) & rows.in_use & (capacity != 0)
    if blank.any() and rows.has("speed") and rows.has("length"):
        if unit is None and np.isfinite(time).any():
            rows.refuse(
                blank,
                "the time is blank. To work it out from length and speed, give the unit of the "
                "other links' times with `time_unit`.",
            )
        unit = unit or "minutes"
        time = np.where(blank, _from_speeds(rows, blank, replace(known, time=unit)), time)
    if (closed := np.isposinf(time)).any():
        log.assume(
            "infinite_time", f"{rows.where(closed)}: the time is infinite, so the link is closed."
        )
    return np.where(rows.in_use, time, np.inf), unit, bool(blank.any())


def _from_speeds(rows: OneWayRows, blank: Mask, known: StatedUnits) -> Floats:
    table = rows.table
    options = rows.table.log.options
    speed = rows.numbers("speed", blank)
    rows.refuse(speed <= 0, f"{rows.header('speed')} must be above 0.")
    if not options["length_unit"]:
        stated_unit(table, rows.present("length"), LENGTH, strict=True)
    speed_unit = options["speed_unit"] or stated_unit(
        table, rows.present("speed"), SPEED, strict=True
    )
    known = replace(known, speed=speed_unit or known.speed)
    lengths = rows.links["length"].to_numpy(dtype=float)
    return times_from_speeds(lengths, np.where(speed <= 0, np.nan, speed), known, table)


def _minutes_by_speeds(rows: OneWayRows, time: Floats) -> str | None:
    """Minutes, if the times are 60 × length / speed, as they are in no other unit."""
    if (side := rows.present("speed")) not in rows.table:
        return None
    speed = loose_numbers(rows.table.cells(side))[rows.row]
    with np.errstate(all="ignore"):
        ratio = time * speed / rows.links["length"].to_numpy()
    ratio = ratio[np.isfinite(ratio) & (ratio > 0)]
    return "minutes" if len(ratio) and np.isclose(ratio, 60, rtol=0.02).mean() > 0.5 else None


def _check_header(rows: OneWayRows, time: Floats) -> None:
    table = rows.table
    header = rows.header("free_flow_time")
    if per_length(header):
        table.log.refuse(
            f"{table.source}: {header} is a rate, and not the time of a whole link. Multiply it by "
            "the length."
        )
    # A shapefile cuts free_flow_time and free_flow_speed alike.
    is_cut = key(header) in ("freeflow", "abfreefl") and not table.is_named("free_flow_time")
    if is_cut and rows.has("length") and not rows.has("speed") and np.isfinite(time).any():
        low, high = _LIKELY_SPEEDS
        if low <= np.median(time[np.isfinite(time)]) <= high:
            table.log.refuse(
                f"{table.source}: {header} may be a time or a speed. Give "
                f"{table.naming('free_flow_time', header)} or {table.naming('speed', header)}."
            )
