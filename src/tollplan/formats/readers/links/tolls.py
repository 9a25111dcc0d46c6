"""The tolls in force in one period: for everyone, and for single classes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan.formats.options import ClassOptions, user_classes
from tollplan.formats.readers.links.modes import CARS, UseGroups
from tollplan.formats.readers.links.one_way import OneWayRows
from tollplan.formats.tables.headers import key, per_length
from tollplan.formats.tables.price_terms import price_unit
from tollplan.formats.tables.table import FLAGS, Table
from tollplan.formats.units import LENGTH, MONEY, TIME


@dataclass(frozen=True, eq=False)
class Tolls:
    """Existing tolls by link, NaN where blank."""

    common: Floats
    by_class: dict[int, Floats]  # For the classes that have a column of their own.
    positions: list[int]  # Those of the classes' columns.
    in_cents: bool


def read_tolls(rows: OneWayRows, period: str, length_unit: str | None, uses: UseGroups) -> Tolls:
    """A class takes the column of its name or mode, unless the user has named the toll."""
    table = rows.table
    groups = user_classes(rows.table.log.options)
    common, in_cents = _common(rows, length_unit)
    by_class = {}
    positions: list[int] = []
    is_plain = not table.log.options["classes"] and not table.log.options["mode"]
    if table.is_named("toll") or (is_plain and (common > 0).any()):
        return Tolls(common, {}, [], in_cents)
    for index, group in enumerate(groups):
        names = _names(group, table, uses)
        of_period = table.other_column("toll", names, [period]) if period else None
        all_day = table.other_column("toll", names)
        if (toll_table := of_period or all_day) is None:
            continue
        positions += toll_table.positions().values()
        tolls = _amounts(rows.numbers_in(toll_table, "toll"), toll_table, rows, length_unit)
        if np.isnan(tolls).all():
            continue
        by_class[index] = np.where(np.isnan(tolls), common, tolls)
        in_cents |= _in_cents(toll_table)
        text = f"{table.source}: class {group['name']} pays {toll_table.first_header('toll')}"
        if rows.is_periods_own("toll") and toll_table is all_day:
            table.log.refuse(
                f"{text}, and in this period all pay {rows.header('toll')}. Say what the class "
                f"pays then, in a column toll_{names[0]}_{period}."
            )
        table.log.inform("class_tolls", f"{text}.")
    if len(groups) == 1:
        return Tolls(by_class.get(0, common), {}, positions, in_cents)
    rest = [group["name"] for position, group in enumerate(groups) if position not in by_class]
    if by_class and rest:
        pays = rows.header("toll") if rows.has("toll") else "no existing toll"
        table.log.assume(
            "class_tolls_missing",
            f"{table.source}: there is no toll column for {', '.join(rest)}, which pays {pays}.",
        )
    return Tolls(common, by_class, positions, in_cents)


def forget_marks(table: Table) -> None:
    """OpenStreetMap's `toll` only says yes or no."""
    if "toll" not in table or table.is_named("toll") or table.cells("toll").dtype != object:
        return
    words = {str(cell).lower() for cell in pd.unique(table.cells("toll"))} - {""}
    if words <= FLAGS.keys() and any(map(str.isalpha, words)):
        if any(FLAGS[word] for word in words):
            header = table.header("toll")
            text = f"{table.source}: {header} marks toll roads, but gives no amount. Write them in."
            table.doubt(header, text)
        table.forget("toll")


def _common(rows: OneWayRows, length_unit: str | None) -> tuple[Floats, bool]:
    """Everyone's tolls, and whether they are cents."""
    layers = rows.layers("toll")
    tolls = np.full(len(rows.row), np.nan)
    for table in layers:
        amounts = _amounts(
            rows.numbers_in(table, "toll", np.isnan(tolls)), table, rows, length_unit
        )
        tolls = np.where(np.isnan(tolls), amounts, tolls)
    in_cents = any(map(_in_cents, layers))
    if rows.defaults is None or not (table := rows.defaults.table).sides("toll"):
        return tolls, in_cents
    usual = _amounts(rows.default_numbers("toll"), table, rows, length_unit)
    if _in_cents(table) and layers and not in_cents:
        usual = usual * MONEY.size["cents"]
    return np.where(np.isnan(tolls), usual, tolls), in_cents if layers else _in_cents(table)


def _in_cents(table: Table) -> bool:
    return price_unit(table, table.sides("toll")[0]) == "cents"


def _amounts(tolls: Floats, table: Table, rows: OneWayRows, length_unit: str | None) -> Floats:
    """The toll for the whole of each link, where the header says that it is a rate."""
    header = table.first_header("toll")
    log = rows.table.log
    if (
        price_unit(table, table.sides("toll")[0]) in TIME.size
        and log.options["toll_factor"] is None
    ):
        log.refuse(
            f"{table.source}: {header} is a time. Give the time of one unit as `toll_factor`."
        )
    if (unit := per_length(header)) is None or not (tolls > 0).any():
        return tolls
    length = rows.links["length"].to_numpy(dtype=float)
    rows.refuse((tolls > 0) & np.isnan(length), f"{header} is per {unit}, but there is no length.")
    if length_unit is None and not np.isnan(length).all():
        log.refuse(
            f"{table.source}: {header} is per {unit}, but the unit of the lengths is not known: "
            "give `length_unit`."
        )
    log.inform(
        "toll_per_length", f"{table.source}: {header} is multiplied by the length in {unit}."
    )
    factor = LENGTH.size[length_unit or unit] / LENGTH.size[unit]
    return np.asarray(tolls * np.nan_to_num(length) * factor)


def _names(group: ClassOptions, table: Table, uses: UseGroups) -> list[str]:
    """What a class's column may be called after, best first."""
    mode = group["mode"] or table.log.options["mode"]
    names = [key(name) for name in (group["name"], mode) if name]
    is_car = any(name in CARS for name in names) or not (mode or table.log.options["classes"])
    cars = ["auto", "car", "cars", "sov", "c"] if uses.cars is None else [uses.cars]
    if is_car or (uses.cars is not None and not mode):
        names += cars
    # Visum heads a class's toll TOLL_PRTSYS(C), and DTALite numbers it by the period.
    return [*names, *(f"prtsys{name}" for name in names), *(f"{name}1" for name in names)]
