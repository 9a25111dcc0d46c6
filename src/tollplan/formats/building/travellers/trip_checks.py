"""Checks on demand: what stays is positive, between two places, listed once and has a path."""

from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints, Mask
from tollplan.formats.building.travellers.shares import Share
from tollplan.formats.draft import Trips
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, counted, place, some
from tollplan.formats.tables.cell_values import Label
from tollplan.network.magnitudes import LARGEST
from tollplan.network.model import Network
from tollplan.network.reach import Reach


class ClassTrips(NamedTuple):
    """One class's trips, in order of origin and destination."""

    origin: Ints
    destination: Ints
    trips: Floats
    elasticity: Floats | None
    intrazonal: Floats  # By zone: the trips that are left out.


def checked_trips(
    table: Trips,
    network: Network,
    user_class: int,
    share: Share,
    scale: float,
    reach: Reach | None,
    log: Log,
) -> ClassTrips:
    """A class's share of a table, multiplied by `scale`. Without `reach`, it needs no path."""
    check_limit(table.source, "OD pairs", len(table.trips))
    origin, destination = table.ends_in(network.zones)
    keep = _valid(table, log)
    zone_count = len(network.zones)
    log.inform("trip_count", f"{table.source}: {_amount(table, keep)}.")

    unknown = keep & ((origin < 0) | (destination < 0))
    if unknown.any():
        named = table.origin[keep & (origin < 0)], table.destination[keep & (destination < 0)]
        strays = table.zones[np.union1d(*named)]
        hint = _hint(list(strays), network)
        _drop(table, unknown, f"the network has no zone {some(strays)}{hint}", log)
    keep &= ~unknown
    node = np.append(network.zones.node, -1)
    if (inside := keep & (node[origin] == node[destination])).any():
        log.leave_out("intrazonal_trips", f"{table.source}: intrazonal, {_amount(table, inside)}.")
    keep &= ~inside
    staying = table.trips[inside] * (share.between(origin[inside], destination[inside]) * scale)

    if np.ndim(share.of_residents):  # A class needs no path where others make all the trips.
        keep[keep] = share.between(origin[keep], destination[keep]) > 0
    if reach is not None:
        stranded = np.zeros(len(keep), dtype=bool)
        stranded[keep] = ~reach.joins(user_class, origin[keep], destination[keep])
        if stranded.any():
            cause = _no_path(reach, user_class, origin[stranded], destination[stranded])
            _drop(table, stranded, cause, log)
        keep &= ~stranded
    keep &= table.trips.clip(0, LARGEST) * (np.max(share.of_residents, initial=0.0) * scale) > 0
    pairs = origin[keep] * zone_count + destination[keep]
    pair, trips, elasticity = _merged(table, keep, pairs, log)
    ends = np.divmod(pair, max(zone_count, 1))
    intrazonal = np.bincount(origin[inside], staying, zone_count).astype(float)
    return ClassTrips(*ends, trips * (share.between(*ends) * scale), elasticity, intrazonal)


def _no_path(reach: Reach, user_class: int, origin: Ints, destination: Ints) -> str:
    """Why trips have no path: a banned turn, closed links, or zones that block the way."""
    network = reach.network
    pairs = (user_class, origin, destination)
    who = f" for class {network.classes[user_class].name}" if len(network.classes) > 1 else ""
    if network.turns is not None and reach.without_turns().joins(*pairs).any():
        return f"there is no path{who} without a banned turn"
    shut = (~network.open_links()[user_class]).sum()
    causes = [f"{counted(shut, 'link')} closed or barred"] if shut else []
    if reach.through_all().joins(*pairs).any():
        causes.append("trips may not pass through zones, which `through_zones=True` allows")
    return f"there is no path{who}" + (f" ({'; '.join(causes)})" if causes else "")


def _hint(strays: list[Label], network: Network) -> str:
    if set(strays) <= set(network.nodes.ids):
        return " (if the demand names nodes, give `zones='node-id'`)"
    places = (*network.zones.ids, *network.nodes.ids)
    names = {name.casefold(): name for name in places if isinstance(name, str)}
    close = get_close_matches(str(strays[0]).casefold()[:80], names, n=1, cutoff=0.8)
    return f" (it has {some([names[close[0]]])})" if close else ""


def _valid(table: Trips, log: Log) -> Mask:
    # Models leave intrazonal cells blank, and those are never assigned.
    blank = np.isnan(table.trips) & (table.origin != table.destination)
    for wrong, cause in (
        (blank, "is blank or NaN (write 0 for none)"),
        (table.trips < 0, "is negative"),
        (table.trips > LARGEST, f"is over {LARGEST:g}, too large to use"),
    ):
        text = f"the number of trips ({table.column}) {cause}."
        log.refuse_rows(table.source, table.rows[wrong], text)
    return (table.trips > 0) & (table.trips <= LARGEST)


def _amount(table: Trips, rows: Mask) -> str:
    return f"{counted(table.trips[rows].sum(), 'trip')} in {counted(rows.sum(), 'OD pair')}"


def _drop(table: Trips, rows: Mask, cause: str, log: Log) -> None:
    pairs = [
        f"{table.zones[table.origin[row]]} to {table.zones[table.destination[row]]} "
        f"({table.trips[row]:g})"
        for row in np.flatnonzero(rows)[:5]
    ]
    where = place(table.source, table.rows[rows])
    listed = some(pairs, int(rows.sum()))
    text = f"{where}: {cause}, for {_amount(table, rows)}: {listed}."
    if log.options["drop_unreachable"]:
        log.leave_out("unreachable_trips", text)
    else:
        log.refuse(f"{text} `drop_unreachable=True` leaves them out.")


def _merged(table: Trips, keep: Mask, pair: Ints, log: Log) -> tuple[Ints, Floats, Floats | None]:
    elasticity = None if table.elasticity is None else table.elasticity[keep]
    if (np.diff(pair) > 0).all():
        return pair, table.trips[keep], elasticity
    distinct, group, count = np.unique(pair, return_inverse=True, return_counts=True)
    if len(distinct) < len(pair):
        log.doubt(
            "repeated_pairs",
            f"{place(table.source, table.rows[keep][count[group] > 1])}: "
            f"{counted((count > 1).sum(), 'OD pair')} listed more than once. Keep one row a pair.",
            "To add them up",
        )
    if elasticity is not None:
        elasticity = _one_elasticity(table, keep, group, elasticity, log)
    return distinct, np.bincount(group, table.trips[keep]).astype(float), elasticity


def _one_elasticity(table: Trips, keep: Mask, group: Ints, by_row: Floats, log: Log) -> Floats:
    """The sum of two curves is no curve of one elasticity, so a pair's rows must agree."""
    by_pair = np.empty(group.max() + 1)
    by_pair[group] = by_row
    if (differs := ~np.isclose(by_row, by_pair[group], rtol=0, atol=0, equal_nan=True)).any():
        log.refuse(
            f"{place(table.source, table.rows[keep][np.isin(group, group[differs])])}: the same "
            "OD pair has different elasticities. Give it one, or use a class for each."
        )
    return by_pair
