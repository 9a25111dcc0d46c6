"""What a user can say about how to read a network."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated, TypeAlias, TypedDict

import pandas as pd

from tollplan.formats.units import LENGTH, SPEED, TIME, Units
from tollplan.network.demand_curves import CURVES, MOST_ELASTICITY
from tollplan.options.declaring import Option, checked, options_of
from tollplan.options.kinds import (
    Amounts,
    Choice,
    File,
    FileOrIds,
    Kind,
    Names,
    Number,
    Pairs,
    Several,
    Switch,
    Text,
    Unfit,
    as_list,
)
from tollplan.options.records import Records

Source: TypeAlias = str | PathLike[str] | pd.DataFrame

_POSITIVE = Number(least=1e-9, most=1e9)
_FACTOR = Number(most=1e9)
_TABLE = File(may_lie_with_network=True)


@dataclass(frozen=True)
class _Unit(Kind):
    units: Units

    def check(self, value: object) -> object:
        return Choice(tuple(self.units.size)).check(self.units.find(str(value)) or value)


# At this spread, one traveller in 20 values time over 700 times as much as another one in 20.
_MOST_SPREAD = 2.0
# At this sensitivity, six seconds more cost a period nearly two thirds of its trips.
_MOST_SENSITIVITY = 10.0
# At this noise, a route of ten minutes seems to take under five to one traveller in seven.
_MOST_NOISE = 0.5


@dataclass(frozen=True)
class Elasticity(Number):
    """Sources differ on the sign, so either will do."""

    metavar = "E"
    least: float = -MOST_ELASTICITY
    most: float = MOST_ELASTICITY

    def check(self, value: object) -> float:
        return abs(super().check(value))


@dataclass(frozen=True)
class Spread(Number):
    """The standard deviation of the logarithm of the values of time."""

    metavar = "S"

    def check(self, value: object) -> float:
        if (spread := super().check(value)) > _MOST_SPREAD:
            raise Unfit(
                f"must be at most {_MOST_SPREAD:g}, not {spread:g}: it is the standard deviation "
                "of the logarithm of the value of time, such as 0.6, and not an amount or a "
                "percentage"
            )
        return spread


@dataclass(frozen=True)
class _Sensitivity(Number):
    metavar = "L"
    positive: bool = True

    def check(self, value: object) -> float:
        if (sensitivity := super().check(value)) > _MOST_SENSITIVITY:
            raise Unfit(
                f"must be at most {_MOST_SENSITIVITY:g}, not {sensitivity:g}: it is per minute of "
                "generalised cost, such as 0.05, and not per hour or a percentage"
            )
        return sensitivity


@dataclass(frozen=True)
class Noise(Number):
    metavar = "N"

    def check(self, value: object) -> float:
        if (noise := super().check(value)) > _MOST_NOISE:
            raise Unfit(
                f"must be at most {_MOST_NOISE:g}, not {noise:g}: it is a share of a ten-minute "
                "route's time, such as 0.1, and not minutes or a percentage"
            )
        return noise


class _Homes(FileOrIds):
    """Commas part a class's keys, so its zone ids are typed with a plus between them."""

    def parse(self, typed: object) -> object:
        if isinstance(value := super().parse(typed), str):
            return value
        return Several(Text(), separator="+").parse("+".join(map(str, as_list(value))))

    def beside(self, folder: Path, value: object) -> object:
        return _TABLE.beside(folder, value)


class ClassOptions(TypedDict, total=False):
    """One user class."""

    name: Annotated[str, Option(Text(), "The class's name in results.", "all")]
    demand: Annotated[
        Source | None, Option(_TABLE, "Its own demand. Default: the network's demand.")
    ]
    matrix: Annotated[
        str | None, Option(Text(), "Its OMX matrix, or its column of a demand table.")
    ]
    transit_demand: Annotated[Source | None, Option(_TABLE, "Its own transit trips.")]
    share: Annotated[
        float | None, Option(_FACTOR, "The multiple of that demand which is its own. Default: 1.")
    ]
    homes: Annotated[
        Source | Iterable[int | str] | int | None,
        Option(_Homes(), "Where it lives: a list of zone ids, or a file or table as of a cordon."),
    ]
    value_of_time: Annotated[
        float | None, Option(_POSITIVE, "Money per hour. Default: the network's.")
    ]
    value_of_time_spread: Annotated[
        float | None, Option(Spread(), "Of its values of time. Default: the network's.")
    ]
    pce: Annotated[
        float | None,
        Option(_POSITIVE, "Car equivalents of one vehicle. Default: the file's, or 1."),
    ]
    toll_multiplier: Annotated[
        float, Option(_FACTOR, "The multiple of each new toll that it pays.", 1.0)
    ]
    elasticity: Annotated[
        float | None, Option(Elasticity(), "Of its trips to their cost. Default: the network's.")
    ]
    barred: Annotated[
        Source | Iterable[int | str] | int | None,
        Option(_TABLE, "Links that it may not use: a file, a table or a list of link ids."),
    ]
    barred_types: Annotated[
        Sequence[str],
        Option(Several(Text(), True, separator="+"), "Link types that it may not use.", ()),
    ]
    mode: Annotated[
        str | None, Option(Text(), "Its name in `allowed_uses`, or its letter in `modes`.")
    ]


class PeriodOptions(TypedDict, total=False):
    """One period."""

    name: Annotated[str, Option(Text(), "The period's name in results.", required=True)]
    demand: Annotated[
        Source | None, Option(_TABLE, "Its own demand. Default: the network's demand.")
    ]
    matrix: Annotated[
        str | None, Option(Text(), "Its OMX matrix, or its column of a demand table.")
    ]
    transit_demand: Annotated[Source | None, Option(_TABLE, "Its own transit trips.")]
    scale: Annotated[float, Option(_POSITIVE, "A factor on its trips.", 1.0)]
    capacity: Annotated[str | None, Option(Text(), "Its own column of capacities.")]
    free_flow_time: Annotated[str | None, Option(Text(), "Its own column of free-flow times.")]
    toll: Annotated[str | None, Option(Text(), "Its own column of existing tolls.")]
    lanes: Annotated[str | None, Option(Text(), "Its own column of lanes.")]
    preload: Annotated[str | None, Option(Text(), "Its own column of preloads.")]
    capacity_factor: Annotated[float, Option(_POSITIVE, "A factor on its capacities.", 1.0)]
    weight: Annotated[float, Option(_POSITIVE, "How often it counts in the totals.", 1.0)]
    group: Annotated[str, Option(Text(), "Trips shift only among the periods of one group.", "")]
    from_home: Annotated[
        float | None, Option(Number(most=1.0), "The share of its trips that start at home.")
    ]


class FrameOptions(TypedDict, total=False):
    """The options of `Network.from_frames`, which takes demand and nodes as arguments."""

    matrix: Annotated[
        str | None,
        Option(Text(), "Which matrix of an OMX file, or column of a table, holds trips."),
    ]
    lookup: Annotated[str | None, Option(Text(), "Which lookup of an OMX file holds the zone ids.")]
    classes: Annotated[
        Sequence[ClassOptions],
        Option(
            Records(ClassOptions, "class"),
            f"User classes, each with any of these keys: {', '.join(options_of(ClassOptions))}.",
            (),
            metavar="name=truck,pce=2,...",
            flag="--class",
        ),
    ]
    periods: Annotated[
        Sequence[PeriodOptions],
        Option(
            Records(PeriodOptions, "period", Pairs(distinct=True)),
            f"Parts of the day, each with a name and any of these keys: "
            f"{', '.join(list(options_of(PeriodOptions))[1:])}.",
            (),
            metavar="name=am,demand=am.csv,...",
            flag="--period",
        ),
    ]
    link_defaults: Annotated[
        Source | None,
        Option(_TABLE, "A row a link_type, or all, with values for what the links leave blank."),
    ]
    zone_data: Annotated[
        Source | None,
        Option(_TABLE, "A row a zone: zone_id, and any of district, population and income."),
    ]
    turns: Annotated[
        Source | None,
        Option(_TABLE, "Turn penalties and bans: a table of turns, or GMNS's movement.csv."),
    ]
    no_u_turns: Annotated[
        bool, Option(Switch(), "Ban the U-turns that the table of turns does not list.", False)
    ]
    demand_scale: Annotated[float, Option(_POSITIVE, "Multiply all demand by this.", 1.0)]
    elasticity: Annotated[
        float,
        Option(
            Elasticity(),
            "Of trips to their whole cost, such as 0.3, with either sign. Default: fixed demand.",
            0.0,
        ),
    ]
    demand_curve: Annotated[
        str,
        Option(Choice(CURVES), "How elastic trips fall: power, exponential or linear.", CURVES[0]),
    ]
    shift_sensitivity: Annotated[
        float | None,
        Option(
            _Sensitivity(),
            "How readily trips change period or mode, per minute of cost, such as 0.05.",
        ),
    ]
    transit_demand: Annotated[
        Source | None, Option(_TABLE, "Today's transit trips, as the cars that they would fill.")
    ]
    distance_factor: Annotated[
        float | None, Option(_FACTOR, "The time that one unit of length costs.")
    ]
    toll_factor: Annotated[
        float | None, Option(_FACTOR, "The time that one unit of an existing toll costs.")
    ]
    external_cost: Annotated[
        Mapping[str, float] | None,
        Option(
            Amounts(_FACTOR, distinct=True),
            "Harm per car equivalent and unit of length, in the unit of tolls, by link type. "
            "The type all covers the rest.",
            metavar="TYPE=RATE,...",
        ),
    ]
    value_of_time: Annotated[
        float | None, Option(_POSITIVE, "Money per hour. With it, tolls are money.")
    ]
    value_of_time_spread: Annotated[
        float,
        Option(
            Spread(),
            "How much values of time differ, such as 0.6: the deviation of their log.",
            0.0,
        ),
    ]
    route_noise: Annotated[
        float,
        Option(Noise(), "How far drivers differ in judging a route's time, such as 0.1.", 0.0),
    ]
    time_unit: Annotated[
        str | None, Option(_Unit(TIME), "The unit of link times: seconds, minutes or hours.")
    ]
    length_unit: Annotated[
        str | None, Option(_Unit(LENGTH), "The unit of link lengths: m, km, ft or mi.")
    ]
    speed_unit: Annotated[
        str | None, Option(_Unit(SPEED), "The unit of link speeds: km/h, mph or m/s.")
    ]
    capacity_per_lane: Annotated[
        bool | None, Option(Switch(), "Whether capacity is per lane. Default: in GMNS.")
    ]
    lane_capacity: Annotated[
        float | None, Option(_POSITIVE, "Capacity per lane, for links that give no capacity.")
    ]
    delay_function: Annotated[
        str, Option(Text(), "The function of links that name none: bpr or conical.", "bpr")
    ]
    zones: Annotated[
        str,
        Option(
            Choice(("auto", "centroids", "zone-id", "node-id")),
            "How zones meet nodes: auto, centroids, zone-id or node-id.",
            "auto",
        ),
    ]
    through_zones: Annotated[
        bool | None, Option(Switch(), "Whether trips may pass through the zones' nodes.")
    ]
    mode: Annotated[
        str | None, Option(Text(), "The use or mode whose links are open. Default: cars.")
    ]
    drop_unreachable: Annotated[
        bool, Option(Switch(), "Leave out trips with no path or an unknown zone.", False)
    ]
    crs: Annotated[
        str | None, Option(Text(), "The coordinate system of the nodes, such as EPSG:26771.")
    ]
    columns: Annotated[
        Mapping[str, str] | None,
        Option(Pairs(), "Your names for columns, as capacity=CAP_AM or counts.link_id=Segment."),
    ]
    ignore: Annotated[
        Sequence[str],
        Option(Names(Text(), True), "Columns, tables and files that you know not to matter.", ()),
    ]
    decimal: Annotated[
        str | None,
        Option(Choice((".", ",")), "The decimal mark in tables, where it is ambiguous: . or ,"),
    ]
    encoding: Annotated[
        str | None, Option(Text(), "The encoding of text that is not Unicode, such as cp1250.")
    ]


class _Demand(TypedDict, total=False):
    demand: Annotated[
        Source | None, Option(_TABLE, "The demand, if it is not the file beside the network.")
    ]


class _Nodes(TypedDict, total=False):
    nodes: Annotated[
        Source | None, Option(_TABLE, "The nodes, if they are not those of the network's source.")
    ]


class GraphOptions(_Nodes, FrameOptions):
    """The options of `Network.from_graph`."""


class ReadOptions(_Demand, GraphOptions):
    """The options of `read`."""


def user_classes(options: ReadOptions) -> Sequence[ClassOptions]:
    """The classes to read: at least one."""
    return options["classes"] or (checked(ClassOptions, {}),)


def periods(options: ReadOptions) -> Sequence[PeriodOptions]:
    """The periods to read: at least one."""
    return options["periods"] or (checked(PeriodOptions, {"name": ""}),)
