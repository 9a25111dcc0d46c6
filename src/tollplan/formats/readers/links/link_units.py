"""The units of lengths and speeds, which files often leave out or get wrong."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan.errors import InputError
from tollplan.formats.draft import NodeFacts
from tollplan.formats.tables.table import Table
from tollplan.formats.units import LENGTH, SPEED, TIME, Units
from tollplan.formats.writing.geojson import to_degrees
from tollplan.formats.writing.globe import measured_unit

_USUAL_SPEED = {"m": "km/h", "km": "km/h", "ft": "mph", "mi": "mph"}
# No road network's typical link is this many kilometres or miles long, or so few metres or feet.
_LONG_LINK, _SHORT_LINK = 100.0, 5.0
_MAY_BE_METRES = 20.0  # From this typical length, a link may be in metres or in kilometres.
_CRAWL, _TOO_FAST = 28.0, 200.0  # In km/h.
FASTEST_IN_METRES = 40.0  # The highest speed that is likely to be in m/s.


@dataclass(frozen=True)
class StatedUnits:
    """The units that a source gives, by our names for them."""

    time: str | None = None
    length: str | None = None
    speed: str | None = None
    small_length: str | None = None  # The format's unit for lengths that are too long for km.


def stated_unit(table: Table, column: str, units: Units, *, strict: bool = False) -> str | None:
    """The unit in a column's header. With `strict`, one that we do not know is refused."""
    remark = table.unit(column)
    unit = units.find(remark) if remark else None
    if remark and unit is None and strict:
        table.log.refuse(
            f"{table.source}: the unit of {table.header(column)} is not one of "
            f"{', '.join(units.size)}. Convert it, or give `{units.option}`."
        )
    return unit


def inferred_length_unit(
    links: pd.DataFrame, nodes: NodeFacts, units: StatedUnits, table: Table
) -> str | None:
    """The unit that the format declares, unless the coordinates show another. None if in doubt."""
    lengths = links["length"].to_numpy(dtype=float)
    declared = units.length
    if not (is_known := (lengths > 0) & np.isfinite(lengths)).any():
        return declared
    ends = [nodes.places(links[side].to_numpy()[is_known]) for side in ("from_node", "to_node")]
    with suppress(InputError):
        ends = [to_degrees(end[:, 0], end[:, 1], nodes.crs) for end in ends]
    measured = measured_unit(np.stack(ends, axis=1), lengths[is_known])
    typical = float(np.median(lengths[is_known]))
    if declared is None:
        is_metric = (table.log.options["speed_unit"] or units.speed) != "mph"
        return measured or (units.small_length if is_metric and typical > _LONG_LINK else None)
    is_possible = typical < _LONG_LINK if declared in ("km", "mi") else typical > _SHORT_LINK
    if measured is None:
        return declared if is_possible else None
    # Winding roads can make miles look like kilometres, so only a gross misfit counts.
    if 0.5 < LENGTH.size[measured] / LENGTH.size[declared] < 2:
        return declared
    table.log.assume(
        "length_unit_overridden",
        f"{table.source}: lengths are declared in {declared}, but the nodes' coordinates show "
        f"that they are in {measured} (--length-unit overrides).",
    )
    return measured


def times_from_speeds(lengths: Floats, speeds: Floats, known: StatedUnits, table: Table) -> Floats:
    """Length over speed. A unit that is not `known` goes with the other, where that is safe."""
    log = table.log
    length_unit = known.length or ("mi" if known.speed == "mph" else "km")
    speed_unit = known.speed or _USUAL_SPEED[length_unit]
    typical = np.median(lengths[lengths > 0]) if (lengths > 0).any() else 0.0
    if known.length is None and (typical > _MAY_BE_METRES or known.speed == "m/s"):
        log.refuse(
            f"{table.source}: the typical {table.first_header('length')} is {typical:,.4g}, and "
            "nothing states its unit. Give `length_unit`: m, km, ft or mi."
        )
    if not (log.options["speed_unit"] or table.unit(next(iter(table.sides("speed")), "speed"))):
        _check_speeds(speeds, speed_unit, table)
    log.assume(
        "time_from_stated_units" if known.length and known.speed else "time_from_speed",
        f"{table.source}: free-flow time is length / speed, with lengths in {length_unit} and "
        f"speeds in {speed_unit} (--length-unit and --speed-unit override).",
    )
    factor = LENGTH.size[length_unit] / SPEED.size[speed_unit] / TIME.size[known.time or "minutes"]
    with np.errstate(all="ignore"):
        return np.asarray(lengths * factor / speeds)


def _check_speeds(speed: Floats, unit: str, table: Table) -> None:
    """Refuse speeds that no road network has in the unit that was taken."""
    speeds = np.unique(speed[np.isfinite(speed)])
    if not len(speeds):
        return
    hourly = speeds * SPEED.size[unit] / SPEED.size["km/h"]
    # Limits such as 50 km/h are round numbers, which 13.89 is only after conversion.
    is_converted = (np.abs((speeds * 3.6 + 2.5) % 5 - 2.5) < 0.05).all() and (speeds % 1).any()
    is_matsims = table.header("speed").lower() == "freespeed"
    may_be_metres = (is_converted or is_matsims) and speeds[-1] <= FASTEST_IN_METRES
    if np.median(hourly) > _TOO_FAST or (unit != "m/s" and (hourly[-1] <= _CRAWL or may_be_metres)):
        table.log.refuse(
            f"{table.source}: {table.first_header('speed')} is typically "
            f"{np.median(speeds):.4g}, which is unlike roads in {unit}. Give `speed_unit`: "
            "km/h, mph or m/s."
        )
