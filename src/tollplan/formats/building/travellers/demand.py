"""One period's demand: the checked trips of all classes, and their elasticities."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan.formats.building.travellers.shares import by_zone, check_transit_shares, class_shares
from tollplan.formats.building.travellers.sources import demand_sources
from tollplan.formats.building.travellers.trip_checks import ClassTrips, checked_trips
from tollplan.formats.draft import Draft, Trips
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, counted
from tollplan.formats.options import PeriodOptions, user_classes
from tollplan.network.magnitudes import LARGEST, overflowing
from tollplan.network.model import Demand, Network
from tollplan.network.reach import Reach
from tollplan.network.scaling import heaviest_flow


def with_demand(
    network: Network,
    period: PeriodOptions,
    tables: Sequence[Trips],
    transit: Sequence[Trips | None],
    homes: Mapping[int, Mask],
    log: Log,
) -> Network:
    """The network with each class's trips, by road from `tables` and by `transit`."""
    scale = log.options["demand_scale"] * period["scale"]
    reach = Reach(network)
    from_home = 1.0 if period["from_home"] is None else period["from_home"]
    shares = class_shares(tables, homes, network.zones, from_home, log)
    parts = {
        position: checked_trips(table, network, position, shares[position], scale, reach, log)
        for position, table in enumerate(tables)
    }
    if not len(demand := _stacked(parts)) and not log.problems:
        log.refuse(
            f"{tables[0].source}: there are no trips between two zones, so nothing to assign."
        )
    for group, part in zip(network.classes, parts.values(), strict=True):
        if len(parts) > 1:
            log.inform(
                "class_trips",
                f"Class {group.name}: {counted(part.trips.sum(), 'trip')}, "
                f"{counted(len(group.barred), 'barred link')}.",
            )
        if homes and not len(part.trips) and not log.problems:
            log.leave_out(
                "class_without_trips",
                f"Class {group.name} has no trips. Check the classes' homes and shares.",
            )
    home_shares = by_zone(shares, network.zones)
    check_transit_shares(transit, tables, home_shares, log)
    riders = {
        position: checked_trips(
            replace(table, elasticity=None), network, position, shares[position], scale, None, log
        )
        for position, table in enumerate(transit)
        if table is not None
    }
    intrazonal = np.sum([part.intrazonal for part in parts.values()], axis=0)
    network = replace(
        network,
        demand=demand,
        transit=_stacked(riders) if any(len(part.trips) for part in riders.values()) else None,
        demand_sources=demand_sources(
            tables, list(parts.values()), shares, network.zones, period, log.options
        ),
        from_home=from_home,
        home_shares=home_shares if homes else None,
        intrazonal=intrazonal if intrazonal.any() else None,
    )
    return _with_elasticities(network, [part.elasticity for part in parts.values()], log)


def check_magnitudes(network: Network, draft: Draft, log: Log) -> None:
    """Refuse a demand under which the kernels could overflow."""
    flow = heaviest_flow(network)
    if flow > LARGEST:
        log.refuse(
            f"The demand adds up to {flow:.3g} car equivalents, over the limit of {LARGEST:g}."
        )
    elif (wrong := overflowing(network.links, flow)[: len(draft.links)]).any():
        log.refuse(
            f"{draft.where(wrong)}: the travel time would overflow under this demand. Check the "
            "capacity, alpha and beta."
        )


def _stacked(parts: Mapping[int, ClassTrips]) -> Demand:
    """The trips of several classes as one table."""
    origin, destination, trips, *_ = zip(*parts.values(), strict=True)
    check_limit("The demand", "OD pairs", sum(counts := list(map(len, trips))))
    owner = np.repeat(np.array(list(parts), dtype=np.int64), counts)
    return Demand(np.concatenate(origin), np.concatenate(destination), np.concatenate(trips), owner)


def _with_elasticities(network: Network, columns: Sequence[Floats | None], log: Log) -> Network:
    """A pair's elasticity is its table's (in `columns`), else its class's, else the network's."""
    options = log.options
    owner = network.demand.user_class
    network = replace(
        network, elasticity=options["elasticity"], demand_curve=options["demand_curve"]
    )
    keys = np.array([group["elasticity"] for group in user_classes(options)], dtype=float)
    if np.isnan(keys).all() and all(column is None for column in columns):
        return network
    owner_keys = keys[owner]
    listed = 0
    for group, column in enumerate(columns):
        if column is not None:
            owner_keys[owner == group] = np.where(np.isnan(column), keys[group], column)
            listed += int(np.isfinite(column).sum())
    counts = {
        "the demand table": listed,
        "their class": int(np.isfinite(owner_keys).sum()) - listed,
    }
    for source, count in counts.items():
        if count:
            log.inform("elasticities", f"Elasticities from {source}: {counted(count, 'OD pair')}.")
    return replace(network, own_elasticity=owner_keys if np.isfinite(owner_keys).any() else None)
