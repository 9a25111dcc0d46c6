"""All that a scheme is. `scheme.json` holds these records, field for field."""

from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, Struct

Id: TypeAlias = int | str
Name: TypeAlias = Annotated[str, Meta(min_length=1)]
Amount: TypeAlias = Annotated[float, Meta(ge=0, le=1e18)]
Coordinate: TypeAlias = Annotated[float, Meta(ge=-1e18, le=1e18)]
Place: TypeAlias = tuple[Coordinate, Coordinate]
Ring: TypeAlias = Annotated[tuple[Place, ...], Meta(min_length=4)]
Polygon: TypeAlias = Annotated[tuple[Ring, ...], Meta(min_length=1)]  # Later rings are holes.
Prices: TypeAlias = Annotated[tuple[Amount, ...], Meta(min_length=1)]  # One, or one a period.


class Road(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A link, with what it takes to know it again on a network where its id is another."""

    link_id: Id
    from_node: Id
    to_node: Id
    ends: tuple[Place, Place] | None = None
    # The rest tell it from a parallel link.
    length: Amount | None = None
    free_flow_time: Amount | None = None
    capacity: Amount | None = None
    parallel_links: tuple[Id, ...] = ()


class TollPoint(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Links that share a price and a gantry."""

    name: Name
    tolls: Prices
    links: Annotated[tuple[Road, ...], Meta(min_length=1)]


class CordonCharge(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A cordon and its prices."""

    name: Name
    charge: Literal["entry", "crossing", "distance", "area"] = "entry"
    prices: Prices
    length_unit: Literal["m", "km", "ft", "mi"] | None = None  # Of a charge by distance.
    length_inside: Amount | None = None  # Of the roads that such a charge falls on.
    gantries: Annotated[int, Meta(ge=0, le=10**9)] | None = None  # In place of our count.
    two_way: bool = False  # Whether the two directions of a road share a gantry.
    free_links: tuple[Road, ...] = ()  # Those that it would charge, but does not.
    nodes: tuple[Id, ...] = ()
    nodes_around: tuple[Id, ...] = ()  # Outside, and joined by a link to one inside.
    is_drawn: bool = True  # Whether the outline defines it. Otherwise its nodes do.
    outline: tuple[Polygon, ...] = ()


class ClassRate(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """What one class pays of every price."""

    name: str
    toll_multiplier: Annotated[float, Meta(ge=0, le=1e9)]


class Scheme(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A toll scheme, whole. `Result.scheme` gives one, and `tolls` and `start` take it.

    Attributes:
        unit: Of its prices: "money", a unit of time, or "time" where the network stated none.
        periods: The names of the periods to which each list of prices belongs, if it has any.
        crs: The system of its coordinates, or None if that is not stated.
        classes: Each user class's `name` and `toll_multiplier`.
        toll_points: Each has a `name`, its `tolls` and its `links`.
        cordons: Each has a `name`, its `charge` and `prices`, its `nodes` and its `outline`.
    """

    format_version: int = 1
    kind: Literal["toll scheme"] = "toll scheme"
    unit: Literal["money", "time", "seconds", "minutes", "hours"]
    currency: str | None = None
    periods: tuple[str, ...] = ()
    crs: str | None = None
    classes: tuple[ClassRate, ...] = ()
    toll_points: tuple[TollPoint, ...] = ()
    cordons: tuple[CordonCharge, ...] = ()

    @property
    def charges(self) -> bool:
        """Whether any of its prices is above 0."""
        at_points = any(any(point.tolls) for point in self.toll_points)
        return at_points or any(any(cordon.prices) for cordon in self.cordons)
