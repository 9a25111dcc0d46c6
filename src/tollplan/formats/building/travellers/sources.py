"""Records which table each class took its trips from, so that `calibrate` can write one like it."""

from collections.abc import Sequence

import numpy as np

from tollplan.formats.building.travellers.shares import Share
from tollplan.formats.building.travellers.trip_checks import ClassTrips
from tollplan.formats.draft import Trips
from tollplan.formats.options import PeriodOptions, ReadOptions, user_classes
from tollplan.formats.readers.demand.choices import choice, is_given
from tollplan.formats.tables.columns import DEMAND
from tollplan.formats.tables.headers import key, user_mapping
from tollplan.network.model import DemandSource, Zones

_OUR_COLUMNS = {key(name) for column in DEMAND for name in column.names}


def demand_sources(
    tables: Sequence[Trips],
    parts: Sequence[ClassTrips],
    shares: Sequence[Share],
    zones: Zones,
    period: PeriodOptions,
    options: ReadOptions,
) -> tuple[DemandSource, ...]:
    """One for each class."""
    sources = []
    column_of_table: dict[int, str] = {}
    for group, table, part, share in zip(user_classes(options), tables, parts, shares, strict=True):
        first = tables.index(table)
        column = choice(options, group, period).matrix
        if column is None and len(tables) > 1 and tables.count(table) == 1:
            name = group["name"]
            column = f"class_{name}" if key(name) in _OUR_COLUMNS else name
        column = column or user_mapping(options["columns"], DEMAND).get("trips", "trips")
        if first not in column_of_table:
            is_taken = column in column_of_table.values()
            column_of_table[first] = f"{column}_{group['name']}" if is_taken else column
        origin, destination = table.ends_in(zones)
        stays = (origin == destination) & (origin >= 0) & (table.trips > 0)
        factors = {"distance_factor": table.distance_factor, "toll_factor": table.toll_factor}
        sources.append(
            DemandSource(
                table=first,
                column=column_of_table[first],
                scale=options["demand_scale"] * period["scale"],
                share=float(np.max(share.of_residents)),
                intrazonal=np.bincount(origin[stays], table.trips[stays], len(zones)).astype(float),
                elasticity=part.elasticity,
                has_own_file=is_given(group["demand"]) or is_given(period["demand"]),
                stated_factors=tuple(
                    name for name, value in factors.items() if value and options.get(name) is None
                ),
            )
        )
    return tuple(sources)
