"""Each link's capacity for all lanes together, which files give either so or by the lane."""

import re

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Mask
from tollplan.formats.log import counted
from tollplan.formats.readers.links.conventions import Conventions
from tollplan.formats.readers.links.one_way import OneWayRows
from tollplan.formats.tables.cell_values import loose_numbers
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.table import Table

_PER_LANE = re.compile(r"per.?lane|/\s*(lane|ln)|lane.?cap|phpl", re.IGNORECASE)
_MOST_IN_A_LANE = 2600.0  # Vehicles an hour.
_ENOUGH_TO_COMPARE = 4  # Links.
_REMEDY = (
    "If it is for one lane, give `capacity_per_lane=True`, and if for all lanes together, "
    "`capacity_per_lane=False`."
)


def capacities(rows: OneWayRows, conventions: Conventions) -> tuple[Floats, bool]:
    """The capacities, and whether the lanes had a part in them."""
    table = rows.table
    log = rows.table.log
    total = rows.numbers("vdf_capacity")
    given = rows.numbers_in(table, "capacity")
    if table.is_named("lanes") and conventions.per_lane and not table.is_named("vdf_capacity"):
        total = np.where(np.isnan(given), total, np.nan)
    if np.isfinite(total).any():
        log.inform(
            "capacity_basis",
            f"{table.source}: {table.header('vdf_capacity')} is for all lanes together.",
        )
    plain = np.isnan(total) & ~np.isnan(given)
    blank = np.isnan(total) & np.isnan(given)
    per_lane = plain.any() and _is_per_lane(rows, np.where(plain, given, np.nan), conventions)
    if plain.any() and (per_lane or rows.has("lanes")):
        rule = "per lane (--no-" if per_lane else "for all lanes together (--"
        is_stated = _stated_basis(rows.header("capacity"), table) is not None
        is_stated |= not conventions.check_lanes
        log.assume(
            "capacity_basis" if is_stated or not (lane_counts(rows) > 1).any() else "lanes_assumed",
            f"{table.source}: capacity is {rule}capacity-per-lane overrides).",
        )
    by_lane = plain & per_lane
    if (
        rows.defaults
        and (typed := blank & ~np.isnan(usual := rows.default_numbers("capacity"))).any()
    ):
        # Like a period's column, one that says nothing of its lanes follows the links' own.
        stated = per_lane_by_name(rows.defaults.table.first_header("capacity"))
        stated = _stated_basis("", table) if stated is None else stated
        basis = (per_lane if plain.any() else conventions.per_lane) if stated is None else stated
        given = np.where(typed, usual, given)
        by_lane = by_lane | (typed & basis)
        blank = blank & ~typed
        if stated is None and (lane_counts(rows)[typed] > 1).any():
            rule = "per lane" if basis else "for all lanes together"
            other = "total_capacity" if basis else "capacity_per_lane"
            text = f"{rows.defaults.table.source}: capacity is {rule}. If not, head it {other}."
            log.assume("lanes_assumed", text)
    if log.options["lane_capacity"] and (blank := blank & rows.in_use).any():
        given = np.where(blank, log.options["lane_capacity"], given)
        by_lane = by_lane | blank
        log.assume(
            "default_capacity",
            f"{counted(blank.sum(), 'link')} with no capacity: {log.options['lane_capacity']:g} a "
            "lane.",
        )
    if table.is_named("lanes") and not by_lane.any() and log.options["capacity_per_lane"] is None:
        cause = f"{rows.header('lanes')} is named, but {rows.header('capacity')} is not said to be"
        log.refuse(f"{table.source}: {cause} per lane. {_REMEDY}")
    lanes = rows.numbers("lanes", by_lane)
    wrong = by_lane & ((lanes < 0) | np.isinf(lanes))
    rows.refuse(wrong, f"{rows.header('lanes')} is negative or infinite.")
    if (unknown := by_lane & np.isnan(lanes)).any():
        log.assume("default_lanes", f"{counted(unknown.sum(), 'link')} with no lane count: 1 lane.")
    with np.errstate(all="ignore"):
        given = given * np.where(by_lane & ~unknown & ~wrong, lanes, 1.0)
    return np.where(np.isnan(total), given, total), bool(by_lane.any())


def lane_counts(rows: OneWayRows) -> Floats:
    """Each link's lanes for checks and guesses. A cell that is no number is NaN, not refused."""
    lanes = rows.default_numbers("lanes")
    for table in reversed(rows.layers("lanes")):
        for name, side in (("lanes", True), ("lanes_ab", ~rows.back), ("lanes_ba", rows.back)):
            if name in table:
                numbers = loose_numbers(table.cells(name))[rows.row]
                lanes = np.where(side & np.isfinite(numbers), numbers, lanes)
    return lanes


def per_lane_by_name(header: str) -> bool | None:
    """Whether a header says that capacity is per lane, if it says either."""
    if _PER_LANE.search(header):
        return True
    return False if key(header).startswith(("vdfcap", "totalcap")) else None


def _stated_basis(header: str, table: Table) -> bool | None:
    """Whether the user or else a header says that capacity is per lane, if either does."""
    given = table.log.options["capacity_per_lane"]
    return per_lane_by_name(header) if given is None else given


def _is_per_lane(rows: OneWayRows, given: Floats, conventions: Conventions) -> bool:
    table = rows.table
    header = rows.header("capacity")
    if (stated := _stated_basis(header, table)) is not None:
        return stated
    if not (conventions.check_lanes and rows.has("lanes")):
        return conventions.per_lane
    lanes = lane_counts(rows)
    known = (given > 0) & np.isfinite(given) & (lanes > 0)
    per_lane = conventions.per_lane
    ignores_lanes = _ignores_lanes(rows, given, lanes, known)
    if per_lane and (wide := known & (lanes > 1)).any():
        typical = float(np.median(given[wide]))
        is_total = typical > _MOST_IN_A_LANE >= np.median(given[wide] / lanes[wide])
        if is_total and not ignores_lanes:
            cause = f"should be per lane, but no lane carries {typical:,.0f} vehicles an hour"
            table.log.refuse(f"{table.source}: {header} {cause}. {_REMEDY}")
    elif not per_lane and ignores_lanes and np.median(given[known]) <= _MOST_IN_A_LANE:
        cause = f"does not grow with {rows.header('lanes')}"
        table.log.refuse(f"{table.source}: {header} {cause}. {_REMEDY}")
    return per_lane


def _ignores_lanes(rows: OneWayRows, given: Floats, lanes: Floats, known: Mask) -> bool:
    """Whether wider roads have the same capacity as the narrowest of their type."""
    roads = pd.DataFrame({"capacity": given[known], "lanes": lanes[known]})
    kind = pd.factorize(rows.links["link_type"].to_numpy()[known])[0]
    narrowest = roads["lanes"] == roads.groupby(kind)["lanes"].transform("min")
    usual = roads["capacity"].where(narrowest).groupby(kind).transform("median")
    growth = (roads["capacity"] / usual)[~narrowest]
    return len(roads) >= _ENOUGH_TO_COMPARE and len(growth) > 0 and bool(growth.median() < 1.1)
