"""Each period's links and demand, joined into one network."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.formats.building.roads.generalised_cost import (
    toll_scale,
    with_class_tolls,
    with_tolls_scaled,
)
from tollplan.formats.building.roads.link_checks import NO_LIMIT, checked_amounts, checked_numbers
from tollplan.formats.building.roads.plausibility import without_laneless
from tollplan.formats.draft import Draft
from tollplan.formats.log import Log, counted
from tollplan.formats.options import periods
from tollplan.formats.per_period import by_period
from tollplan.network.model import PERIOD_FIELDS, Demand, Links, Network, Period

Numbers = dict[str, np.ndarray]
_BY_PERIOD = ("free_flow_time", "capacity", "function", "alpha", "beta", "toll")


def period_numbers(draft: Draft, log: Log) -> list[Numbers]:
    """The numeric fields of each period's links."""
    each = by_period(log, draft.each_period(), checked_numbers)
    for numbers, period in zip(each, periods(log.options), strict=True):
        capacity = numbers["capacity"]
        capacity[capacity != NO_LIMIT] *= period["capacity_factor"]
    return each


def first_open(each: Sequence[Numbers]) -> Numbers:
    """Each link as in the first period that has it open, so that it counts as open."""
    period = np.isfinite([numbers["free_flow_time"] for numbers in each]).argmax(axis=0)
    link = np.arange(len(period))
    stacked = {name: np.array([numbers[name] for numbers in each]) for name in each[0]}
    # The highest toll, so that a link counts as tolled if it is in any period.
    first = {name: values[period, link] for name, values in stacked.items()}
    return first | {"toll": stacked["toll"].max(axis=0)}


def preloads(draft: Draft, count: int, log: Log) -> Floats | None:
    """The preloads of `count` links, if there are any."""
    preload = checked_amounts(draft, "preload", count, log)
    if not preload.any():
        return None
    log.inform(
        "preloads",
        f"{draft.source}: preloads on {counted((preload > 0).sum(), 'link')}, which congest and "
        "count in no total.",
    )
    return preload


def period_networks(
    network: Network, draft: Draft, numbers: Sequence[Numbers], log: Log
) -> list[Network]:
    """The network with each period's own links, tolls and preloads, and as yet no demand."""
    if not log.options["periods"]:
        return [network]
    drafts = draft.each_period()
    scale = toll_scale(network, draft)

    def make(position: int, log: Log) -> Network:
        period_network = replace(
            network,
            links=_with_numbers(network.links, numbers[position]),
            preload=preloads(drafts[position], len(network.links), log),
        )
        period_network = with_tolls_scaled(
            with_class_tolls(period_network, drafts[position], log), scale
        )
        return without_laneless(period_network, drafts[position], log)

    return by_period(log, range(len(drafts)), make)


def _with_numbers(links: Links, numbers: Numbers) -> Links:
    """The links with one period's delays and tolls. Those that are closed stay so."""
    columns = {name: getattr(links, name).copy() for name in _BY_PERIOD}
    for name, values in columns.items():
        values[~links.virtual] = numbers[name]
    columns["free_flow_time"][np.isinf(links.free_flow_time)] = np.inf
    return replace(links, **columns)


def joined(network: Network, each: Sequence[Network], log: Log) -> Network:
    """The network with these as its periods, and their weighted sum as its demand."""
    if not (given := log.options["periods"]):
        return each[0]
    parts = tuple(
        Period(
            period["name"],
            period["weight"],
            group=period["group"],
            **{name: getattr(part, name) for name in PERIOD_FIELDS},
        )
        for period, part in zip(given, each, strict=True)
    )
    differ = any(period["capacity"] or period["capacity_factor"] != 1 for period in given)
    is_shared = (
        len({None if part.preload is None else part.preload.tobytes() for part in parts}) == 1
    )
    if network.preload is not None and differ and is_shared:
        log.assume(
            "preloads_shared",
            "The periods have their own capacities, but the same preloads in all. A period's key "
            "preload names its own.",
        )
    zones = len(network.zones)
    _tell_of_repeated_trips(parts, zones, log)
    demand, row, weighted = _weighted_sum([(part.weight, part.demand) for part in parts], zones)
    transit = [(part.weight, part.transit) for part in parts if part.transit is not None]
    intrazonal = [part.weight * part.intrazonal for part in parts if part.intrazonal is not None]
    return replace(
        each[0],
        links=network.links,
        preload=network.preload,
        class_tolls=network.class_tolls,
        demand=demand,
        own_elasticity=_mean_elasticity(parts, row, weighted, each[0].elasticity),
        transit=_weighted_sum(transit, zones)[0] if transit else None,
        intrazonal=np.sum(intrazonal, axis=0) if intrazonal else None,
        periods=parts,
    )


def _tell_of_repeated_trips(parts: Sequence[Period], zones: int, log: Log) -> None:
    for earlier, later in combinations(parts, 2):
        one, other = earlier.demand, later.demand
        same_figures = np.array_equal(one.trips, other.trips)
        if same_figures and np.array_equal(one.keys(zones), other.keys(zones)):
            log.assume(
                "periods_share_trips",
                f"Periods {earlier.name} and {later.name} have the same trips. A period's keys "
                "demand, matrix and scale give it its own.",
            )
            return


def _weighted_sum(parts: Sequence[tuple[float, Demand]], zones: int) -> tuple[Demand, Ints, Floats]:
    """The sum, and for all the parts' rows in turn, their rows in it and their weighted trips."""
    keys = np.concatenate([demand.keys(zones) for _, demand in parts])
    distinct, row = np.unique(keys, return_inverse=True)
    weighted = np.concatenate([weight * demand.trips for weight, demand in parts])
    rest, destination = np.divmod(distinct, max(zones, 1))
    user_class, origin = np.divmod(rest, max(zones, 1))
    total = Demand(origin, destination, np.bincount(row, weighted).astype(float), user_class)
    return total, row, weighted


def _mean_elasticity(
    parts: Sequence[Period], row: Ints, weighted: Floats, default: float
) -> Floats | None:
    """By row of the weighted sum, if the periods give their own."""
    if all(part.own_elasticity is None for part in parts):
        return None
    columns = [
        np.full(len(part.demand), np.nan) if part.own_elasticity is None else part.own_elasticity
        for part in parts
    ]
    all_periods = np.concatenate(columns)
    blank = np.isnan(all_periods)
    mean = np.bincount(row, weighted * np.where(blank, default, all_periods)) / np.bincount(
        row, weighted
    )
    # A pair that only the network's elasticity can move must follow it when a study varies it.
    follows = (np.bincount(row, blank) > 0) & (np.bincount(row, all_periods > 0) == 0)
    return np.where(follows, np.nan, mean)
