"""What drivers weigh besides time: distance, and the tolls in force."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from tollplan.formats.building.roads.link_checks import checked_amounts
from tollplan.formats.draft import Draft, Trips, class_toll
from tollplan.formats.log import Log, counted, some
from tollplan.formats.units import MONEY
from tollplan.network.model import Network

# Money per hour. Above it, a value of time beside tolls in cents is in cents too.
_HIGHEST_VALUE_OF_TIME = 200.0
_DEAREST_LINK = 1.0  # Hours of a driver's time. A typical toll above it suggests a wrong unit.


def with_costs(
    network: Network, draft: Draft, tables: Sequence[Sequence[Trips]], log: Log
) -> Network:
    """The network with its factors and each class's tolls. `tables` are by period and class."""
    distance, own_distance = _factors("distance_factor", draft, tables, log)
    toll, own_toll = _factors("toll_factor", draft, tables, log)
    classes = tuple(
        replace(group, distance_factor=own_distance.get(index), toll_factor=own_toll.get(index))
        for index, group in enumerate(network.classes)
    )
    network = replace(network, classes=classes, distance_factor=distance or 0.0, toll_factor=toll)
    network = with_class_tolls(network, draft, log)
    _check_units(network, draft, log)
    _check_distance(network, draft, log)
    return _checked_tolls(network, draft, log) if network.existing_tolls.any() else network


def _factors(
    name: Literal["distance_factor", "toll_factor"],
    draft: Draft,
    tables: Sequence[Sequence[Trips]],
    log: Log,
) -> tuple[float | None, dict[int, float]]:
    """The network's factor and any class's own. The option wins, and then a trips file."""
    if (given := log.options[name]) is not None:
        return float(given), {}
    stated = getattr(draft, name)
    of_trips: list[float | None] = []
    for by_period in zip(*tables, strict=True):
        factors = [getattr(table, name) for table in by_period]
        if len({(stated if factor is None else factor) or 0 for factor in factors}) > 1:
            sources = some([table.source for table in by_period])
            log.refuse(
                f"{sources} differ in their {name.replace('_', ' ')}"
                f", which all periods share. Give `{name}`."
            )
        of_trips.append(factors[0])
    if len(set(of_trips)) == 1 and of_trips[0] is not None:
        return of_trips[0], {}
    return stated, {index: of_trip for index, of_trip in enumerate(of_trips) if of_trip is not None}


def with_class_tolls(network: Network, draft: Draft, log: Log) -> Network:
    """The network with the draft's tolls by class, if it has any."""
    names = [class_toll(index) for index in range(len(network.classes))]
    common = network.links.toll
    if not any(name in draft.links for name in names):
        return network
    tolls = [
        checked_amounts(draft, name, len(common), log) if name in draft.links else common
        for name in names
    ]
    return replace(network, class_tolls=np.array(tolls))


def _check_units(network: Network, draft: Draft, log: Log) -> None:
    valued = [group.value_of_time is not None for group in network.classes]
    if any(valued) and not all(valued):
        log.refuse("Give every class a value_of_time, or none. `value_of_time` is the default.")
    if any(valued) and network.time_unit is None:
        log.refuse(
            f"{draft.source} does not state its time unit, and a value of time needs it: give "
            "`time_unit`."
        )
    if network.time_unit:
        log.inform("time_unit", f"Times are in {network.time_unit}.")
    else:
        log.assume(
            "time_unit_unknown",
            "No time unit is stated, so tolls are in the unit of the link times.",
        )


def _check_distance(network: Network, draft: Draft, log: Log) -> None:
    if network.distance_factor:
        log.inform(
            "distance_factor", f"Each unit of length costs {network.distance_factor:g} in time."
        )
    for group in network.classes:
        for what, factor in (("length", group.distance_factor), ("toll", group.toll_factor)):
            if factor is not None:
                log.inform(
                    "class_factor",
                    f"Class {group.name}: each unit of {what} costs {factor:g} in time.",
                )
    is_open = np.isfinite(network.links.free_flow_time[: len(draft.links)])
    lacking = np.isnan(draft.links["length"].to_numpy(dtype=float)) & is_open
    if network.distance_factors.any():
        draft.refuse(lacking, "length", "is missing, and `distance_factor` needs it.", log)


def _checked_tolls(network: Network, draft: Draft, log: Log) -> Network:
    tolled = network.existing_tolls.any(axis=0).sum()
    subject = f"{draft.source}: existing tolls on {counted(tolled, 'link')}"
    unweighed = [group.name for group in network.classes if group.toll_factor is None]
    if network.toll_factor is not None:
        log.inform("toll_factor", f"{subject}, each unit costing {network.toll_factor:g} in time.")
    elif unweighed and network.in_money:
        return _in_money(network, draft, subject, log)
    elif unweighed:
        is_partial = len(unweighed) < len(network.classes)
        whose = f"the routes of {', '.join(unweighed)}" if is_partial else "routes"
        if draft.tolls_need_a_factor:
            log.leave_out(
                "existing_tolls_ignored",
                f"{subject} do not affect {whose} without --toll-factor or --value-of-time.",
            )
        else:
            log.refuse(
                f"{subject} cannot be weighed against time. Give `value_of_time`, or the time that "
                "one unit costs as `toll_factor`. If they are not in force, give `toll_factor=0`."
            )
    return network


def _in_money(network: Network, draft: Draft, subject: str, log: Log) -> Network:
    """The network with its existing tolls in the money of the value of time."""
    value = min(group.value_of_time or np.inf for group in network.classes)
    if (scale := toll_scale(network, draft)) != 1:
        log.assume(
            "tolls_in_cents",
            f"{subject} are in cents, and are divided by 100 to match the value of time "
            "(--toll-factor overrides).",
        )
        # A class's own factor is for the file's unit, and grows to match.
        classes = tuple(
            replace(group, toll_factor=group.toll_factor and group.toll_factor / scale)
            for group in network.classes
        )
        return replace(with_tolls_scaled(network, scale), classes=classes)
    log.assume(
        "tolls_in_money",
        f"{subject} are in the money of the value of time (--toll-factor overrides).",
    )
    typical = float(np.median(network.existing_tolls[network.existing_tolls > 0]))
    header = draft.headers["toll"]
    if typical > _DEAREST_LINK * value and not draft.tolls_in_cents and "(" not in header:
        cents, whole = ({"links.toll": f"{header} ({unit})"} for unit in ("cents", "money"))
        log.refuse(
            f"{draft.source}: the typical {header}, {typical:g}, is worth {typical / value:.3g} "
            f"hours. If it is in cents, give `columns={cents}`, and if not, `columns={whole}`."
        )
    return network


def toll_scale(network: Network, draft: Draft) -> float:
    """What turns the files' tolls into the money of the value of time."""
    by_value = network.toll_factor is None and any(
        user_class.toll_factor is None for user_class in network.classes
    )
    value = min(group.value_of_time or np.inf for group in network.classes)
    is_larger = by_value and draft.tolls_in_cents and value <= _HIGHEST_VALUE_OF_TIME
    return MONEY.size["cents"] if is_larger else 1.0


def with_tolls_scaled(network: Network, factor: float) -> Network:
    """The network with its existing tolls in another unit."""
    return replace(
        network,
        links=replace(network.links, toll=network.links.toll * factor),
        class_tolls=None if network.class_tolls is None else network.class_tolls * factor,
    )
