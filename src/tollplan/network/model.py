"""The network that every reader produces and every method consumes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Unpack

import numpy as np

from tollplan._arrays import Floats, Ints, Labels, Mask
from tollplan.message import Message

if TYPE_CHECKING:
    import pandas as pd

    from tollplan.network.reading import FrameOptions, GraphOptions, Source

UNITS_PER_HOUR = {"seconds": 3600.0, "minutes": 60.0, "hours": 1.0}


@dataclass(frozen=True, eq=False)
class _Columns:
    """Arrays of equal length, which nobody can write to."""

    def __post_init__(self) -> None:
        for column in fields(self):
            getattr(self, column.name).setflags(write=False)

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))


@dataclass(frozen=True, eq=False)
class Nodes(_Columns):
    """Junctions and centroids. Ids are the user's own, each a Python `int` or `str`."""

    ids: Labels
    through: Mask  # False where trips may only start or end.
    x: Floats  # NaN where unknown.
    y: Floats


@dataclass(frozen=True, eq=False)
class Links(_Columns):
    """One-way links."""

    ids: Labels
    tail: Ints  # Positions in `Nodes`.
    head: Ints
    free_flow_time: Floats  # Infinite on a closed link.
    capacity: Floats  # Car equivalents, all lanes together.
    function: Ints  # Positions in `delay.FUNCTIONS`.
    alpha: Floats
    beta: Floats
    length: Floats
    toll: Floats  # Already in force.
    link_type: Labels  # Text, empty where unknown.
    name: Labels
    connector: Mask  # Joins a centroid to the roads.
    virtual: Mask  # Added by a reader to join a zone to its nodes: never tolled or reported.


@dataclass(frozen=True, eq=False)
class Zones(_Columns):
    """Where trips start and end."""

    ids: Labels
    node: Ints


@dataclass(frozen=True, eq=False)
class Demand(_Columns):
    """One row for each class, origin and destination that has trips between two zones."""

    origin: Ints  # Positions in `Zones`.
    destination: Ints
    trips: Floats  # Vehicles.
    user_class: Ints  # Positions in `Network.classes`.

    def keys(self, zones: int) -> Ints:
        """A number for each row's class, origin and destination, the same in every table."""
        return (self.user_class * zones + self.origin) * zones + self.destination


@dataclass(frozen=True, eq=False)
class DemandSource:
    """How a class took its trips from a table, so that a table of other trips can be written."""

    table: int  # The first class that shares that table.
    column: str  # The header under which the same options would find it.
    scale: float
    share: float  # Where no class has homes.
    intrazonal: Floats  # By zone, as the table has them.
    elasticity: Floats | None  # By row of the class's demand, if the table has any.
    has_own_file: bool  # Whether the class or the period names the file.
    stated_factors: tuple[str, ...]  # The options that the file sets.


@dataclass(frozen=True, eq=False)
class Turns(_Columns):
    """The listed movements from one link to the next, each once."""

    from_link: Ints  # Positions in `Links`. The first ends where the second starts.
    to_link: Ints
    penalty: Floats  # Time, 0 or more. Infinite where the turn is banned.


@dataclass(frozen=True)
class UserClass:
    """Travellers who weigh time and tolls alike."""

    name: str = "all"
    value_of_time: float | None = None  # Money per hour. Every class has one, or none has.
    pce: float = 1.0
    toll_multiplier: float = 1.0
    barred: tuple[int, ...] = ()  # Positions in `Links`.
    distance_factor: float | None = None  # Its own, in place of the network's.
    toll_factor: float | None = None
    value_of_time_spread: float = 0.0  # The standard deviation of its logarithm. It is the mean.


@dataclass(frozen=True, eq=False)
class Period:
    """A part of the day. It shares the network's nodes, zones, classes and order of links."""

    name: str
    weight: float  # How often it counts in the totals.
    demand: Demand
    links: Links  # With its own capacities, times and existing tolls.
    own_elasticity: Floats | None = None  # By row of its `demand`.
    group: str = ""  # Trips shift only among the periods of one group.
    # The rest are as in `Network`.
    transit: Demand | None = None
    from_home: float = 1.0
    home_shares: Floats | None = None
    intrazonal: Floats | None = None
    preload: Floats | None = None
    class_tolls: Floats | None = None
    demand_sources: tuple[DemandSource, ...] = ()


# What a period has of its own, in place of the network's field of the same name.
PERIOD_FIELDS = tuple(
    key.name for key in fields(Period) if key.name not in ("name", "weight", "group")
)


@dataclass(frozen=True, eq=False)
class ZoneData:
    """Who lives in each zone. What the user does not give is None."""

    district: Labels | None
    population: Floats | None
    income: Floats | None


@dataclass(frozen=True, eq=False)
class Area:
    """Nodes at which a trip pays once. See `network/areas.py`."""

    inside: Mask  # By node.
    link: int  # The virtual link whose toll is the price.
    through_links: tuple[int, ...] = ()  # Those on which it pays too, with no node inside.


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A validated road network with its demand. Get one from `tollplan.read` or `from_frames`."""

    name: str
    nodes: Nodes
    links: Links
    zones: Zones
    demand: Demand
    classes: tuple[UserClass, ...] = (UserClass(),)
    distance_factor: float = 0.0
    toll_factor: float | None = None
    time_unit: str | None = None  # A key of `UNITS_PER_HOUR`.
    crs: str | None = None
    turns: Turns | None = None
    u_turns: bool = True  # Whether those that `turns` does not list are allowed.
    preload: Floats | None = None  # By link: car equivalents that congest, and count in no total.
    class_tolls: Floats | None = (
        None  # (classes, links) Already in force, in place of `Links.toll`.
    )
    shapes: Labels | None = None  # By link: its (points, 2) coordinates from tail to head, or None.
    elasticity: float = 0.0  # Of trips to their cost, without its sign. 0 is fixed demand.
    own_elasticity: Floats | None = None  # By row of `demand`: its own or its class's, or NaN.
    demand_curve: str = "power"  # One of `demand_curves.CURVES`.
    shift_sensitivity: float = 0.0  # Per minute. With 0, no trip changes its period or its mode.
    route_noise: float = 0.0  # How far travellers differ in how they see times. Needs `time_unit`.
    transit: Demand | None = None  # Today's transit trips, as the cars that they would fill.
    from_home: float = 1.0  # The share of the trips that start at home. The rest end there.
    # (classes, zones) The class's share of those who live in the zone. None without `homes`.
    home_shares: Floats | None = None
    intrazonal: Floats | None = None  # By zone: the vehicles that stay in it, which are left out.
    # In one of `each_period` whose travellers are those of the others: the whole day's trips from
    # each zone, and the day's links.
    day_departures: Floats | None = None
    day_links: Links | None = None
    # With periods, `demand`, `transit` and `intrazonal` are their weighted sums, existing tolls
    # and preloads are their highest, and only `each_period` is ever assigned.
    periods: tuple[Period, ...] = ()
    external_cost: Floats | None = None  # By link, for a car equivalent, in the unit of tolls.
    length_unit: str | None = None  # Of `Links.length`, if it is known.
    zone_data: ZoneData | None = None
    demand_sources: tuple[DemandSource, ...] = ()  # By class.
    areas: tuple[Area, ...] = ()  # A study adds those of its area charges.
    departure_links: Ints | None = None  # By zone, while an area's boundary is being designed.
    notices: tuple[Message, ...] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)  # SHA-256 by file name.
    table_options: Mapping[str, object] = field(default_factory=dict)  # For lists of its links.
    # The keys of `columns` that no table has had so far. A study's tables strike theirs off.
    unfound_columns: set[str] = field(default_factory=set)
    options: Mapping[str, object] = field(default_factory=dict)  # How it was read, for the record.

    @staticmethod
    def from_frames(
        links: "pd.DataFrame",
        demand: "Source | None",
        nodes: "Source | None" = None,
        **options: Unpack["FrameOptions"],
    ) -> "Network":
        """Build a network from DataFrames or GeoDataFrames, with the options of `tollplan.read`."""
        from tollplan.network import reading

        return reading.read_frames(links, demand, nodes, **options)

    @staticmethod
    def from_graph(
        graph: object, demand: "Source | None", **options: Unpack["GraphOptions"]
    ) -> "Network":
        """Build a network from a NetworkX or OSMnx graph, with the options of `tollplan.read`."""
        from tollplan.network import reading

        return reading.read_graph(graph, demand, **options)

    @property
    def in_money(self) -> bool:
        """Whether tolls are money. Otherwise they are in the network's time unit."""
        return self.classes[0].value_of_time is not None

    @property
    def elasticities(self) -> Floats:
        """The elasticity in force for each row of demand."""
        stated = np.nan if self.own_elasticity is None else self.own_elasticity
        return np.broadcast_to(
            np.where(np.isnan(stated), self.elasticity, stated), len(self.demand)
        )

    @property
    def is_elastic(self) -> bool:
        """Whether any trips respond to their cost."""
        return bool(self.elasticities.any())

    @property
    def has_spread(self) -> bool:
        """Whether values of time differ within any class."""
        return any(group.value_of_time_spread for group in self.classes)

    @property
    def has_slices(self) -> bool:
        """Whether the travellers of one class and zone differ, so that they go in slices."""
        return self.has_spread or self.route_noise > 0

    @property
    def pce(self) -> Floats:
        """Car equivalents of one vehicle, by class."""
        return np.array([group.pce for group in self.classes], dtype=float)

    @property
    def time_per_money(self) -> Floats:
        """The time that each class would give to save one unit of toll."""
        if self.time_unit is None or not self.in_money:
            return np.ones(len(self.classes))
        values: Floats = np.array([group.value_of_time for group in self.classes], dtype=float)
        return UNITS_PER_HOUR[self.time_unit] / values

    @property
    def toll_multipliers(self) -> Floats:
        """What a vehicle of each class pays for a toll of 1."""
        return np.array([group.toll_multiplier for group in self.classes], dtype=float)

    @property
    def toll_weight(self) -> Floats:
        """The time that one unit of a new toll costs a vehicle of each class."""
        return self.time_per_money * self.toll_multipliers

    @property
    def existing_toll_weight(self) -> Floats:
        """The time that one unit of an existing toll costs a vehicle of each class."""
        default = np.full(len(self.classes), self.toll_factor or 0.0)
        if self.toll_factor is None and self.in_money:
            default = self.time_per_money
        class_factors = np.array([group.toll_factor for group in self.classes], dtype=float)
        return np.where(np.isnan(class_factors), default, class_factors)

    @property
    def existing_tolls(self) -> Floats:
        """What a vehicle pays already, of shape (classes, links)."""
        tolls = self.links.toll if self.class_tolls is None else self.class_tolls
        return np.broadcast_to(tolls, (len(self.classes), len(self.links)))

    @property
    def distance_factors(self) -> Floats:
        """The time that one unit of length costs each class."""
        class_factors = np.array([group.distance_factor for group in self.classes], dtype=float)
        return np.where(np.isnan(class_factors), self.distance_factor, class_factors)

    @property
    def external_time(self) -> Floats:
        """`external_cost` in time. Money counts at the trip-weighted mean value of time."""
        if self.external_cost is None:
            return np.zeros(len(self.links))
        return self.external_cost / self.money_per_time

    @property
    def money_per_time(self) -> float:
        """The trip-weighted mean worth of one unit of time, in the unit of tolls."""
        trips = np.bincount(self.demand.user_class, self.demand.trips, len(self.classes))
        return float(np.average(1 / self.time_per_money, weights=trips))

    @property
    def period_weights(self) -> Floats:
        """The weight of each of `each_period`."""
        return np.array([period.weight for period in self.periods] or [1.0])

    def each_period(self) -> list["Network"]:
        """A network for each period, or this one alone."""
        if not self.periods:
            return [self]
        are_shared = self.shift_sensitivity or self.route_noise
        return [
            replace(
                self,
                periods=(),
                day_departures=self.departures() if are_shared else None,
                day_links=self.links if are_shared else None,
                **{name: getattr(period, name) for name in PERIOD_FIELDS},
            )
            for period in self.periods
        ]

    def departures(self) -> Floats:
        """The trips from each zone."""
        return np.bincount(self.demand.origin, self.demand.trips, len(self.zones)).astype(float)

    def open_links(self) -> Mask:
        """Which links each class may use, of shape (classes, links)."""
        is_open = np.tile(np.isfinite(self.links.free_flow_time), (len(self.classes), 1))
        for row, group in zip(is_open, self.classes, strict=True):
            row[list(group.barred)] = False
        return is_open

    def __repr__(self) -> str:
        return (
            f"<Network {self.name!r}: {int((~self.links.virtual).sum()):,} links, "
            f"{len(self.zones):,} zones, {self.demand.trips.sum():,.0f} trips>"
        )


def time_divisor(network: Network) -> float:
    """Turns the network's time into the unit of time saved: hours, when tolls are money."""
    return UNITS_PER_HOUR[network.time_unit] if network.in_money and network.time_unit else 1.0
