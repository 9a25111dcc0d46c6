"""Each class's share of a table of trips, which for residents depends on where they live."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats, Ints, Mask
from tollplan.formats.draft import Trips
from tollplan.formats.log import Log, counted, some
from tollplan.formats.options import ClassOptions, user_classes
from tollplan.network.model import Zones

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Share:
    """What a class takes of a table."""

    of_residents: float | Floats  # Of those who live in each zone, or in any.
    from_home: float

    def between(self, origin: Ints, destination: Ints) -> float | Floats:
        """Its share of the trips between these zones."""
        if not isinstance(shares := self.of_residents, np.ndarray):
            return shares
        return self.from_home * shares[origin] + (1 - self.from_home) * shares[destination]


def class_shares(
    tables: Sequence[Trips], homes: Mapping[int, Mask], zones: Zones, from_home: float, log: Log
) -> list[Share]:
    """The share of each class. `homes` has the zones of each class that has any."""
    classes = user_classes(log.options)
    shares: list[float | Floats] = [_share(group) for group in classes]
    for table in dict.fromkeys(tables):
        sharing = [position for position, entry in enumerate(tables) if entry is table]
        residents = [position for position in sharing if position in homes]
        others = [position for position in sharing if position not in homes]
        if others:
            _check_shares([classes[position] for position in others], table, log)
        if not residents:
            continue
        left = np.ones(len(zones))
        for resident in residents:
            shares[resident] = np.where(homes[resident], shares[resident], 0.0)
            left -= shares[resident]
        if (over := left < -_ROUNDING).any():
            names = [
                classes[position]["name"] for position in residents if homes[position][over].any()
            ]
            log.refuse(
                f"The shares of {some(names)} in {table.source} add up to {1 - left.min():g}, "
                f"which is over 1, for those who live in zone {some(zones.ids[over])}. Lower a "
                "share, or give the classes different homes."
            )
        left[left < _ROUNDING] = 0.0
        for resident in others:
            shares[resident] = shares[resident] * left
        if not others:
            _refuse_lost_trips(table, Share(left, from_home), zones, log)
    return [Share(share, from_home) for share in shares]


def by_zone(shares: Sequence[Share], zones: Zones) -> Floats:
    """Each class's share of those who live in each zone, of shape (classes, zones)."""
    return np.array([np.broadcast_to(share.of_residents, len(zones)) for share in shares])


def check_transit_shares(
    transit: Sequence[Trips | None], demand: Sequence[Trips], shares: Floats, log: Log
) -> None:
    """A class's share is for its demand, so see that it also fits its table of transit trips."""
    classes = user_classes(log.options)
    for table in filter(None, dict.fromkeys(transit)):
        takers = [position for position, entry in enumerate(transit) if entry is table]
        if takers == [
            position for position, entry in enumerate(demand) if entry is demand[takers[0]]
        ]:
            continue
        names = some([classes[position]["name"] for position in takers])
        total = shares[takers].sum(axis=0)
        if (total > 1 + _ROUNDING).any() and len({demand[position] for position in takers}) > 1:
            log.refuse(
                f"The classes {names} differ in their demand, and would each take the transit "
                f"trips of {table.source}. Give transit_demand only to the class whose trips they "
                "are, or give that file a column or matrix for each class."
            )
        elif (abs(total - 1) > _ROUNDING).any():
            log.doubt(
                "shares",
                f"The shares of {names} also apply to the transit trips of {table.source}, where "
                f"they add up to {total[abs(total - 1).argmax()]:g}, not 1.",
            )


def _share(group: ClassOptions) -> float:
    return 1.0 if group["share"] is None else float(group["share"])


def _check_shares(sharing: Sequence[ClassOptions], table: Trips, log: Log) -> None:
    names = ", ".join(group["name"] for group in sharing)
    if len(sharing) > 1 and any(group["share"] is None for group in sharing):
        log.refuse(
            f"The classes {names} all take their trips from {table.source}. Give each a "
            "share, or its own demand or matrix."
        )
    elif abs((total := sum(map(_share, sharing))) - 1) > _ROUNDING:
        text = f"The shares of {names} in {table.source} add up to {total:g}, not 1."
        log.assume("shares_not_one", f"{text} Each is a multiple of its trips.")


def _refuse_lost_trips(table: Trips, left: Share, zones: Zones, log: Log) -> None:
    origin, destination = table.ends_in(zones)
    rows = (origin >= 0) & (destination >= 0) & (origin != destination) & (table.trips > 0)
    if lost := (table.trips[rows] * left.between(origin[rows], destination[rows])).sum():
        log.refuse(
            f"{table.source}: no class takes {counted(lost, 'trip')}, since all that draw on it "
            "have homes. Add a class without homes for the rest.",
        )
