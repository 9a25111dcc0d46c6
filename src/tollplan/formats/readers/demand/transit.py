"""Today's transit trips: which table goes with the demand of each class in each period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tollplan.formats.draft import Trips
from tollplan.formats.files import InputFile
from tollplan.formats.log import Log, shorten, some
from tollplan.formats.options import ClassOptions, PeriodOptions, periods, user_classes
from tollplan.formats.per_period import by_period
from tollplan.formats.readers.demand.any_source import TripSource, TripSources, own_names
from tollplan.formats.readers.demand.choices import check_choices, choice, is_given
from tollplan.formats.tables.headers import key


@dataclass(frozen=True)
class _Claim:
    """Where a class would find its transit trips."""

    source: TripSource
    matrix: str | None  # None for the source's default.
    is_sure: bool  # Whether they are meant for the class, and not only for the others.


def read_transit(
    demand: Sequence[Sequence[Trips]], locate: Callable[[object], InputFile], log: Log
) -> list[list[Trips | None]]:
    """The tables by period and class, as `demand` has them, and None where there is none."""
    check_choices(log, "transit_demand")
    groups = user_classes(log.options)
    sources = TripSources("transit demand")
    if all(is_given(group["transit_demand"]) for group in groups) and is_given(
        log.options["transit_demand"]
    ):
        log.leave_out("unused_option", "`transit_demand` is not used: each class has its own.")

    def claim(group: ClassOptions, period: PeriodOptions, cars: Trips) -> _Claim | None:
        given, named = choice(log.options, group, period, "transit_demand")
        if given is None:
            return None
        source = sources.open(given if isinstance(given, pd.DataFrame) else locate(given), log)
        return _claim(source, named, group, cars, log)

    def read_period(
        period_number: int, period_log: Log
    ) -> tuple[list[TripSource], list[Trips | None]]:
        period = periods(log.options)[period_number]
        cars = demand[period_number]
        claims = [claim(group, period, table) for group, table in zip(groups, cars, strict=True)]
        granted = _granted(claims, cars, period_log)
        tables = [_trips(one, period["name"], log) if one else None for one in granted]
        return [one.source for one in granted if one], tables

    each = by_period(log, range(len(demand)), read_period)
    sources.describe([used for used, _ in each], log)
    transit = [tables for _, tables in each]
    _check(transit, demand, log)
    return transit


def _claim(
    source: TripSource, named: str | None, group: ClassOptions, cars: Trips, log: Log
) -> _Claim:
    """The matrix or column of the demand's name, or else of the class's, or else the default."""
    names = own_names(group, log)
    same = source.find(named) if named else None
    matrix = same or source.find(*names)
    source.is_chosen &= bool(same)
    has_own_cars = (
        is_given(group["demand"]) or group["matrix"] or key(cars.column) in map(key, names)
    )
    has_own_matrix = bool(group["matrix"] if same else matrix)
    is_sure = is_given(group["transit_demand"]) or has_own_matrix or not has_own_cars
    return _Claim(source, matrix, is_sure)


def _granted(
    claims: Sequence[_Claim | None], cars: Sequence[Trips], log: Log
) -> list[_Claim | None]:
    """A class with a demand of its own, such as trucks, gets no copy of the others' transit."""
    granted = list(claims)
    for position, (claim, group) in enumerate(zip(claims, user_classes(log.options), strict=True)):
        takers = [
            table
            for other, table in zip(claims, cars, strict=True)
            if claim and other and other.is_sure and other.source is claim.source
        ]
        if takers and cars[position] not in takers:
            granted[position] = None
            log.assume(
                "class_without_transit",
                f"Class {shorten(group['name'])} has a demand of its own, and so no transit trips "
                "(its own transit_demand overrides).",
            )
    return granted


def _trips(claim: _Claim, period: str, log: Log) -> Trips:
    """One object for one column, whether it is named or the default, so that copies show."""
    source = claim.source
    column = source.trips(claim.matrix, period, log).column
    first = next(matrix for matrix, table in source.taken.items() if table.column == column)
    return source.trips(first, period, log)


def _check(
    transit: Sequence[Sequence[Trips | None]], demand: Sequence[Sequence[Trips]], log: Log
) -> None:
    beside: dict[tuple[Trips, int], dict[Trips, str]] = {}  # A class's demands, with a period each.
    for period, tables, cars in zip(periods(log.options), transit, demand, strict=True):
        for user_class, table in enumerate(tables):
            if table is not None:
                beside.setdefault((table, user_class), {})[cars[user_class]] = period["name"]
    for (table, _), demands in beside.items():
        if len(demands) > 1 and not all(
            is_given(period["transit_demand"]) for period in periods(log.options)
        ):
            log.refuse(
                f"The periods {some(list(demands.values()))} differ in their demand, but each "
                f"takes the same transit trips from {table.source}. Give each a transit_demand, "
                "or give that file the demand's columns or matrices.",
            )
        if not table.used_zones():
            log.leave_out("transit_empty", f"{table.source}: {shorten(table.column)} has no trips.")
        elif any(np.array_equal(table.trips, demand.trips, equal_nan=True) for demand in demands):
            text = f"{table.source}: the transit trips equal the car trips. Is it the right table?"
            if any(demand.source == table.source for demand in demands):
                log.refuse(text)
            log.assume("transit_is_demand", text)
        if table.elasticity is not None:
            log.leave_out(
                "transit_elasticity",
                f"{table.source}: its elasticities are not used. Those of the car trips count.",
            )
