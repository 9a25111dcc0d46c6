"""The edits that the page may ask for. Each makes a new scheme of the last one.

A link is a row of the page's links, and a place is on the page's grid.
"""

from itertools import count, pairwise
from typing import Annotated, Literal, TypeAlias

import numpy as np
import shapely
from msgspec import Meta, Struct
from msgspec.structs import replace

from tollplan.errors import InputError
from tollplan.explorer.model import Model
from tollplan.schemes.model import (
    Amount,
    ClassRate,
    CordonCharge,
    Place,
    Prices,
    Ring,
    Road,
    Scheme,
    TollPoint,
)

Index: TypeAlias = Annotated[int, Meta(ge=0)]
Corners: TypeAlias = Annotated[list[Place], Meta(max_length=100_000)]
Charge: TypeAlias = Literal["entry", "crossing", "distance", "area"]


class _Edit(Struct, tag=True, forbid_unknown_fields=True):
    pass


class DrawCordon(_Edit):
    corners: Corners
    charge: Charge
    price: Amount

    def apply(self, scheme: Scheme, model: Model) -> Scheme:
        taken = {cordon.name for cordon in scheme.cordons}
        names = (f"Cordon {number}" for number in count(1))
        cordon = CordonCharge(
            name=next(name for name in names if name not in taken),
            charge=self.charge,
            prices=(self.price,),
        )
        cordon = _with_outline(cordon, [[self.corners]], model)
        return replace(scheme, cordons=(*scheme.cordons, cordon))


class MoveCorners(_Edit):
    cordon: Index
    polygons: Annotated[list[Annotated[list[Corners], Meta(min_length=1)]], Meta(min_length=1)]

    def apply(self, scheme: Scheme, model: Model) -> Scheme:
        cordon = _with_outline(scheme.cordons[self.cordon], self.polygons, model)
        return _with_cordon(scheme, self.cordon, cordon)


class SetCharge(_Edit):
    cordon: Index
    charge: Charge

    def apply(self, scheme: Scheme, model: Model) -> Scheme:
        cordon = replace(scheme.cordons[self.cordon], charge=self.charge, gantries=None)
        return _with_cordon(scheme, self.cordon, cordon)


class TollRoad(_Edit):
    """Tolls a road, or takes its toll away if it has one."""

    link: Index
    both_ways: bool
    price: Amount

    def apply(self, scheme: Scheme, model: Model) -> Scheme:
        link = int(model.positions[self.link])
        road = model.roads.road(link)
        others = tuple(point for point in scheme.toll_points if road not in point.links)
        if len(others) < len(scheme.toll_points):
            return replace(scheme, toll_points=others)
        return _with_points(scheme, [link], self.both_ways, self.price, model)


class TollLine(_Edit):
    """Tolls the roads that cross a line: both ways, or from its left to its right."""

    corners: Annotated[list[Place], Meta(min_length=2, max_length=1000)]
    both_ways: bool
    price: Amount

    def apply(self, scheme: Scheme, model: Model) -> Scheme:
        crossings = _crossings(np.array(self.corners), model)
        rows = np.flatnonzero(crossings != 0 if self.both_ways else crossings > 0)
        if not len(rows):
            way = "" if self.both_ways else " in the direction of its arrow"
            raise InputError(f"No road crosses that line{way}.")
        links = model.positions[rows].tolist()
        return _with_points(scheme, links, self.both_ways, self.price, model)


class FreeCrossing(_Edit):
    """Lets a road cross the cordons without a charge, or charges it again."""

    link: Index

    def apply(self, scheme: Scheme, model: Model) -> Scheme:
        link = int(model.positions[self.link])
        road = model.roads.road(link)
        cordons = []
        for cordon, placed in zip(scheme.cordons, model.place(scheme).rules.cordons, strict=True):
            free = tuple(other for other in cordon.free_links if other != road)
            if placed.link_weights(model.network.links)[link] > 0:
                if cordon.charge == "area" and link not in placed.through_links:
                    raise InputError(
                        "That road ends inside the area, where the charge is due by any road. To "
                        "free it, draw the boundary round it, or charge for entry."
                    )
                free = (*free, road)
            cordons.append(replace(cordon, free_links=free))
        if tuple(cordons) == scheme.cordons:
            raise InputError("No cordon charges that road. Click on one of the diamonds.")
        return replace(scheme, cordons=tuple(cordons))


class SetPrices(_Edit):
    """A price of None stays as it is."""

    cordons: list[Index]
    points: list[Index]
    prices: list[Amount | None]

    def apply(self, scheme: Scheme, model: Model) -> Scheme:
        cordons = list(scheme.cordons)
        points = list(scheme.toll_points)
        for index in self.cordons:
            cordons[index] = replace(cordons[index], prices=self._over(cordons[index].prices))
        for index in self.points:
            points[index] = replace(points[index], tolls=self._over(points[index].tolls))
        return replace(scheme, cordons=tuple(cordons), toll_points=tuple(points))

    def _over(self, old: Prices) -> Prices:
        if len(self.prices) != len(old):
            raise InputError("Give a price for each period.")
        pairs = zip(self.prices, old, strict=True)
        return tuple(before if price is None else price for price, before in pairs)


class Remove(_Edit):
    cordons: list[Index]
    points: list[Index]

    def apply(self, scheme: Scheme, model: Model) -> Scheme:
        cordons = [site for index, site in enumerate(scheme.cordons) if index not in self.cordons]
        points = [site for index, site in enumerate(scheme.toll_points) if index not in self.points]
        return replace(scheme, cordons=tuple(cordons), toll_points=tuple(points))


class SetRate(_Edit):
    """What one class pays of every price, as in a residents' discount."""

    user_class: Index
    toll_multiplier: Annotated[float, Meta(ge=0, le=1e9)]

    def apply(self, scheme: Scheme, model: Model) -> Scheme:
        rates = list(scheme.classes)
        name = rates[self.user_class].name
        rates[self.user_class] = ClassRate(name=name, toll_multiplier=self.toll_multiplier)
        return replace(scheme, classes=tuple(rates))


Edit: TypeAlias = (
    DrawCordon
    | MoveCorners
    | SetCharge
    | TollRoad
    | TollLine
    | FreeCrossing
    | SetPrices
    | Remove
    | SetRate
)


def _with_cordon(scheme: Scheme, index: int, cordon: CordonCharge) -> Scheme:
    cordons = list(scheme.cordons)
    cordons[index] = cordon
    return replace(scheme, cordons=tuple(cordons))


def _with_outline(
    cordon: CordonCharge, polygons: list[list[list[Place]]], model: Model
) -> CordonCharge:
    """A stated count of gantries was for the old boundary, so it goes with it."""
    if any(len(set(ring)) < 3 for polygon in polygons for ring in polygon):
        raise InputError("A boundary needs at least three corners.")
    if not shapely.MultiPolygon([(rings[0], rings[1:]) for rings in polygons]).is_valid:
        raise InputError("That boundary crosses itself, so it has no clear inside.")
    outline = tuple(tuple(_ring(corners, model) for corners in polygon) for polygon in polygons)
    return replace(
        cordon,
        outline=outline,
        is_drawn=True,
        nodes=(),
        nodes_around=(),
        gantries=None,
        length_inside=None,
        two_way=cordon.two_way or bool(model.study.get("two_way")),
    )


def _ring(corners: list[Place], model: Model) -> Ring:
    geometry = model.geometry
    assert geometry.projection is not None
    closed = np.array([*corners, corners[0]])
    return tuple((x, y) for x, y in geometry.projection.undo(geometry.from_grid(closed)).tolist())


def _with_points(
    scheme: Scheme, links: list[int], both_ways: bool, price: float, model: Model
) -> Scheme:
    """A toll point for each road. A direction that has a toll already keeps it."""
    if not price:
        raise InputError("Give the new toll a price above 0.")
    points = list(scheme.toll_points)
    tolled: set[Road] = {road for point in points for road in point.links}
    for link in links:
        directions = [link]
        if (both_ways or model.study.get("two_way")) and model.opposite[link] >= 0:
            directions = sorted([link, int(model.opposite[link])])
        roads = tuple(road for road in map(model.roads.road, directions) if road not in tolled)
        if roads:
            name = " & ".join(str(road.link_id) for road in roads)
            points.append(TollPoint(name=name, tolls=(price,), links=roads))
            tolled.update(roads)
    return replace(scheme, toll_points=tuple(points))


def _crossings(corners: np.ndarray, model: Model) -> np.ndarray:
    """For each link, how often it crosses from the line's left to its right, less the reverse.

    A connector stands for many streets, so where it is drawn means nothing.
    """
    links, geometry = model.links, model.geometry
    is_road = ~links["connector"].to_numpy() & np.isfinite(links["free_flow_time"].to_numpy())
    points, link = geometry.lines(np.flatnonzero(is_road & np.isfinite(geometry.lengths)))
    points = geometry.to_grid(points)
    is_piece = link[1:] == link[:-1]
    starts = points[:-1][is_piece]
    ends = points[1:][is_piece]
    link = link[1:][is_piece]
    crossings = np.zeros(len(links))
    for first, second in pairwise(corners):
        starts_left = _is_left(first, second, starts)
        ends_left = _is_left(first, second, ends)
        is_between = _is_left(starts, ends, first) != _is_left(starts, ends, second)
        rightward = (starts_left.astype(int) - ends_left) * is_between
        crossings += np.bincount(link, rightward, len(links))
    return crossings


def _is_left(start: np.ndarray, end: np.ndarray, point: np.ndarray) -> np.ndarray:
    along = end - start
    to_point = point - start
    return np.asarray(along[..., 0] * to_point[..., 1] > along[..., 1] * to_point[..., 0])
