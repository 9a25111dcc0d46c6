"""The periods' results as one: weighted totals, and a block of rows for each period."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan._json import JsonObject
from tollplan.formats import csv_text
from tollplan.network.model import Network
from tollplan.network.price_terms import PriceTerms
from tollplan.pricing.points import TollPoints
from tollplan.results.outcome import Assignment, messages_of
from tollplan.results.parts import (
    FIRST_TOTAL,
    AssignmentTotals,
    PeriodTables,
    SchemeTotals,
    SummedTables,
)
from tollplan.results.result import Result, records
from tollplan.results.scoring.impacts.gains import journey_bands, mean_elasticity
from tollplan.results.scoring.impacts.roads import with_speeds
from tollplan.results.scoring.tables import toll_table
from tollplan.schemes.tables import NEEDS_CORDONS, class_multipliers, with_terms
from tollplan.schemes.units import price_unit

Joined = TypeVar("Joined", Assignment, Result)

# A day's share is the mean of the periods', weighted by their trips.
_SHARES = ("share_gaining", "share_losing")


def whole_day(network: Network, periods: Sequence[Result]) -> Result:
    """The day's result. Its R.E.D. is left for the caller to work out."""
    if not network.periods:
        return periods[0]
    names = _names(network)
    weights = network.period_weights
    links = len(periods[0].links)
    points = len(periods[0].points)
    moved = [
        replace(
            part,
            tolls=part.tolls.set_axis(part.tolls.index + number * links),
            links=part.links.assign(
                point=part.links["point"] + number * points * (part.links["point"] >= 0)
            ),
        )
        for number, part in enumerate(periods)
    ]
    tables: dict[str, Any] = {}
    for table in fields(PeriodTables):
        tables[table.name] = _stacked(network, moved, table.name)
    for table in fields(SummedTables):
        if getattr(periods[0], table.name) is not None:
            tables[table.name] = _summed(periods, weights, table.name, table.metadata[FIRST_TOTAL])
    bands = [cast(pd.DataFrame, part.journeys) for part in periods]
    trips = [weight * band["trips"] for weight, band in zip(weights, bands, strict=True)]
    tables["journeys"] = journey_bands(
        pd.concat(bands)["cost_change"].to_numpy(), np.concatenate(trips)
    )
    tables["classes"]["value_of_time_spread"] = periods[0].classes["value_of_time_spread"]
    if network.has_spread:
        fifths = _summed(periods, weights, "values_of_time", "value_of_time")
        each = [cast(pd.DataFrame, part.values_of_time) for part in periods]
        worth = weights @ [
            period_fifths["value_of_time"] * period_fifths["untolled_trips"]
            for period_fifths in each
        ]
        tables["values_of_time"] = fifths.assign(value_of_time=worth / fifths["untolled_trips"])
    tables["by_link_type"] = with_speeds(tables["by_link_type"])
    given_trips = weights * [part.untolled_trips for part in periods]
    for name in _SHARES:
        shares = [getattr(part, name) for part in periods]
        tables[name] = float(np.average(shares, weights=given_trips))
    of_each = ("relative_excess_delay", "share_better_off", *_SHARES)
    return replace(
        _totalled(network, periods, SchemeTotals, of_each),
        **tables,
        cordons=[
            {"period": name, **cordon}
            for name, part in zip(names, periods, strict=True)
            for cordon in part.cordons
        ],
        _messages=tuple(dict.fromkeys(note for period in periods for note in messages_of(period))),
    )


def whole_assignment(network: Network, periods: Sequence[Assignment]) -> Assignment:
    """The day's assignment."""
    if not network.periods:
        return periods[0]
    tables: dict[str, Any] = {
        name: _stacked(network, periods, name) for name in ("links", "tolled_demand", "select_link")
    }
    day = _totalled(network, periods, AssignmentTotals, ("iterations",))
    return replace(day, **tables, iterations=max(part.iterations for part in periods))


def _totalled(
    network: Network, periods: Sequence[Joined], totals_class: type, unsummed: Sequence[str]
) -> Joined:
    """Each period's entry lists the `unsummed` figures too."""
    summed: list[str] = [total.name for total in fields(totals_class)]
    weights = network.period_weights
    loosest = max(periods, key=lambda part: part.relative_gap)
    totals: dict[str, Any] = {
        name: float(weights @ [getattr(part, name) for part in periods]) for name in summed
    }
    listed: list[JsonObject] = []
    for period, part in zip(network.periods, periods, strict=True):
        figures = {name: getattr(part, name) for name in (*unsummed, *summed, "relative_gap")}
        tolls = part.links.loc[part.links["toll"] > 0, ["link_id", "from_node", "to_node", "toll"]]
        listed.append({"name": period.name, "weight": period.weight, **figures})
        if network.shift_sensitivity and "relative_excess_delay" in unsummed:
            listed[-1]["relative_excess_delay"] = None  # A period has no optimum of its own.
        listed[-1]["tolls"] = records(tolls)
    return replace(
        loosest,
        **totals,
        elasticity=mean_elasticity(network),
        converged=all(part.converged for part in periods),
        periods=listed,
    )


def scheme_csv(network: Network, points: TollPoints, prices: Floats) -> str:
    """A scheme as the text of a toll file."""
    single = points.of_one_period()
    by_period = points.price_map.by_period(prices)
    table = with_period(network, [toll_table(network, single, part) for part in by_period])
    has_area = any(cordon.charge == "area" for cordon in points.cordons)
    unit = price_unit(network.in_money, network.time_unit)
    terms = PriceTerms(unit, class_multipliers(network), NEEDS_CORDONS if has_area else "")
    return csv_text(with_terms(table, terms))


def with_period(network: Network, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A table for each period as one, with its rows' labels. Without periods, the one table."""
    if not network.periods:
        return tables[0]
    # An empty table's columns have no types to go by.
    whole = pd.concat([table for table in tables if len(table)] or tables[:1])
    names = np.repeat(np.array(_names(network), dtype=object), [len(table) for table in tables])
    whole.insert(0, "period", names)
    return whole


def _stacked(network: Network, periods: Sequence[Joined], name: str) -> pd.DataFrame | None:
    tables = [getattr(part, name) for part in periods]
    if all(table is None for table in tables):
        return None
    whole = with_period(network, [pd.DataFrame() if part is None else part for part in tables])
    return whole if name == "tolls" else whole.reset_index(drop=True)


def _summed(periods: Sequence[Result], weights: Floats, name: str, first: str) -> pd.DataFrame:
    tables = [getattr(part, name) for part in periods]
    whole: pd.DataFrame = tables[0].copy()
    totals = whole.columns[list(whole).index(first) :]
    whole[totals] = np.tensordot(weights, [table[totals] for table in tables], 1)
    return whole


def _names(network: Network) -> list[str]:
    return [period.name for period in network.periods]
